"""A mission as a list of MAVLink items, whichever program saved it."""

from typing import Literal, NamedTuple

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.files.missions.commands import name_of

Firmware = Literal["ardupilot", "px4", "unknown"]


class Item(NamedTuple):
    """One MISSION_ITEM.

    Attributes:
        place: Where it is in the file, for messages.
        number: What a jump calls it.
        command: Its MAV_CMD.
        frame: Its MAV_FRAME.
        params: Its seven parameters, with NaN for those that are not set.
    """

    place: str
    number: int | None
    command: int
    frame: int
    params: tuple[float, ...]

    @property
    def name(self) -> str:
        """Its place and its command."""
        return f"{self.place}, {name_of(self.command)}"

    def error(self, cause: str) -> InputError:
        """Return the error for this item."""
        return InputError(f"{self.name}: {cause}")


class Zone(NamedTuple):
    """A fence's polygon, or with a `radius` (m) a circle about its one corner.

    `corners` are rows of (latitude, longitude) as read, and then of (east, north).
    """

    place: str
    inclusion: bool
    corners: Array
    radius: float = 0.0


class Mission(NamedTuple):
    """The items, home's latitude, longitude (deg) and altitude (m) if known, and the autopilot."""

    items: list[Item]
    home: tuple[float, ...] | None
    firmware: Firmware
    fence: tuple[Zone, ...] = ()
    rally_points: tuple[Array, ...] = ()  # the latitude and longitude of each
