"""Names the formats that are not read, with what to export instead."""

import re
from pathlib import Path

from tiltrotor_load.errors import InputError

_FROM_A_BAG = (
    "export a pose topic as CSV, with PlotJuggler, rostopic echo -p or ros2 topic echo --csv"
)
_FROM_MOTION_CAPTURE = "export one rigid body as CSV, with the columns t, x[mm], y[mm] and z[mm]"
_BY_FIRST_BYTES = (
    (rb"#ROSBAG V|\x89MCAP|SQLite format 3", "a ROS bag", _FROM_A_BAG),
    (rb"PK\x03\x04", "a zip archive, such as KMZ or a spreadsheet", "save it as KML or as CSV"),
    (rb"[\x01-\x08]P", "a C3D motion capture", _FROM_MOTION_CAPTURE),
)
_BY_FIRST_WORDS = (
    (r"(FILE_VERSION|NO_OF_FRAMES)\s", "a Qualisys motion capture", _FROM_MOTION_CAPTURE),
    (r"PathFileType\s", "a TRC motion capture", _FROM_MOTION_CAPTURE),
    (r"HIERARCHY\s", "a BVH motion capture", _FROM_MOTION_CAPTURE),
    (r"\$G[A-Z]{4},", "an NMEA log", "convert it to GPX"),
    (r"header: *\n +(seq|stamp):", "a ROS topic echoed as YAML", _FROM_A_BAG),
)


def refuse_binary(file: Path, start: bytes) -> None:
    """Refuse a binary file of a known kind, told by its first bytes, by name and with advice."""
    for pattern, name, advice in _BY_FIRST_BYTES:
        if re.match(pattern, start):
            raise InputError(f"{file}: this is {name}, not a text file; {advice}")


def refuse_text(text: str) -> None:
    """Refuse a text of a known kind that is not read, by its name and with advice."""
    for pattern, name, advice in _BY_FIRST_WORDS:
        if re.match(pattern, text[:200].lstrip()):
            raise InputError(f"this is {name}, which is not read; {advice}")
