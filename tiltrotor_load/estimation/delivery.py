"""The estimator of a delivery, which tells from the sensors what bears the aircraft and the load.

One filter follows the aircraft alone from start to end, and takes the rope's pull, or the ground's
push, for a force on the hook. While the load hangs, the four-body filter runs beside it. The
bounds need no model, so one `Enclosure` serves throughout.
"""

import math

import numpy as np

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
from tiltrotor_load.estimation.load_view import LoadView
from tiltrotor_load.estimation.screening import screens
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.supervision import sensor_watches
from tiltrotor_load.estimation.watched import WatchedFilter
from tiltrotor_load.sensors.sample import MAX_AGE
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.unloaded import unloaded

_FLYING_THRUST, _LEAVING_THRUST, _STANDING_THRUST = 0.8, 0.6, 0.5  # of the aircraft's weight
_AIRBORNE_SPEED = 0.25  # m/s upwards, which no error of the estimate explains
_LIFTED_SPEED = 0.15  # m/s upwards, with the rope taut
_TAUT_TIME = 0.25  # s, so that noise is never taken for a load
_SLACKENED = 0.45  # of the load's weight; below it, the ground has the load, or nothing has
_SLACK, _FALLEN = 0.06, 0.25  # of the taut rope's length, by which the load is then out of place
_DOWN = 0.1  # m within which the height says that the load is on the ground
_UNSURE = 6.0  # standard deviations
_AT_THE_GROUND = 0.02  # m
_SPAN_TIME = 2.0  # s over which the taut rope's length is averaged
_TOUCHDOWN_FORCE = 0.1  # of the aircraft's weight
_NEAR_THE_GROUND = 0.25  # m below the feet
_LEARNING_TIME = 2.0  # s after lift-off, in which any force is taken for an error of the airframe
_ROPE_RANGE = (0.9, 1.15)  # of its shortest and its longest length, in which it may be taut
_UNBOUNDED = np.r_[layout.ORIENTATION, layout.ROPE, layout.ORIENTATION_RATES, layout.ROPE_RATES]
_ANY_VALUE = np.repeat([math.pi, 1e3], 5)  # the half-widths of those angles and rates

# Deviations of what the model leaves out, in one second.
_HOOK_FORCE_WANDER = np.array([0.04, 0.04, 0.12])  # of the aircraft's weight
_GROUND_VELOCITY_WANDER, _GROUND_RATE_WANDER, _GROUND_TILT_WANDER = 0.4, 5.0, 0.1


class DeliveryEstimator(StampedEstimator):
    """`start` has the aircraft's 20 states on the ground, and `load` is where the load lies."""

    def __init__(self, known: Knowledge, gear: Gear, start: Array, load: Array) -> None:
        super().__init__(known.sensors, known.step)
        self._known, self._gear = known, gear
        vehicle, alone = known.vehicle, known._replace(vehicle=unloaded(known.vehicle))
        watches = {n: w for n, w in sensor_watches(alone, True).items() if n != "camera"}
        self._aircraft = WatchedFilter(ExtendedKalmanFilter(alone, start), watches, screens(alone))
        self._four_bodies = ExtendedKalmanFilter(known, start)
        self._loaded: WatchedFilter | None = None
        hanging = start.copy()
        hanging[2] -= vehicle.rope_length
        self._enclosure = Enclosure(known, hanging, may_let_go=True)
        self._view = LoadView(load, known.sensors.camera, known.step)
        self._landmark = Landmark(self._view, gear.load_radius)
        self._weight = alone.vehicle.total_mass * vehicle.gravity
        error = known.tolerances.rope_length
        self._taut_range = vehicle.rope_length * np.multiply(_ROPE_RANGE, [1 - error, 1 + error])
        self._taut_tension = taut_tension(vehicle.load_mass * vehicle.gravity)
        self._stance, self._taut_for, self._lifted_weight = Stance.STANDING, 0.0, 0.0
        self._airborne_at, self._taut_span = math.inf, vehicle.rope_length
        self._last_heard = dict.fromkeys(known.sensors.by_name(), 0.0)
        self._lifted_at, self._is_numb = 0.0, False
        self._identified: Array | None = None
        self._is_hook_open, self._closed_at, self._time = False, -math.inf, 0.0

    def set_hook(self, is_open: bool) -> None:
        """Take note of the hook's command. Once it has closed again, the load may be another."""
        if self._is_hook_open and not is_open:
            self._closed_at = self._time
        self._is_hook_open = is_open

    def _estimate(self, step: Step) -> Estimate:
        self._time = step.time
        self._last_heard |= {sample.name: step.time for sample in step.samples}
        believed = self._advance_the_aircraft(step)
        aircraft = self._aircraft.kalman.mean.copy()
        is_closing = step.time - self._closed_at < MAX_AGE + self._known.sensors.camera.period
        self._view.update(step, aircraft, not (self._is_hook_open or is_closing))
        jumps, is_upset = self._aircraft.jumps, self._aircraft.is_upset(step.time)
        faults, trusted = self._aircraft.faults, self._aircraft.trusted(step.samples)
        if self._loaded is not None:
            self._loaded.is_jolted = self._is_load_low(aircraft, _NEAR_THE_GROUND)
            believed |= self._loaded.advance(step)
            faults = tuple(dict.fromkeys(faults + self._loaded.faults))
            trusted, jumps = self._loaded.trusted(trusted), jumps + self._loaded.jumps
            is_upset |= self._loaded.is_upset(step.time)
        if self._view.offset.any() and "camera" not in faults:
            faults += ("camera",)
            trusted = [
                each
                if each.name != "camera"
                else each._replace(values=each.values - self._view.offset)
                for each in trusted
            ]
        self._change_stance(step, aircraft)
        self._enclosure.review(believed, jumps)
        self._enclosure.set_hanging(self._loaded is not None)
        if is_closing:
            self._enclosure.forget("camera")
        self._enclosure.take(step.time, trusted)

        learned = self._aircraft.kalman.states["airframe"]
        if self._loaded is None:
            mean, state = aircraft, self._view.resting_state(aircraft)
        else:
            mean = self._loaded.kalman.mean.copy()
            state, self._identified = mean[layout.AUGMENTED], mean[layout.LOAD]
        lower, upper = self._enclosure.bounds(step.time, state)
        if self._loaded is None:  # a rope that is not taut has no angles to bound
            middle = state[_UNBOUNDED]
            lower[_UNBOUNDED], upper[_UNBOUNDED] = middle - _ANY_VALUE, middle + _ANY_VALUE
        overdue = self._overdue(step.time)
        return Estimate(
            *(state, lower, upper, self._enclosure.size, self._identified, faults),
            airframe=mean[learned],
            guaranteed=self._enclosure.holds(step.time) and not (faults or is_upset),
            aircraft=AircraftEstimate(
                aircraft[layout.AUGMENTED],
                aircraft[learned],
                self._stance,
                self._view.span,
                *(overdue["gps"], overdue["imu"]),
                *self._enclosure.hook_bounds(aircraft[layout.POSITION]),
            ),
        )

    def _advance_the_aircraft(self, step: Step) -> dict[str, bool]:
        """Run its filter, with room for whatever may be touching it."""
        kalman, root = self._aircraft.kalman, math.sqrt(self._step)
        wander = kalman.extra_wander = np.zeros(kalman.states.count)
        samples = [sample for sample in step.samples if sample.name != "camera"]
        may_move = (
            self._stance is Stance.LOADED or self._taut_for > 0 or self._stance is Stance.STANDING
        )
        samples += self._landmark.readings(step.time, self._overdue(step.time), may_move, kalman)
        step = step._replace(samples=samples)
        is_flying = self._stance in (Stance.FREE, Stance.LOADED)
        self._aircraft.is_jolted = not is_flying or self._is_low(kalman.mean)
        if is_flying:
            if self._may_be_taut(step.time, kalman.mean) or self._may_touch(step.time, kalman.mean):
                wander[layout.FORCE] = self._weight * root * _HOOK_FORCE_WANDER
            else:
                kalman.forget(layout.FORCE, certainly_zero=True)
            return self._aircraft.advance(step)
        wander[layout.TILT] = _GROUND_TILT_WANDER * root
        wander[layout.TILT_RATES] = wander[layout.ORIENTATION_RATES] = _GROUND_RATE_WANDER * root
        if self._stance is not Stance.LEAVING:
            return self._aircraft.advance(step._replace(inputs=None))
        # The ground still bears part of the weight, so nothing can be learned of the airframe.
        wander[layout.VELOCITY] = _GROUND_VELOCITY_WANDER * root
        believed = self._aircraft.advance(step)
        kalman.forget(kalman.states["airframe"])
        return believed

    def _overdue(self, time: float) -> dict[str, float]:
        sensors = self._known.sensors
        return {
            name: time - heard - getattr(sensors, name).period
            for name, heard in self._last_heard.items()
        }

    def _is_blind(self, time: float) -> bool:
        return time - self._view.seen_at > MAX_AGE + self._known.sensors.camera.period

    def _may_be_taut(self, time: float, aircraft: Array) -> bool:
        if self._is_hook_open or self._stance is Stance.LOADED:
            return not self._is_hook_open
        low, high = self._taut_range
        is_high = (
            aircraft[2] > low + self._gear.load_radius and time > self._airborne_at + _LEARNING_TIME
        )
        return bool(is_high) or low < self._view.span < high

    def _has_let_go(self, time: float, pull: float, aircraft: Array) -> bool:
        """Tell whether the load has ceased to hang. A wrong sensor can feign any one sign of it."""
        stretch = self._view.span / self._taut_span - 1
        if self._is_hook_open or (stretch > _FALLEN and not self._is_blind(time)):
            return True
        if (
            self._is_numb
            and self._is_load_low(aircraft, _AT_THE_GROUND)
            and aircraft[layout.VELOCITY][2] < 0
        ):
            return time > self._lifted_at + _LEARNING_TIME
        if pull > _SLACKENED * self._lifted_weight:
            self._taut_span += self._step / _SPAN_TIME * (self._view.span - self._taut_span)
            return False
        return self._is_load_low(aircraft, _DOWN) or abs(stretch) > _SLACK or self._is_blind(time)

    def _is_load_low(self, aircraft: Array, margin: float) -> bool:
        return bool(
            aircraft[2] < self._taut_span + self._gear.load_radius + margin + self._height_doubt()
        )

    def _is_low(self, aircraft: Array) -> bool:
        return bool(aircraft[2] < self._gear.height + _NEAR_THE_GROUND + self._height_doubt())

    def _height_doubt(self) -> float:
        """Return by how much more than usual the height may be wrong, in m."""
        deviation = self._aircraft.kalman.deviations(layout.POSITION).item(2)
        return max(_UNSURE * deviation - _NEAR_THE_GROUND, 0.0)

    def _may_touch(self, time: float, aircraft: Array) -> bool:
        return self._is_low(aircraft) and time > self._airborne_at + _LEARNING_TIME

    def _change_stance(self, step: Step, aircraft: Array) -> None:
        thrusts = [] if step.inputs is None else step.inputs[layout.THRUSTS].tolist()
        thrust = sum(thrusts) / self._weight
        climb, lift = aircraft[layout.VELOCITY].item(2), aircraft[layout.FORCE].item(2)
        self._taut_for = self._taut_for + self._step if -lift > self._taut_tension else 0.0
        stance = self._stance
        # Without an accelerometer no touch is felt, so the height has to tell.
        self._is_numb = self._overdue(step.time)["accelerometer"] > MAX_AGE
        is_down = self._is_numb and climb < 0 and aircraft[2] < self._gear.height + _AT_THE_GROUND
        if stance is Stance.STANDING and thrust > _LEAVING_THRUST:
            stance = Stance.LEAVING
        elif stance in (Stance.LEAVING, Stance.LANDED) and thrust < _STANDING_THRUST:
            stance = Stance.STANDING
        elif stance is Stance.LANDED and thrust > _FLYING_THRUST and not self._is_low(aircraft):
            stance = Stance.FREE  # it only brushed the ground, or a gust felt like it
        elif stance is Stance.LEAVING and climb > _AIRBORNE_SPEED:
            stance, self._airborne_at = Stance.FREE, step.time
        elif stance is Stance.FREE and (lift > _TOUCHDOWN_FORCE * self._weight or is_down):
            stance = Stance.LANDED if self._may_touch(step.time, aircraft) else stance
        elif stance is Stance.FREE and self._taut_for > _TAUT_TIME and climb > _LIFTED_SPEED:
            stance, self._loaded = Stance.LOADED, self._with_the_load(aircraft)
            self._lifted_weight, self._taut_span, self._lifted_at = (
                -lift,
                self._view.span,
                step.time,
            )
        elif stance is Stance.LOADED and self._has_let_go(step.time, -lift, aircraft):
            stance, self._loaded = Stance.FREE, None
        self._stance = stance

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
        if self._view.offset.any():
            self._four_bodies.shift_offsets(
                "camera", self._view.offset, known.sensors.camera.bounds
            )
        watches = sensor_watches(known, is_anchored=True)
        return WatchedFilter(self._four_bodies, watches, screens(known), is_started=True)


def taut_tension(stated_weight: float) -> float:
    """Return the pull (N) from which the rope counts as taut, for a load of a stated weight (N)."""
    return 0.25 * stated_weight
