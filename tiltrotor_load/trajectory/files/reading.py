"""Reads a trajectory file of any known kind. The kind is told from the content."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import read_text, shown
from tiltrotor_load.trajectory.files import frames, other_formats, plausibility
from tiltrotor_load.trajectory.files.logs.flown import kind_of, read_log
from tiltrotor_load.trajectory.files.missions.items import Mission
from tiltrotor_load.trajectory.files.missions.navigation import route_of
from tiltrotor_load.trajectory.files.missions.qgc_plan import read_plan
from tiltrotor_load.trajectory.files.missions.waypoint_list import FIRST_LINE, read_waypoint_list
from tiltrotor_load.trajectory.files.points import Points
from tiltrotor_load.trajectory.files.tables.cells import records
from tiltrotor_load.trajectory.files.tables.columns import Columns
from tiltrotor_load.trajectory.files.tables.header import read_table
from tiltrotor_load.trajectory.files.tables.motion_capture import read_motion_capture
from tiltrotor_load.trajectory.files.tables.polynomials import read_polynomials
from tiltrotor_load.trajectory.files.tables.poses import read_points
from tiltrotor_load.trajectory.files.tracks import read_track
from tiltrotor_load.trajectory.polynomial import PolynomialPath
from tiltrotor_load.trajectory.route import Waypoint
from tiltrotor_load.trajectory.settings import MAX_FILE_BYTES, TrajectorySettings

Content = list[Waypoint] | Points | PolynomialPath
_LISTED_COLUMNS = 30


def read_file(
    file: Path, settings: TrajectorySettings, notes: list[str], delivering: bool = False
) -> Content:
    """Return a mission's route, the points of a table, a track or a log, or polynomials.

    `notes` takes how the file was read, and warnings. If `delivering`, a route marks where its
    mission handles loads.
    """
    start = _first_bytes(file)
    other_formats.refuse_binary(file, start)
    log = kind_of(start)
    text = "" if log else read_text(file, MAX_FILE_BYTES)
    try:
        if log:
            points = read_log(file, log, settings, notes)
            plausibility.check_for_ground(points.values, None, notes)
            return points
        other_formats.refuse_text(text)
        if text.lstrip().startswith(("{", "[\n", "[{", "[[")):
            return _route("a QGroundControl plan", read_plan(text), settings, notes, delivering)
        if FIRST_LINE.match(text):
            return _route(
                "a QGC WPL mission", read_waypoint_list(text), settings, notes, delivering
            )
        if text.lstrip().startswith("<"):
            return read_track(text, settings, notes)
        return _table(text, settings, notes)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _first_bytes(file: Path) -> bytes:
    with suppress(OSError, ValueError):  # reading it as text reports these
        if file.is_file():  # a pipe can be read only once
            with file.open("rb") as stream:
                return stream.read(16)
    return b""


def points_of(content: Content) -> Array:
    """Return what a file gives as rows of (x, y, z, yaw); of polynomials, the pieces' ends."""
    if isinstance(content, PolynomialPath):
        return content.sample(content.breaks).position
    if isinstance(content, Points):
        return content.values
    return np.array([waypoint.point for waypoint in content])


def _route(
    kind: str, mission: Mission, settings: TrajectorySettings, notes: list[str], delivering: bool
) -> list[Waypoint]:
    frames.refuse_stated_frame(settings.frame)
    notes.append(f"{kind} of {len(mission.items)} items")
    route = route_of(mission, settings, notes, delivering)
    plausibility.check_for_ground(points_of(route), None, notes)
    return route


def _table(text: str, settings: TrajectorySettings, notes: list[str]) -> Points | PolynomialPath:
    lines = records(text)
    table, exporter = read_motion_capture(lines) or (
        read_table(lines, stated=settings.columns is not None),
        None,
    )
    columns = Columns(table, settings, exporter)
    remarks: list[str] = []
    content: Points | PolynomialPath
    if "x^0" in columns:
        frame = "enu" if settings.frame == "auto" else settings.frame
        content = read_polynomials(columns, frame, remarks)
        notes.append(f"{len(table.rows)} polynomial pieces, in s, m and rad")
        notes.append(f"frame: {frames.NAMES[frame]}; trajectory.frame sets it")
    else:
        content = read_points(columns, settings, remarks)
        kind = "a table" if table.header else "a table without a header"
        notes.append(
            f"{columns.exporter.name if columns.exporter else kind}: {columns.description()}"
        )
    notes.extend(remarks)
    if unused := [shown(name) for at in columns.unused() if (name := columns.headings[at])]:
        more = f" and {len(unused) - _LISTED_COLUMNS} more" if unused[_LISTED_COLUMNS:] else ""
        notes.append(f"columns not used: {', '.join(unused[:_LISTED_COLUMNS])}{more}")
    if settings.frame != "enu":
        read_in = content.frame if isinstance(content, Points) else frame
        plausibility.check_for_ground(points_of(content), read_in, notes)
    return content
