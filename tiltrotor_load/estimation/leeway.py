"""What the model of the aircraft alone leaves out: whatever touches it."""

import math
from typing import NamedTuple

import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

# Deviations, in one second.
_HOOK_FORCE = np.array([0.04, 0.04, 0.12])  # of the aircraft's weight
_VELOCITY, _RATE, _ANGLE = 0.4, 5.0, 0.1  # m/s, rad/s and rad, on the ground


class Leeway(NamedTuple):
    """By state of its filter, the variance that a step adds."""

    hooked: Array  # while the rope may pull or the ground may push
    standing: Array
    leaving: Array  # while the rotors bear part of its weight

    @classmethod
    def of(cls, count: int, weight: float, step: float) -> "Leeway":
        """Return that for so many states, a weight (N) and a step (s)."""
        (hooked, standing), root = np.zeros((2, count)), math.sqrt(step)
        hooked[layout.FORCE] = weight * root * _HOOK_FORCE
        standing[layout.TILT] = _ANGLE * root
        standing[layout.TILT_RATES] = standing[layout.ORIENTATION_RATES] = _RATE * root
        leaving = standing.copy()
        leaving[layout.ORIENTATION], leaving[layout.VELOCITY] = _ANGLE * root, _VELOCITY * root
        return cls(hooked**2, standing**2, leaving**2)
