"""The estimator of a delivery, which tells from the sensors what bears the aircraft and the load.

One filter follows the aircraft alone from start to end, and takes the rope's pull, or the ground's
push, for a force on the hook. While the load hangs, the four-body filter runs beside it. The
bounds need no model, so one `Enclosure` serves throughout.
"""

import math
from collections.abc import Sequence

import numpy as np
from transforms3d.euler import euler2mat

from tiltrotor_load.estimation.bounds.enclosure import Enclosure
from tiltrotor_load.estimation.estimate import (
    AircraftEstimate,
    Estimate,
    StampedEstimator,
    Stance,
    Step,
)
from tiltrotor_load.estimation.extended import ExtendedKalmanFilter
from tiltrotor_load.estimation.landmark import Landmark
from tiltrotor_load.estimation.leeway import Leeway
from tiltrotor_load.estimation.load_view import LoadView
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.stance import StanceFinder
from tiltrotor_load.estimation.supervision import sensor_watches
from tiltrotor_load.estimation.tipping import Tipping
from tiltrotor_load.estimation.watched import WatchedFilter
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.site.geometry import EMPTY, Site
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.unloaded import unloaded

_UNBOUNDED = np.r_[layout.ORIENTATION, layout.ROPE, layout.ORIENTATION_RATES, layout.ROPE_RATES]
_ANY_RATE = 1e3
_ABOVE = 3.0  # m by which a roof that it stands on may seem to be above it
_LIFT = np.r_[layout.BODY_FORCE.stop - 1, layout.THRUST_ERRORS]  # of the airframe's errors
_ANY_VALUE = np.repeat([math.pi, _ANY_RATE], 5)  # the half-widths of those angles and rates
_TOUCHES = (Stance.LOADED, Stance.FREE), (Stance.FREE, Stance.LANDED)  # of the load, of the feet
_LONG_UNSEEN = 2.0  # s, after which the bounds on one load hold any other within reach
_NO_FORCE = 0.04  # of the aircraft's weight


class DeliveryEstimator(StampedEstimator):
    """`start` has the aircraft's 20 states on the ground, and `load` is where the load lies."""

    def __init__(
        self, known: Knowledge, gear: Gear, start: Array, load: Array, site: Site = EMPTY
    ) -> None:
        super().__init__(known.sensors, known.step)
        self._known, self._site = known, site
        vehicle, alone = known.vehicle, known._replace(vehicle=unloaded(known.vehicle))
        watches = {n: w for n, w in sensor_watches(alone, True).items() if n != "camera"}
        self._aircraft = WatchedFilter(alone, ExtendedKalmanFilter(alone, start), watches)
        self._four_bodies = ExtendedKalmanFilter(known, start)
        self._loaded: WatchedFilter | None = None
        self._watched_four_bodies()  # so that no lift waits for the compiler
        hanging = start.copy()
        hanging[2] -= vehicle.rope_length
        self._enclosure = Enclosure(known, hanging)
        self._view = LoadView(load, known.sensors.camera, known.step)
        self._landmark = Landmark(self._view, gear.load_radius, site)
        self._beside = euler2mat(0, 0, -start[layout.YAW]) @ (load - start[layout.POSITION])
        self._weight = alone.vehicle.total_mass * vehicle.gravity
        self._finder = StanceFinder(known, gear, self._aircraft.kalman, self._view)
        self._periods = {name: sensor.period for name, sensor in known.sensors.by_name().items()}
        self._due_at = dict(self._periods)
        self._leeway = Leeway.of(self._aircraft.kalman.states.count, self._weight, known.step)
        self._tipping = Tipping(known, gear) if vehicle.rotor.drag else None
        self._identified: Array | None = None
        self._lent: Array = np.zeros(layout.AIRFRAME_COUNT)
        self._closed_at, self._time = -math.inf, 0.0
        self._was_in_sight = True

    def set_hook(self, is_open: bool) -> None:
        """Take note of the hook's command. Once it has closed again, the load may be another."""
        if self._finder.is_hook_open and not is_open:
            self._closed_at = self._time
            self._was_in_sight = self._time - self._view.seen_at < _LONG_UNSEEN
        self._finder.is_hook_open = is_open

    def _estimate(self, step: Step) -> Estimate:
        self._time, finder, enclosure = step.time, self._finder, self._enclosure
        for name, _, _ in step.samples:
            self._due_at[name] = step.time + self._periods[name]
        overdue = {name: step.time - due for name, due in self._due_at.items()}
        x, y, z = self._aircraft.kalman.mean[layout.POSITION].tolist()
        finder.ground = self._site.ground((x, y, z + _ABOVE))
        believed = self._advance_the_aircraft(step, overdue)
        if self._tipping and finder.stance in (Stance.STANDING, Stance.LEAVING):
            self._feel_the_wind(self._tipping, step)
        aircraft, filters = self._aircraft.kalman.mean.copy(), [self._aircraft]
        is_closing = step.time - self._closed_at < MAX_AGE + self._known.sensors.camera.period
        if is_closing:
            self._view.forget()
            if self._was_in_sight or not self._known.sensors.camera.has_limited_view:
                enclosure.forget("camera")
        self._view.update(step, aircraft, not (finder.is_hook_open or is_closing))
        self._assume_an_unseen_load(aircraft)
        if self._loaded is not None:
            self._loaded.is_jolted = finder.is_load_low()
            believed |= self._loaded.advance(step)
            filters.append(self._loaded)
            if self._known.vehicle.wind_per_force:
                self._lend_the_airframe(finder.is_load_low())
        faults, trusted = self._verdict(filters, step.samples)

        before = finder.stance
        knock = self._aircraft.knock if finder.is_hook_open else 0.0  # else it may be the rope's
        finder.update(step, is_numb=overdue["accelerometer"] > MAX_AGE, knock=knock)
        if (before, finder.stance) in _TOUCHES:
            self._aircraft.explain(step.time)
        is_loaded = finder.stance is Stance.LOADED
        self._loaded = (self._loaded or self._with_the_load(aircraft)) if is_loaded else None
        enclosure.review(believed, [sample for each in filters for sample in each.jumps])
        enclosure.set_hanging(is_loaded)
        is_sound = not (faults or filters[0].is_upset(step.time) or filters[-1].is_upset(step.time))

        learned = self._aircraft.kalman.states["airframe"]
        if self._loaded is None:
            mean, state = aircraft, self._view.resting_state(aircraft)
        else:
            mean = self._loaded.kalman.mean.copy()
            state, self._identified = mean[layout.AUGMENTED], mean[layout.LOAD]
        bounds = enclosure.advance(self._with(step, trusted), state)
        lower, upper, hook = bounds.lower, bounds.upper, aircraft[layout.POSITION]
        if self._loaded is None:  # a rope that is not taut has no angles to bound
            middle = state[_UNBOUNDED]
            lower[_UNBOUNDED], upper[_UNBOUNDED] = middle - _ANY_VALUE, middle + _ANY_VALUE
        if step.time < finder.falls_until:  # no limit holds for its impact
            lower[layout.VELOCITY], upper[layout.VELOCITY] = -_ANY_RATE, _ANY_RATE
        return Estimate(
            *(state, lower, upper, bounds.size, self._identified, faults),
            airframe=mean[learned],
            guaranteed=self._enclosure.holds(step.time) and is_sound,
            center=bounds.center,
            aircraft=AircraftEstimate(
                aircraft[layout.AUGMENTED],
                aircraft[learned],
                finder.stance,
                self._view.span,
                *(overdue["gps"], overdue["imu"]),
                *(np.minimum(bounds.hook_lower, hook), np.maximum(bounds.hook_upper, hook)),
            ),
        )

    def _feel_the_wind(self, tipping: Tipping, step: Step) -> None:
        """Give the aircraft's filter the wind that it will meet as the feet leave the ground."""
        kalman = self._aircraft.kalman
        thrust = 0.0 if step.inputs is None else float(step.inputs[layout.THRUSTS].sum())
        force = tipping.wind(kalman.mean, thrust) / self._known.vehicle.wind_per_force
        kalman.mean[kalman.states["airframe"]][layout.HORIZONTAL] = force

    def _assume_an_unseen_load(self, aircraft: Array) -> None:
        """A camera that looks down cannot see a load that is hooked on beside the aircraft."""
        finder, view = self._finder, self._view
        is_unseen = self._known.sensors.camera.has_limited_view and view.seen_at < 0
        if is_unseen and finder.stance is Stance.STANDING and not finder.is_hook_open:
            view.assume(aircraft, euler2mat(0, 0, aircraft[layout.YAW]) @ self._beside)

    def _lend_the_airframe(self, may_touch: bool) -> None:
        """Give the aircraft's filter the wind and the lift, which it cannot tell from the rope.

        The four-body filter would take the ground's push on the load for more lift. So while the
        load `may_touch`, the lift stays as it was.
        """
        place = self._four_bodies.states["airframe"]
        airframe = self._four_bodies.mean[place].copy()
        if may_touch:
            airframe[_LIFT] = self._lent[_LIFT]
        self._aircraft.kalman.mean[place] = self._lent = airframe

    def _verdict(
        self, filters: list[WatchedFilter], samples: Sequence[Sample]
    ) -> tuple[tuple[str, ...], Sequence[Sample]]:
        """Return the sensors that any filter distrusts, and the samples as they all trust them."""
        faults, offset = [name for each in filters for name in each.faults], self._view.offset
        for each in filters:
            samples = each.trusted(samples)
        if any(offset.tolist()) and "camera" not in faults:
            faults.append("camera")
            samples = [
                s._replace(values=s.values - offset) if s.name == "camera" else s for s in samples
            ]
        return tuple(dict.fromkeys(faults)), samples

    def _advance_the_aircraft(self, step: Step, overdue: dict[str, float]) -> dict[str, bool]:
        """Run its filter, with room for whatever may be touching it."""
        kalman, finder = self._aircraft.kalman, self._finder
        samples = [sample for sample in step.samples if sample.name != "camera"]
        may_move = finder.stance in (Stance.LOADED, Stance.STANDING) or finder.taut_for > 0
        made_up = self._landmark.readings(step.time, overdue, may_move, kalman)
        if made_up or len(samples) < len(step.samples):
            step = self._with(step, samples + made_up)
        is_flying = finder.stance in (Stance.FREE, Stance.LOADED)
        self._aircraft.is_jolted = not is_flying or finder.is_low()
        if is_flying:
            may_pull, may_push = finder.may_be_taut(step.time), finder.may_touch(step.time)
            if may_pull or may_push:
                kalman.extra_variances = self._leeway.hooked
            else:
                # What was taken for the rope's pull, or the ground's push, was the airframe's.
                misread = kalman.mean[layout.FORCE] * (not finder.is_hook_open)
                kalman.extra_variances = variances = np.zeros(kalman.states.count)
                variances[kalman.states["airframe"]][layout.BODY_FORCE] = misread**2
                kalman.forget(layout.FORCE, certainly_zero=True)
            believed = self._aircraft.advance(step)
            if may_pull != may_push:  # a rope cannot push, and the ground cannot pull
                kalman.rule_out_a_force(1 if may_pull else -1, _NO_FORCE * self._weight)
            return believed
        if finder.stance is Stance.LANDED:  # it may not be still yet, and may even fly on
            kalman.forget(layout.FORCE)
            step = self._with(step, [s for s in step.samples if s.name != "accelerometer"])
        if finder.stance is not Stance.LEAVING:
            kalman.extra_variances = self._leeway.standing
            return self._aircraft.advance(step._replace(inputs=None))
        # The ground still bears part of the weight, so nothing can be learned of the airframe.
        kalman.extra_variances = self._leeway.leaving
        believed = self._aircraft.advance(step)
        kalman.forget(kalman.states["airframe"])
        return believed

    def _with_the_load(self, aircraft: Array) -> WatchedFilter:
        """Start the four-body filter from the aircraft's, the camera's view and the rope's pull."""
        known, mean = self._known, np.zeros(layout.EXTENDED_COUNT)
        mean[layout.STATE] = self._view.hanging_state(aircraft)
        mass = -aircraft[layout.FORCE][2] / known.vehicle.gravity
        mean[layout.LOAD] = 0.95 * mass, self._view.span  # a twentieth of the pull accelerates it
        deviations = known.settings.initial_deviations.by_state(mean[layout.LOAD])
        deviations[layout.POSITION], deviations[layout.ANGLES] = 0.03, 0.03
        deviations[layout.ANGLE_RATES], deviations[layout.LOAD] = 0.2, (0.15 * mass, 0.02)
        self._four_bodies.inherit(self._aircraft.kalman, mean, deviations)
        self._lent = self._four_bodies.mean[self._four_bodies.states["airframe"]].copy()
        if self._view.offset.any():
            self._four_bodies.shift_offsets(
                "camera", self._view.offset, known.sensors.camera.bounds
            )
        return self._watched_four_bodies()

    def _watched_four_bodies(self) -> WatchedFilter:
        watches = sensor_watches(self._known, is_anchored=True)
        return WatchedFilter(self._known, self._four_bodies, watches, is_started=True)
