"""Turns a trajectory file of any known kind into a path. The kind is told from the content."""

from pathlib import Path

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import read_text, shown
from tiltrotor_load.trajectory import smoothing, waypoints
from tiltrotor_load.trajectory.files.columns import Columns, is_header
from tiltrotor_load.trajectory.files.points import Points, read_points, read_polynomials, unwrapped
from tiltrotor_load.trajectory.files.qgc_plan import read_plan
from tiltrotor_load.trajectory.files.table import read_table
from tiltrotor_load.trajectory.polynomial import PolynomialPath
from tiltrotor_load.trajectory.settings import (
    MAX_FILE_BYTES,
    MAX_WAYPOINTS,
    YAW_IGNORED,
    TrajectorySettings,
)

_DENSE_COUNT = 12  # fewer points than this are waypoints
_DENSE_PERIOD = 0.55  # s
_DENSE_SPACING = 0.25  # m


def read_path(file: Path, settings: TrajectorySettings, notes: list[str]) -> PolynomialPath:
    """Read a file, and append to `notes` what it held and what was done with it."""
    text = read_text(file, MAX_FILE_BYTES)
    try:
        if text.lstrip().startswith("{"):
            notes.append("a QGroundControl plan")
            return _through(read_plan(text, notes), settings, notes)
        columns = Columns(read_table(text, is_header))
        if "x^0" in columns:
            notes.append(f"{len(columns.table.rows)} polynomial pieces")
            return read_polynomials(columns, notes)
        points = read_points(columns, settings.vehicle_id)
        dense = _is_dense(points) if settings.points == "auto" else settings.points == "samples"
        points.values[:, -1] = unwrapped(points.values[:, -1], dense)
        path = _through(points, settings, notes, dense)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if columns.ignored:
        notes.append(f"columns not used: {', '.join(shown(name) for name in columns.ignored[:30])}")
    return path


def _is_dense(points: Points) -> bool:
    if len(points.values) < _DENSE_COUNT:
        return False
    if points.times is not None:
        return bool(np.median(np.diff(points.times)) < _DENSE_PERIOD)
    return bool(np.median(np.linalg.norm(np.diff(points.values, axis=0), axis=1)) < _DENSE_SPACING)


def _through(
    points: Points, settings: TrajectorySettings, notes: list[str], dense: bool = False
) -> PolynomialPath:
    values, times, holds = points
    if settings.yaw == "zero" and values[:, -1].any():
        notes.append(YAW_IGNORED)
        values = values * (1, 1, 1, 0)
    if np.ptp(values, axis=0).max() <= 1e-6:
        notes.append("a single point")
        stated = times[-1] if times is not None else 0 if holds is None else holds.sum()
        return PolynomialPath.resting(values[0], stated or max(settings.hover_time, 1e-3))
    if dense and len(values) >= 4:
        notes.append(f"{len(values)} samples, smoothed")
        if times is not None:
            return smoothing.smooth(times, values)
        path = smoothing.smooth(smoothing.distances_along(values) / settings.limits.speed, values)
        return path.slowed(path.excess(settings.limits).max())
    if len(values) > MAX_WAYPOINTS:
        raise InputError(
            f"{len(values):,} waypoints are above the limit of {MAX_WAYPOINTS:,}; "
            "if they are samples of a flight, set trajectory.points=samples"
        )
    notes.append(f"{len(values)} waypoints, joined with minimum snap")
    if times is not None:
        return waypoints.through_timed(times, values)
    return waypoints.through(values, settings.limits, holds)
