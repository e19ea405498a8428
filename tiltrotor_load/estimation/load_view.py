"""Where the camera sees the load, while no model ties it to the aircraft."""

import math

import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from tiltrotor_load.estimation.estimate import Step
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

_PLACE_TIME, _SPAN_TIME = 0.3, 0.08  # s, over which the camera's noise is averaged


class LoadView:
    """Each method takes the states of the aircraft alone, whose x, y and z are the hook's."""

    def __init__(self, place: Array, step: float) -> None:
        self._place, self._rope, self._seen_at = place, np.zeros(3), -step

    @property
    def span(self) -> float:
        """The distance from the hook to the load, in m."""
        return math.hypot(*self._rope)

    def update(self, step: Step, aircraft: Array) -> None:
        """Take in any of a step's samples that are the camera's."""
        for name, stamp, values in step.samples:
            if name == "camera" and math.isfinite(values.sum()):
                rope = euler2mat(*aircraft[layout.ORIENTATION]) @ values
                hook = aircraft[layout.POSITION] - (step.time - stamp) * aircraft[layout.VELOCITY]
                elapsed, self._seen_at = stamp - self._seen_at, stamp
                self._rope = self._rope - math.expm1(-elapsed / _SPAN_TIME) * (rope - self._rope)
                share = -math.expm1(-elapsed / _PLACE_TIME)
                self._place = self._place + share * (hook + rope - self._place)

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
