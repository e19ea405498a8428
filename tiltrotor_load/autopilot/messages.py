"""What the navigator gives the pilot, and what the pilot gives out."""

import math
from typing import Literal, NamedTuple

from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.flight import Status
from tiltrotor_load.support.arrays import Array

State = Literal["disarmed", "flying", "holding", "descending", "stopped"]


class Navigation(NamedTuple):
    """One step's estimate, with what arming and the failsafes need to know of its sources."""

    time: float  # s on the clock
    estimate: Estimate
    dropped: dict[str, str]  # by sensor, why a sample was left out
    overdue: dict[str, float]  # by sensor, s for which a reading has been due and has not come
    running_time: float  # s since the estimator was built
    knows_vertical: bool = True  # whether an orientation or an accelerometer has shown it


class Command(NamedTuple):
    """What the autopilot asks of the vehicle at one step.

    Attributes:
        inputs: (4,), the right and the left thrust (N), then servo torque (N·m). They are finite.
        hook_open: Whether the hook is to be open.
        reference: (4,), the x, y, z (m) and yaw (rad) at which the load is wanted. While the load
            is on the ground, that is where it should lie.
        phase: A number of flight.csv's column `phase`; NaN in a flight that starts in the air.
        is_armed: False only for the steps that a log or a lockstep plant needs while disarmed.
    """

    inputs: Array
    hook_open: bool
    reference: Array
    phase: float = math.nan
    is_armed: bool = True


class Standing(NamedTuple):
    """What the autopilot is doing, and why. `failsafe` is a key of `safety`, or empty."""

    state: State
    failsafe: str = ""
    reason: str = ""

    @property
    def is_commanding(self) -> bool:
        return self.state in ("flying", "holding", "descending")


class Outcome(NamedTuple):
    """How a flight has ended."""

    status: Status
    reason: str = ""
