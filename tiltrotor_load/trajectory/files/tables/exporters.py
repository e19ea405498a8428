"""Tells which program wrote a table, and so its frame, its clock and any implied header."""

import re
from typing import NamedTuple

from tiltrotor_load.trajectory.files.tables.cells import is_number
from tiltrotor_load.trajectory.files.tables.headings import POLYNOMIAL_NAMES, words_of
from tiltrotor_load.trajectory.files.tables.table import Table


class Exporter(NamedTuple):
    """A program that logs flights: its name, its frame, and the unit of its times if fixed."""

    name: str
    frame: str = "enu"
    time_unit: str = ""


PX4 = Exporter("a PX4 log", "ned", "us")
ARDUPILOT = Exporter("an export of an ArduPilot log", "ned")
MAVLINK = Exporter("an export of MAVLink telemetry", "ned")
_ROS2_ECHO = Exporter("the output of ros2 topic echo --csv")
# Fields of uORB messages, one of which each table of positions from ulog2csv has.
_PX4_FIELDS = {
    "timestamp_sample", "xy_valid", "z_valid", "ref_timestamp", "yawspeed", "pose_frame",
    "local_frame", "lat_lon_reset_counter", "alt_ellipsoid", "time_utc_usec", "q[0]",
}  # fmt: skip
_PX4_TOPIC = re.compile(
    r"fmu/|vehicle_(local_position|global_position|gps_position|odometry)|trajectory_setpoint"
)
_POSE = ["x", "y", "z", "qx", "qy", "qz", "qw"]
# What follows a ROS 2 message's stamp and frame, by the number of cells.
_ROS2_MESSAGES = {
    3: _POSE[:3],  # PointStamped
    7: _POSE,  # PoseStamped
    8: ["child_frame_id", *_POSE],  # TransformStamped
    15: ["", "", "latitude", "longitude", "altitude"],  # NavSatFix
    43: _POSE,  # PoseWithCovarianceStamped
    86: ["child_frame_id", *_POSE],  # Odometry
}
_BY_WIDTH = {
    3: _POSE[:3],
    8: ["t", *_POSE],  # TUM
    33: ["duration", *POLYNOMIAL_NAMES],  # Crazyswarm
}


def exporter_of(table: Table, position: str) -> Exporter | None:
    """Return the program that wrote a table, if known. `position` is the heading used for x."""
    if table.header is None:
        return _ROS2_ECHO if _is_ros2_echo(table.rows[0]) else None
    headings = set(table.header)
    lowered = {heading.lower() for heading in headings}
    if "__time" in lowered:
        return Exporter(
            "a PlotJuggler export", "ned" if _PX4_TOPIC.search(position) else "enu", "s"
        )
    if position.lower().startswith("field."):
        return Exporter("the output of rostopic echo -p", time_unit="ns")
    if "timestamp" in lowered and lowered & _PX4_FIELDS:
        return PX4
    fields = {heading.rpartition(".")[2] for heading in headings}
    if "TimeUS" in fields and not fields.isdisjoint(("Lng", "PN")):
        return ARDUPILOT
    if "time_boot_ms" in fields or {"time_usec", "fix_type"} <= fields:
        return MAVLINK
    joined = {"".join(words_of(heading)) for heading in headings}
    airsim = {"TimeStamp", "POS_X"} <= headings or {"vehiclename", "posx", "qw"} <= joined
    if airsim or {"position(x)", "orientation(w)"} <= lowered:  # the second is its old header
        return Exporter("an AirSim recording", "ned")
    if "time" in lowered and (position.lower().startswith("pose.") or "header.seq" in lowered):
        return Exporter("a bagpy export")
    return None


def implied_header(table: Table) -> list[str] | None:
    """Return the header of a table that has none, if its first row shows what it holds."""
    row = table.rows[0]
    if not _is_ros2_echo(row):
        return _BY_WIDTH.get(len(row))
    fields = _ROS2_MESSAGES.get(len(row) - 3)
    if fields is None or (fields[0] == "child_frame_id") == is_number(row[3]):
        return None
    return ["sec", "nanosec", "frame_id", *fields]


def _is_ros2_echo(row: list[str]) -> bool:
    """Tell a row that begins with a std_msgs/Header: seconds, nanoseconds and a frame's name."""
    return len(row) > 5 and row[0].isdecimal() and row[1].isdecimal() and not is_number(row[2])
