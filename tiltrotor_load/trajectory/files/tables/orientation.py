"""Reads a table's yaw, from an angle, a compass heading or a quaternion."""

import numpy as np

from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.trajectory.files import frames
from tiltrotor_load.trajectory.files.tables.columns import Columns
from tiltrotor_load.trajectory.files.tables.exporters import ARDUPILOT, MAVLINK
from tiltrotor_load.trajectory.files.tables.headings import QUATERNION_NAMES
from tiltrotor_load.trajectory.settings import MAX_DISTANCE

_TURN = 2 * np.pi + 0.01  # with room for rounding
_WILD_YAW_RATE = 2.0  # rad/s; samples that keep turning faster are taken to be in degrees


def read_yaw(
    columns: Columns, frame: str, compass: bool, times: Array | None, dense: bool, notes: list[str]
) -> Array:
    """Return a continuous yaw (rad) for each row, or zeros if the table has none.

    Args:
        columns: The table.
        frame: The frame that its angles are in.
        compass: Whether its positions are by the compass, so that a heading is too.
        times: The rows' times, if known.
        dense: Whether the rows are samples.
        notes: Takes what is assumed, and what is doubtful.
    """
    is_log = columns.exporter is not None  # whose rows may have a position but no yaw
    quaternion = [name for name in QUATERNION_NAMES if name in columns]
    if "yaw" in columns:
        unit = "deg" if columns.exporter == ARDUPILOT else "rad"
        yaw, bearing = columns.values("yaw", unit, is_log), frame == "ned"
        if columns.exporter == ARDUPILOT and not yaw.any():  # a GPS with one antenna gives none
            return yaw
        if not (columns.unit("yaw") or is_log):
            _check_for_degrees(columns, yaw, times, dense, notes)
        if compass and not bearing:
            notes.append("yaw counts anticlockwise from east; name a compass bearing heading")
    elif len(quaternion) == 4 or (quaternion and not columns.column(quaternion[0]).meaning.group):
        yaw, bearing = _from_quaternions(columns, frame, is_log), False
    elif "heading" in columns:
        if not (compass or frame == "ned" or columns.is_stated("heading")):
            raise columns.header_error(
                "heading may mean a compass bearing; name the column yaw if it is anticlockwise "
                "from +x, or set trajectory.frame=ned if x is north and z is down, or list it "
                "as heading in trajectory.columns if it is clockwise from +y"
            )
        yaw, bearing = _from_headings(columns, frame, is_log), True
    else:
        return np.zeros(len(columns.table.rows))
    for row in np.flatnonzero(np.abs(yaw) > MAX_DISTANCE)[:1]:
        raise columns.table.error(row, "yaw is too large")
    known = np.flatnonzero(~np.isnan(yaw))
    if not len(known):
        return np.zeros(len(yaw))
    yaw = np.interp(np.arange(len(yaw)), known, _unwrapped(yaw[known], dense))
    if bearing:
        yaw = frames.yaw_of_bearing(yaw)
        yaw += wrap_angle(yaw[0]) - yaw[0]
    return yaw


def _from_headings(columns: Columns, frame: str, is_log: bool) -> Array:
    """A heading without a unit is in degrees, except small ones in a north-east-down table."""
    position = columns.column("heading").position
    values, heading = columns.table.numbers(position, "heading", is_log), columns.headings[position]
    largest = np.nanmax(np.abs(values), initial=0)
    if columns.exporter == MAVLINK and heading.lower().endswith("hdg"):  # 65535 is none
        return np.where(values > 36000, np.nan, columns.values("heading", "cdeg", is_log))
    unit = "rad" if frame == "ned" and largest < _TURN else "deg"
    return np.asarray(columns.values("heading", unit, is_log) % (2 * np.pi))


def _from_quaternions(columns: Columns, frame: str, is_log: bool) -> Array:
    quaternions = np.column_stack([columns.values(name, "", is_log) for name in QUATERNION_NAMES])
    norms = np.hypot.reduce(quaternions, axis=1)
    if is_log:  # a publisher that sets no orientation leaves zeros
        quaternions[norms == 0], norms[norms == 0] = np.nan, np.nan
    for row in np.flatnonzero(np.abs(norms - 1) > 0.05)[:1]:
        advice = "" if columns.table.header else "; if this is no TUM file, set trajectory.columns"
        raise columns.table.error(
            row, f"the quaternion's length is {norms[row]:.3g}, not 1{advice}"
        )
    return frames.yaw_of_quaternions(quaternions, frame)


def _check_for_degrees(
    columns: Columns, yaw: Array, times: Array | None, dense: bool, notes: list[str]
) -> None:
    """Beyond one turn, a yaw without a unit is either degrees or radians that are not wrapped."""
    row = int(np.abs(yaw).argmax())
    if abs(yaw[row]) <= _TURN:
        return
    steps = np.abs(np.diff(yaw))
    wild = np.abs(np.diff(yaw, prepend=0.0)).max() > 2 * _TURN
    if dense and len(steps):
        wild |= steps.max() > np.pi
        if times is not None and steps.any():
            wild |= np.median((steps / np.diff(times))[steps > 0]) > _WILD_YAW_RATE
    doubt = (
        f"yaw is {yaw[row]:g}, which looks like degrees; write yaw[deg] or yaw[rad] in the header "
        "or in trajectory.columns"
    )
    if wild:
        raise columns.table.error(row, doubt)
    if abs(yaw[row]) > 2 * _TURN or (yaw == np.round(yaw)).all():
        notes.append(f"warning: line {columns.table.lines[row]}: {doubt}; it is flown as radians")


def _unwrapped(yaw: Array, dense: bool) -> Array:
    """Turn the short way round, unless waypoints state whole turns by leaving one turn's range."""
    wrapped = np.abs(yaw).max() < np.pi + 0.01 or (yaw.min() >= 0 and yaw.max() < 2 * np.pi - 0.01)
    return np.unwrap(yaw) if dense or wrapped else yaw
