"""Reads a table of waypoints or sampled poses, in whichever frame, as east, north and up."""

import re

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.files import frames, plausibility
from tiltrotor_load.trajectory.files.points import Points
from tiltrotor_load.trajectory.files.tables import rows
from tiltrotor_load.trajectory.files.tables.columns import Columns
from tiltrotor_load.trajectory.files.tables.exporters import MAVLINK, PX4
from tiltrotor_load.trajectory.files.tables.headings import (
    HORIZONTAL_PAIRS,
    VERTICAL_NAMES,
    words_of,
)
from tiltrotor_load.trajectory.files.tables.orientation import read_yaw
from tiltrotor_load.trajectory.files.tables.times import read_times, unused_clocks
from tiltrotor_load.trajectory.files.tables.vehicles import keep_one_vehicle
from tiltrotor_load.trajectory.settings import MAX_DISTANCE, MAX_DURATION, TrajectorySettings

_FRAME_WORDS = {
    "enu": r"\benu\b|east.north.up",
    "ned": r"\bNED\b|north.east.down|frame\W+ned\b",
    "y_up": r"\by.up\b",
}


def read_points(columns: Columns, settings: TrajectorySettings, notes: list[str]) -> Points:
    """Return the points, and append to `notes` the frame that they were in and what is doubtful."""
    table, axes = columns.table, _axes(columns)
    rows.drop_totals(table, notes)
    rows.drop_rows_without_position(columns, axes, notes)
    keep_one_vehicle(columns, settings.vehicle_id, axes)
    times = read_times(columns, notes)
    if axes[0] == "lat":
        frames.refuse_stated_frame(settings.frame)
        position = _geodetic(columns, axes[2], notes)
        frame = columns.exporter.frame if columns.exporter else "enu"
    else:
        frame = _local_frame(columns, axes, settings.frame, notes)
        position = _local(columns, axes, frame, notes)
        rows.check_for_total(table, position, notes)
    points = Points(
        np.column_stack([position, np.zeros(len(position))]),
        table.lines,
        times,
        _holds(columns) if "hold" in columns and times is None else None,
        recorded=columns.exporter is not None,
        frame=None if axes[0] == "lat" else frame,
    )
    dense = points.are_samples(settings.points)
    points.values[:, -1] = read_yaw(columns, frame, axes[0] != "x", times, dense, notes)
    if axes[0] != "lat" and not (columns.unit(axes[0]) or columns.exporter):
        if axes[0] == "x" and not columns.is_stated("x"):
            plausibility.check_for_degrees(points, notes)
        plausibility.check_for_millimetres(points, notes)
    if dense and settings.points == "auto":
        plausibility.check_for_interleaving(points)
    if times is None:
        notes.extend(unused_clocks(columns))
    return points


def _axes(columns: Columns) -> tuple[str, ...]:
    """Return the three quantities that give the position. Metres go before degrees."""
    pairs = (pair for pair in HORIZONTAL_PAIRS if pair[0] in columns and pair[1] in columns)
    pair = next(pairs, ("x", "y"))
    verticals = ("alt", *VERTICAL_NAMES) if pair[0] == "lat" else VERTICAL_NAMES
    return *pair, next((name for name in verticals if name in columns), "z")


def _local_frame(columns: Columns, axes: tuple[str, ...], stated: str, notes: list[str]) -> str:
    """Return the frame that the user states, or else the one that the file shows, and say which."""
    words = words_of(columns.headings[columns.column(axes[0]).position])
    for column in columns.candidates("frame_id")[:1] if columns.exporter else ():
        words += words_of(columns.table.texts(column.position)[0])
    mentioned = [
        frame
        for frame, pattern in _FRAME_WORDS.items()
        if re.search(pattern, columns.table.preamble, 0 if frame == "ned" else re.IGNORECASE)
    ]
    if stated != "auto":
        frame, reason = stated, "as trajectory.frame says"
        if (axes[2] == "down" and frame != "ned") or (frame == "y_up" and axes != ("x", "y", "z")):
            raise InputError(f"trajectory.frame is {frame}, but the columns are {', '.join(axes)}")
    elif axes[2] == "down" or "ned" in words:
        frame, reason = "ned", "as the file's names show"
    elif axes[2] == "up":
        frame, reason = "enu", "as the file's names show"
    elif columns.exporter is not None:
        frame, reason = (
            columns.exporter.frame,
            "as usual for such files; trajectory.frame overrides",
        )
    elif len(mentioned) == 1:
        frame, reason = mentioned[0], "as the text above the rows says; trajectory.frame overrides"
    else:
        frame, reason = "enu", "as the file does not say otherwise"
    turned = {"enu": "", "ned": ", flown as (y, x, -z)", "y_up": ", flown as (x, -z, y)"}[frame]
    notes.append(f"frame: {frames.NAMES[frame]}{turned if axes[0] == 'x' else ''}, {reason}")
    return frame


def _local(columns: Columns, axes: tuple[str, ...], frame: str, notes: list[str]) -> Array:
    given = np.column_stack([columns.values(axis, "m") for axis in axes])
    position = frames.to_enu(given, frame)
    if axes[0] == "east":  # names that say where they point hold in any frame
        position[:, :2] = given[:, :2]
    if axes[2] in ("up", "alt") and frame == "ned":
        position[:, 2] = given[:, 2]
    datum = columns.column(axes[2]).meaning.datum
    if frames.is_on_a_grid(position[:, :2]) and np.abs(position[:, 2]).max() < MAX_DISTANCE:
        east, north, _ = position[0]
        position -= (east, north, ground := frames.ground_level(position[:, 2], datum, notes))
        notes.append(
            f"the coordinates are those of a map's grid, such as UTM, so they count from the first "
            f"point: east {east:.3f} m, north {north:.3f} m"
            + (f"; z is the height above the lowest point, {ground:g} m" if ground else "")
        )
    for row in np.flatnonzero(np.abs(position).max(axis=1) > MAX_DISTANCE)[:1]:
        raise columns.table.error(
            row,
            f"the point is over {MAX_DISTANCE / 1000:g} km away; use local coordinates, or give "
            "the units in the header or in trajectory.columns, as in x[mm] or lat[degE7]",
        )
    return position


def _geodetic(columns: Columns, vertical: str, notes: list[str]) -> Array:
    table, column = columns.table, columns.column(vertical)
    # MAVLink and older PX4 logs hold whole numbers: ten-millionths of a degree, and millimetres.
    mavlink = columns.exporter in (PX4, MAVLINK)
    whole = mavlink and np.abs(table.numbers(columns.column("lon").position, "lon")).max() > 360
    degrees = np.column_stack(
        [columns.values(name, "dege7" if whole else "deg") for name in ("lat", "lon")]
    )
    heights = columns.values(vertical, "mm" if whole else "m") * (-1 if vertical == "down" else 1)
    datum = column.meaning.datum
    if datum == "unknown" and columns.exporter is not None and not columns.is_stated(vertical):
        datum = "sea"
    return frames.from_first_point(degrees, heights, datum, table.error, notes)


def _holds(columns: Columns) -> Array:
    holds = np.nan_to_num(columns.values("hold", "s", optional=True))
    for row in np.flatnonzero((holds < 0) | (holds > MAX_DURATION))[:1]:
        raise columns.table.error(row, f"a wait of {holds[row]:g} s is out of range")
    return holds
