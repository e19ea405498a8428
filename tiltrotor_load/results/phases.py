"""The phases of a delivery, and what the autopilot says of its progress."""

from enum import IntEnum
from typing import Literal, NamedTuple

from tiltrotor_load.errors import Aborted
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array


class Phase(IntEnum):
    """The numbers are those of the log's column `phase`."""

    ON_THE_GROUND = 0
    TAKE_OFF = 1
    TAKING_UP_THE_SLACK = 2
    LIFTING = 3
    CARRYING = 4
    SETTING_DOWN = 5
    RELEASE = 6
    FLYING_UNLOADED = 7
    LANDING = 8
    DISARMED = 9

    @property
    def label(self) -> str:
        """Its name in words."""
        return self.name.lower().replace("_", " ").replace("take off", "take-off")


class Progress(NamedTuple):
    """What goes out with each command of a delivery."""

    phase: Phase
    hook_open: bool
    reference: Array  # x, y, z and yaw: where the load is wanted; after the release, its goal
    trouble: str = ""  # why the delivery has been given up; it still ends with a landing


def progress_of(controller: object, scenario: Scenario) -> Progress | None:
    """Return what a delivery's controller said with its last command. Other flights have none."""
    if not scenario.delivery.enabled:
        return None
    if not isinstance(progress := getattr(controller, "progress", None), Progress):
        raise Aborted("a delivery needs the built-in controller, or one with its `progress`")
    return progress


def ending_of(progress: Progress | None) -> tuple[Literal["completed", "aborted"], str]:
    """Return the status and the reason of a flight that has come to its last step."""
    if progress is None or not progress.trouble:
        return "completed", ""
    outcome = "it has landed" if progress.phase is Phase.DISARMED else "it is still flying"
    return "aborted", f"{progress.trouble}; {outcome}"
