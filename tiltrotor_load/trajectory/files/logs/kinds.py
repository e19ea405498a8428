"""Each kind of log: how it begins, and which of its fields hold the position and the heading."""

import math
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Literal, NamedTuple

from tiltrotor_load.trajectory.files.logs import messages

_DEGREE = math.pi / 180


class Source(NamedTuple):
    """A message with a position.

    Attributes:
        message: Its name.
        fields: North, east and down; or latitude, longitude and a height above `datum`.
        datum: `origin` for the first of those.
        units: The size of each field's unit, in m or degrees.
        valid: Fields that vouch for the position, each with the least value that does.
    """

    message: str
    fields: tuple[str, str, str]
    datum: Literal["origin", "home", "sea"] = "origin"
    units: tuple[float, float, float] = (1, 1, 1)
    valid: tuple[tuple[str, int], ...] = ()


class Heading(NamedTuple):
    """A field with a compass bearing, and the size of its unit in rad."""

    message: str
    field: str
    unit: float = 1.0


class Kind(NamedTuple):
    """A format. `clock` is its field of time with that unit in s; the best source comes first."""

    name: str
    first_bytes: bytes
    read: Callable[[Path, Collection[str]], messages.Messages]
    clock: tuple[str, float]
    sources: tuple[Source, ...]
    headings: tuple[Heading, ...]


_WHOLE = (1e-7, 1e-7, 1e-3)
_XYZ, _GLOBAL = ("x", "y", "z"), ("lat", "lon", "alt")
_RECEIVER = ("latitude_deg", "longitude_deg", "altitude_msl_m")
_FIX = (("fix_type", 3),)
KINDS = (
    Kind(
        "a PX4 ULog",
        rb"ULog\x01",
        messages.of_ulog,
        ("timestamp", 1e-6),
        (
            Source("vehicle_local_position", _XYZ, valid=(("xy_valid", 1), ("z_valid", 1))),
            Source("vehicle_global_position", _GLOBAL, "sea"),
            Source("vehicle_gps_position", _RECEIVER, "sea", valid=_FIX),
            Source("vehicle_gps_position", _GLOBAL, "sea", _WHOLE, _FIX),
        ),
        (Heading("vehicle_local_position", "heading"), Heading("vehicle_local_position", "yaw")),
    ),
    Kind(
        "an ArduPilot log",
        rb"\xa3\x95|FMT, ?128,",
        messages.of_dataflash,
        ("TimeUS", 1e-6),
        (
            Source("POS", ("Lat", "Lng", "RelHomeAlt"), "home"),
            Source("POS", ("Lat", "Lng", "Alt"), "sea"),
            Source("XKF1", ("PN", "PE", "PD")),
            Source("NKF1", ("PN", "PE", "PD")),
            Source("GPS", ("Lat", "Lng", "Alt"), "sea", valid=(("Status", 3),)),
        ),
        (Heading("ATT", "Yaw", _DEGREE), Heading("XKF1", "Yaw", _DEGREE)),
    ),
    Kind(
        "a MAVLink telemetry log",
        rb"(?s)\x00.{7}[\xfd\xfe]",  # microseconds since 1970, and then a frame
        messages.of_telemetry,
        ("time_boot_ms", 1e-3),
        (
            Source("GLOBAL_POSITION_INT", ("lat", "lon", "relative_alt"), "home", _WHOLE),
            Source("LOCAL_POSITION_NED", _XYZ),
        ),
        (Heading("ATTITUDE", "yaw"), Heading("GLOBAL_POSITION_INT", "hdg", _DEGREE / 100)),
    ),
)
