"""Where the camera sees the load, while no model ties it to the aircraft."""

import math
from collections import deque

import casadi as ca
import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from tiltrotor_load.estimation.estimate import Step
from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array, is_whole
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.kinematics import world_from_load

_PLACE_TIME, _SPAN_TIME = 0.3, 0.08  # s, over which the camera's noise is averaged
_LONG_AGO = 1e3  # s
_JERKED = 40.0  # m/s² by which the load is taken to accelerate in the camera's view, at most


@step
def _averaged(
    rope: Value, place: Value, seen: Value, aircraft: Value, age: Value, elapsed: Value
) -> tuple[Value, Value]:
    """Take a camera's reading into the rope's vector and the load's place, both in the world.

    It is `age` seconds old, and `elapsed` seconds later than the one before.
    """
    seen = world_from_load(aircraft) @ seen
    hook = aircraft[layout.POSITION] - age * aircraft[layout.VELOCITY]
    return (
        rope - ca.expm1(-elapsed / _SPAN_TIME) * (seen - rope),
        place - ca.expm1(-elapsed / _PLACE_TIME) * (hook + seen - place),
    )


class LoadView:
    """Each method takes the states of the aircraft alone, whose x, y and z are the hook's.

    Attributes:
        span: The distance from the hook to the load, in m.
        seen_at: The stamp of the last sample that was used.
        offset: By which the camera's readings have jumped, in m. It is taken off them.
    """

    def __init__(self, place: Array, camera: SensorSettings, step: float) -> None:
        self._sudden = 4 * np.array(camera.bounds) + _JERKED * camera.period**2
        self._period, self.offset = camera.period, np.zeros(3)
        self._recent: deque[Array] = deque(maxlen=4)
        self._place, self.seen_at, self.span = place.copy(), -step, 0.0
        self._rope, self._seen = np.zeros((2, 3))
        _averaged.prepare(self._rope, place, self._seen, np.zeros(layout.STATE_COUNT), 0.0, 0.0)

    def update(self, step: Step, aircraft: Array, is_near: bool) -> None:
        """Take in the camera's samples. Only of a load that `is_near` can a jump be told."""
        for sample in step.samples:
            name, stamp, values = sample
            if name == "camera" and is_whole(values):
                can_tell = is_near and stamp - self.seen_at < 2.5 * self._period
                self._seen = self._follow_jumps(values, can_tell, sample.excess)
                times = step.time - stamp, stamp - self.seen_at
                self._rope, self._place = _averaged(
                    self._rope, self._place, self._seen, aircraft[layout.STATE], *times
                )
                self.seen_at, self.span = stamp, math.hypot(*self._rope.tolist())

    def assume(self, aircraft: Array, beside: Array) -> None:
        """Take a load that is out of sight to lie at a vector from the hook, in the world."""
        self._rope, self._place = beside, aircraft[layout.POSITION] + beside
        self.span = math.hypot(*beside)

    def forget(self) -> None:
        """Take the next sample as it is, for it may be of another load."""
        self.seen_at = -_LONG_AGO

    def _follow_jumps(self, values: Array, can_tell: bool, excess: Array | None) -> Array:
        """Return a reading without the `offset`, which is first brought up to date."""
        recent, seen = self._recent, values - self.offset
        sudden = self._sudden if excess is None else self._sudden + 4 * excess
        if not can_tell:
            recent.clear()
        if len(recent) == 4:
            moved = seen - recent[3]
            if np.count_nonzero(has_jumped := np.abs(moved - recent[3] + recent[2]) > sudden):
                # The last step may itself have been a jump, which just escaped notice.
                surprise = moved - np.median(np.diff(np.array(recent), axis=0), axis=0)
                has_jumped &= np.abs(surprise) > sudden
                offset = self.offset + surprise * has_jumped
                self.offset = offset * (np.abs(offset) > self._sudden)  # or it has jumped back
                seen = values - self.offset
        recent.append(seen)
        return seen

    def hook_from_the_load(self, aircraft: Array, place: Array, time: float) -> Array:
        """Return where the latest reading puts the hook at a time, if the load lies at a place."""
        seen = euler2mat(*aircraft[layout.ORIENTATION]) @ self._seen
        return place - seen + (time - self.seen_at) * aircraft[layout.VELOCITY]

    def resting_state(self, aircraft: Array) -> Array:
        """Return the 23 states for a load that lies still. The angles are the aircraft's."""
        state = aircraft[layout.AUGMENTED].copy()
        state[layout.POSITION], state[layout.VELOCITY], state[layout.FORCE] = self._place, 0, 0
        return state

    def hanging_state(self, aircraft: Array) -> Array:
        """Return the 20 states for a load that hangs where it is seen, and moves with the hook."""
        attitude = euler2mat(*aircraft[layout.ORIENTATION])
        forward, left, up = self._rope @ attitude
        rope_roll, rope_pitch = math.atan2(left, math.hypot(forward, up)), math.atan2(-forward, -up)
        state = aircraft[layout.STATE].copy()
        state[layout.POSITION] += self._rope
        state[layout.ORIENTATION] = mat2euler(attitude @ euler2mat(rope_roll, rope_pitch, 0))
        state[layout.YAW] += math.tau * round((aircraft[layout.YAW] - state[layout.YAW]) / math.tau)
        state[layout.ROPE] = rope_roll, rope_pitch
        state[layout.ROPE_RATES] = -aircraft[layout.ORIENTATION_RATES][:2]
        state[layout.ORIENTATION_RATES][:2] = 0
        return state
