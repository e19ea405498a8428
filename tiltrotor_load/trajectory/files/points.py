"""Points as a file gives them, and the readers of tables: waypoints, poses and polynomials."""

from typing import NamedTuple

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.columns import AXIS_NAMES, POLYNOMIAL_NAMES, Columns
from tiltrotor_load.trajectory.polynomial import AXES, PolynomialPath, connect
from tiltrotor_load.trajectory.settings import MAX_DISTANCE, MAX_DURATION, MAX_WAYPOINTS

_LARGEST_GAP = 1.0  # m or rad between two polynomial pieces that is still bridged
_QUATERNION = ("qw", "qx", "qy", "qz")


class Points(NamedTuple):
    """Rows of (x, y, z, yaw) in m and rad, with times (s) or waits (s) if the file has them."""

    values: Array
    times: Array | None = None
    holds: Array | None = None


def read_points(columns: Columns, vehicle_id: str | int | None) -> Points:
    """Read waypoints or sampled poses."""
    if "id" in columns:
        _keep_one_vehicle(columns, vehicle_id)
    elif vehicle_id is not None:
        raise InputError("trajectory.vehicle_id is set, but the file has no id column")
    position = np.column_stack([columns.values(axis) for axis in "xyz"])
    for row in np.flatnonzero(np.abs(position).max(axis=1) > MAX_DISTANCE)[:1]:
        raise columns.table.error(
            row, f"the point is over {MAX_DISTANCE / 1000:g} km away; use local coordinates"
        )
    times = columns.times() if "t" in columns else None
    if times is not None and times[-1] > MAX_DURATION:
        raise columns.table.error(
            int(np.argmax(times > MAX_DURATION)),
            f"time passes the limit of {MAX_DURATION:g} s; if it is not in seconds, write t[ms]",
        )
    return Points(np.column_stack([position, _yaw(columns)]), times)


def _keep_one_vehicle(columns: Columns, wanted: str | int | None) -> None:
    table, labels = columns.table, columns.labels("id")
    distinct = list(dict.fromkeys(labels))
    listing = ", ".join(shown(label) for label in distinct[:8])
    if wanted is not None:
        if str(wanted) not in distinct:
            raise InputError(f"trajectory.vehicle_id is {shown(wanted)}; the file has {listing}")
        kept = [row for row, label in enumerate(labels) if label == str(wanted)]
        table.rows, table.lines = [table.rows[r] for r in kept], [table.lines[r] for r in kept]
    elif 1 < len(distinct) < len(labels):  # where no id repeats, they only number the rows
        raise table.error(
            labels.index(distinct[1]),
            f"the file holds several vehicles (id {listing}); "
            "choose one with --set trajectory.vehicle_id=ID",
        )


def _yaw(columns: Columns) -> Array:
    if "yaw" in columns:
        yaw = columns.values("yaw")
        steps = np.abs(np.diff(yaw, prepend=0.0))
        if not columns.has_unit("yaw") and steps.max() > 4 * np.pi + 0.01:
            row = int(steps.argmax())
            cause = f"yaw is {yaw[row]:g}, which looks like degrees; write yaw[deg] or yaw[rad]"
            raise columns.table.error(row, cause)
        for row in np.flatnonzero(np.abs(yaw) > MAX_DISTANCE)[:1]:
            raise columns.table.error(row, "yaw is too large")
        return yaw
    if not any(name in columns for name in _QUATERNION):
        return np.zeros(len(columns.table.rows))
    w, x, y, z = quaternions = np.array([columns.values(name) for name in _QUATERNION])
    norms = np.hypot.reduce(quaternions, axis=0)
    for row in np.flatnonzero(np.abs(norms - 1) > 0.05)[:1]:
        raise columns.table.error(row, f"the quaternion's length is {norms[row]:.3g}, not 1")
    return np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def unwrapped(yaw: Array, dense: bool) -> Array:
    """Turn the short way round, unless waypoints state whole turns by leaving one turn's range."""
    wrapped = np.abs(yaw).max() < np.pi + 0.01 or (yaw.min() >= 0 and yaw.max() < 2 * np.pi - 0.01)
    return np.unwrap(yaw) if dense or wrapped else yaw


def read_polynomials(columns: Columns, notes: list[str]) -> PolynomialPath:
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
    return PolynomialPath(durations, coefficients)
