"""A stamped sample: all that crosses from the world to the autopilot."""

from typing import NamedTuple

from tiltrotor_load.support.arrays import Array

MAX_AGE = 0.3  # s from its stamp within which a sample must arrive to be used


class Sample(NamedTuple):
    """What one sensor read at one instant."""

    name: str  # of the sensor
    stamp: float  # s of flight time, in which step k is at k · step
    values: Array  # one for each of the sensor's readings; NaN where there is none
