"""Reads Crazyswarm's tables of polynomial pieces."""

import numpy as np

from tiltrotor_load.support.arrays import wrap_angle
from tiltrotor_load.trajectory.files import frames
from tiltrotor_load.trajectory.files.tables.columns import Columns
from tiltrotor_load.trajectory.files.tables.headings import AXIS_NAMES, POLYNOMIAL_NAMES
from tiltrotor_load.trajectory.polynomial import AXES, PolynomialPath, connect
from tiltrotor_load.trajectory.settings import MAX_DURATION, MAX_WAYPOINTS

_LARGEST_GAP = 1.0  # m or rad between two polynomial pieces that is still bridged


def read_polynomials(columns: Columns, frame: str, notes: list[str]) -> PolynomialPath:
    """Read Crazyswarm's pieces. Where two do not meet, the first is bent to meet the second."""
    table = columns.table
    if len(table.rows) > MAX_WAYPOINTS:
        raise table.error(MAX_WAYPOINTS, f"the file is above the limit of {MAX_WAYPOINTS:,} pieces")
    durations = columns.values("duration")
    for row in np.flatnonzero((durations < 1e-4) | (np.cumsum(durations) > MAX_DURATION))[:1]:
        cause = f"duration is {durations[row]:g} s; pieces last from 0.1 ms to {MAX_DURATION:g} s"
        raise table.error(row, f"{cause} in all")
    values = np.column_stack([columns.values(name) for name in POLYNOMIAL_NAMES])
    for row in np.flatnonzero(np.abs(values).max(axis=1) > 1e30)[:1]:
        raise table.error(row, "a coefficient is too large")
    coefficients = values.reshape(len(values), AXES, -1).transpose(0, 2, 1)
    path = PolynomialPath(durations, coefficients)

    gaps = path.starts()[1:] - path.ends()[:-1]
    turns = gaps[:, 0, -1] - wrap_angle(gaps[:, 0, -1])
    coefficients[1:, 0, -1] -= np.cumsum(turns)
    gaps[:, 0, -1] -= turns
    jumps = np.abs(gaps[:, 0])
    for piece, axis in np.argwhere(jumps > _LARGEST_GAP)[:1]:
        cause = f"{AXIS_NAMES[axis]} jumps by {jumps[piece, axis]:.3g} from the piece before"
        raise table.error(piece + 1, cause)
    apart = np.flatnonzero(np.abs(gaps[:, :2]).max(axis=(1, 2)) > 0.005)
    if len(apart):
        coefficients[apart] += connect(np.zeros_like(gaps[apart]), gaps[apart], durations[apart])
        notes.append(
            f"bridged {len(apart)} gaps between pieces, of up to {jumps.max():.2f} m; "
            f"the first is before line {table.lines[apart[0] + 1]}"
        )
    coefficients[..., :-1] = frames.to_enu(coefficients[..., :-1], frame)
    if frame == "ned":  # its yaw is a compass bearing
        coefficients[:, 0, -1] = frames.yaw_of_bearing(coefficients[:, 0, -1])
        coefficients[:, 1:, -1] *= -1
    return PolynomialPath(durations, coefficients)
