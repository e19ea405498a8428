"""The phases of a flight from the ground."""

from enum import IntEnum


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


UNDER_WAY = (Phase.CARRYING, Phase.FLYING_UNLOADED)
"""The phases that are no part of a take-off or a descent."""
