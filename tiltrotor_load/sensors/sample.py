"""A stamped sample: all that crosses from the world to the autopilot."""

from typing import NamedTuple

from tiltrotor_load.support.arrays import Array

MAX_AGE = 0.3  # s from its stamp within which a sample must arrive to be used


class Sample(NamedTuple):
    """What one sensor read at one instant.

    Attributes:
        name: The sensor's key under `sensors`.
        stamp: When it was measured, in s of flight time. Step k is at k · step.
        values: One for each of the sensor's `readings`, in SI units; NaN where there is none.
    """

    name: str
    stamp: float
    values: Array
