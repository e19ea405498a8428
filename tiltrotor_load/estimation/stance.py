"""Tells what bears the aircraft, and whether it bears the load."""

import math

import numpy as np

from tiltrotor_load.estimation.estimate import Stance, Step
from tiltrotor_load.estimation.extended import ExtendedKalmanFilter
from tiltrotor_load.estimation.load_view import LoadView
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.sample import MAX_AGE
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.unloaded import unloaded

_FLYING_THRUST, _LEAVING_THRUST, _STANDING_THRUST = 0.8, 0.6, 0.5  # of the aircraft's weight
_AIRBORNE_SPEED = 0.25  # m/s upwards, which no error of the estimate explains
_LIFTED_SPEED = 0.15  # m/s upwards, with the rope taut
_SPOOLING_TIME = 0.6  # s after a touchdown, by which the thrust is that of standing
_TAUT_TIME = 0.25  # s, so that noise is never taken for a load
_SLACKENED = 0.45  # of the load's weight; below it, the ground has the load, or nothing has
_SLACK, _FALLEN = 0.06, 0.25  # of the taut rope's length, by which the load is then out of place
_BOUNCING = 4.0  # times as long as a free fall, after which a load lies still
_SPAN_TIME = 2.0  # s over which the taut rope's length is averaged
_TOUCHDOWN_FORCE = 0.1  # of the aircraft's weight
_KNOCK = 0.35  # rad/s
_NEAR_THE_GROUND, _DOWN, _AT_THE_GROUND = 0.25, 0.1, 0.02  # m below the feet, or below the load
_UNSURE = 6.0  # standard deviations of the height, by which the ground may be nearer
_LEARNING_TIME = 2.0  # s after lift-off, in which any force is taken for an error of the airframe
_ROPE_RANGE = (0.9, 1.15)  # of its shortest and its longest length, in which it may be taut


def taut_tension(stated_weight: float) -> float:
    """Return the pull (N) from which the rope counts as taut, for a load of a stated weight (N)."""
    return 0.25 * stated_weight


class StanceFinder:
    """Reads the filter of the aircraft alone, and the camera's view of the load.

    Attributes:
        stance: As of the last `update`.
        is_hook_open: As it is commanded.
        ground: The height of the ground or the roof below the aircraft, in m.
        taut_for: For how long the rope has pulled, in s.
        falls_until: By when a load that was lost in the air has come to rest.
    """

    def __init__(
        self, known: Knowledge, gear: Gear, aircraft: ExtendedKalmanFilter, view: LoadView
    ) -> None:
        vehicle, error = known.vehicle, known.tolerances.rope_length
        self._aircraft, self._view, self._gear, self._step = aircraft, view, gear, known.step
        self._weight = unloaded(vehicle).total_mass * vehicle.gravity
        self._taut_range = vehicle.rope_length * np.multiply(_ROPE_RANGE, [1 - error, 1 + error])
        self._taut_tension = taut_tension(vehicle.load_mass * vehicle.gravity)
        self._gravity, self.falls_until = vehicle.gravity, -math.inf
        self._blind_after = MAX_AGE + known.sensors.camera.period
        self._airborne_at, self._lifted_at, self._landed_at = math.inf, 0.0, 0.0
        self.ground = 0.0
        # Stiff servos answer a knock so hard that the aircraft rocks until it is thrown.
        self._least_knock = _KNOCK if vehicle.servo.takes_angles else math.inf
        self._lifted_weight, self._taut_span = 0.0, vehicle.rope_length
        self.stance, self.is_hook_open, self.taut_for = Stance.STANDING, False, 0.0

    @property
    def _height(self) -> float:
        return self._aircraft.mean.item(2) - self.ground

    def _may_be_below(self, height: float) -> bool:
        deviation = self._aircraft.deviations(layout.POSITION).item(2)
        return self._height < height + max(_UNSURE * deviation - _NEAR_THE_GROUND, 0.0)

    def _is_blind(self, time: float) -> bool:
        return time - self._view.seen_at > self._blind_after

    def is_low(self) -> bool:
        """Tell whether the feet may be near the ground."""
        return self._may_be_below(self._gear.height + _NEAR_THE_GROUND)

    def is_load_low(self, margin: float = _NEAR_THE_GROUND) -> bool:
        """Tell whether a load that hangs may be within a margin of the ground."""
        return self._may_be_below(self._taut_span + self._gear.load_radius + margin)

    def may_touch(self, time: float) -> bool:
        """Tell whether the ground may push on the aircraft."""
        return self.is_low() and time > self._airborne_at + _LEARNING_TIME

    def may_be_taut(self, time: float) -> bool:
        """Tell whether the rope may pull on it."""
        if self.is_hook_open or self.stance is Stance.LOADED:
            return not self.is_hook_open
        low, high = self._taut_range
        is_high = self._height > low + self._gear.load_radius
        if is_high and time > self._airborne_at + _LEARNING_TIME:
            return True
        if self._is_blind(time):  # it lies where it was last known
            hook = self._aircraft.mean
            place = self._view.resting_state(hook)[layout.POSITION]
            if math.dist(hook[layout.POSITION], place) > low:
                return True
        return low < self._view.span < high

    def update(self, step: Step, is_numb: bool, knock: float = 0.0) -> None:
        """Judge a step. If it `is_numb`, with no accelerometer, only height shows a touch.

        One foot that touches bears little, but turns the aircraft at a `knock` in rad/s. So could
        a rope, unless the hook is open.
        """
        thrusts = [] if step.inputs is None else step.inputs[layout.THRUSTS].tolist()
        thrust, mean, stance = sum(thrusts) / self._weight, self._aircraft.mean, self.stance
        climb, lift = mean[layout.VELOCITY].item(2), mean[layout.FORCE].item(2)
        self.taut_for = self.taut_for + self._step if -lift > self._taut_tension else 0.0
        sinks_numb = is_numb and climb < 0
        is_down = sinks_numb and self._height < self._gear.height + _AT_THE_GROUND
        is_down |= knock > self._least_knock and climb < _LIFTED_SPEED and self.is_hook_open
        if stance is Stance.STANDING and thrust > _LEAVING_THRUST:
            stance = Stance.LEAVING
        elif stance in (Stance.LEAVING, Stance.LANDED) and thrust < _STANDING_THRUST:
            stance = Stance.STANDING
        elif stance is Stance.LANDED and self._flies_on(step.time, thrust):
            stance = Stance.FREE  # it only brushed the ground, or a gust felt like it
        elif stance is Stance.LEAVING and climb > _AIRBORNE_SPEED:
            stance, self._airborne_at = Stance.FREE, step.time
        elif stance is Stance.FREE and (lift > _TOUCHDOWN_FORCE * self._weight or is_down):
            if self.may_touch(step.time):
                stance, self._landed_at = Stance.LANDED, step.time
        elif stance is Stance.FREE and self.taut_for > _TAUT_TIME and climb > _LIFTED_SPEED:
            stance, self._lifted_at = Stance.LOADED, step.time
            self._lifted_weight, self._taut_span = -lift, self._view.span
        elif stance is Stance.LOADED and self._has_let_go(step.time, -lift, sinks_numb):
            stance = Stance.FREE
            if not self.is_load_low():
                fall = math.sqrt(2 * self._aircraft.mean.item(2) / self._gravity)
                self.falls_until = step.time + _BOUNCING * fall
        self.stance = stance

    def _flies_on(self, time: float, thrust: float) -> bool:
        is_late = time > self._landed_at + _SPOOLING_TIME
        return is_late or (thrust > _FLYING_THRUST and not self.is_low())

    def _has_let_go(self, time: float, pull: float, sinks_numb: bool) -> bool:
        """Tell whether the load has ceased to hang. A wrong sensor can feign any one sign of it."""
        stretch = self._view.span / self._taut_span - 1
        is_blind = self._is_blind(time)
        if self.is_hook_open or (stretch > _FALLEN and not is_blind):
            return True
        if sinks_numb and self.is_load_low(_AT_THE_GROUND):
            return time > self._lifted_at + _LEARNING_TIME
        if pull > _SLACKENED * self._lifted_weight:
            self._taut_span += self._step / _SPAN_TIME * (self._view.span - self._taut_span)
            return False
        return self.is_load_low(_DOWN) or abs(stretch) > _SLACK or is_blind
