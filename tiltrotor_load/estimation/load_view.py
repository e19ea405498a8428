"""Where the camera sees the load, while no model ties it to the aircraft."""

import math

import casadi as ca
import numpy as np
from transforms3d.euler import euler2mat, mat2euler

from tiltrotor_load.estimation.estimate import Step
from tiltrotor_load.support.arrays import Array, is_whole
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.kinematics import world_from_load

_PLACE_TIME, _SPAN_TIME = 0.3, 0.08  # s, over which the camera's noise is averaged


def _averaged(rope: ca.SX, place: ca.SX, seen: ca.SX, aircraft: ca.SX, times: ca.SX) -> list[ca.SX]:
    """Take a camera's reading into the rope's vector and the load's place, both in the world.

    `times` are the reading's age, and the time since the one before.
    """
    (age, elapsed), seen = ca.vertsplit(times), world_from_load(aircraft) @ seen
    hook = aircraft[layout.POSITION] - age * aircraft[layout.VELOCITY]
    return [
        rope - ca.expm1(-elapsed / _SPAN_TIME) * (seen - rope),
        place - ca.expm1(-elapsed / _PLACE_TIME) * (hook + seen - place),
    ]


class LoadView:
    """Each method takes the states of the aircraft alone, whose x, y and z are the hook's.

    Attributes:
        span: The distance from the hook to the load, in m.
    """

    def __init__(self, place: Array, step: float) -> None:
        self._place, self._seen_at, self.span = place.copy(), -step, 0.0
        self._rope, self._seen = np.zeros((2, 3))
        self._aircraft, self._times = np.zeros(layout.STATE_COUNT), np.zeros(2)
        averages = [self._rope, self._place]
        self._average = wired(
            _averaged, [*averages, self._seen, self._aircraft, self._times], averages
        )

    def update(self, step: Step, aircraft: Array) -> None:
        """Take in any of a step's samples that are the camera's."""
        for name, stamp, values in step.samples:
            if name == "camera" and is_whole(values):
                self._seen[:], self._aircraft[:] = values, aircraft[layout.STATE]
                self._times[:] = step.time - stamp, stamp - self._seen_at
                self._average()
                self._seen_at, self.span = stamp, math.hypot(*self._rope.tolist())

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
