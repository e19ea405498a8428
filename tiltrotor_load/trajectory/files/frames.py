"""Turns other frames into this package's: x east, y north, z up, yaw anticlockwise from east."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pymap3d
from numpy.typing import NDArray

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.settings import MAX_DISTANCE

Datum = Literal["sea", "ground", "unknown"]  # what heights count from
HIGHEST = 300.0  # m that a flight is believed to be
_WIDEST_GRID = 4e7  # m; an easting may begin with its zone's number
NAMES = {"enu": "east-north-up", "ned": "north-east-down", "y_up": "y-up"}
# Rows give east, north and up from the file's x, y and z. All three frames are right-handed.
_TO_ENU = {
    "enu": np.eye(3),
    "ned": np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]]),
    "y_up": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
}


def to_enu(vectors: Array, frame: str) -> Array:
    """Convert vectors, whose last axis is (x, y, z) in `frame`."""
    return vectors @ _TO_ENU[frame].T


def yaw_of_bearing(bearing: Array | float) -> Array:
    """Convert a compass bearing, clockwise from north, which is also a north-east-down yaw."""
    return np.pi / 2 - np.asarray(bearing)


def yaw_of_quaternions(quaternions: Array, frame: str) -> Array:
    """Return where the body's x axis points, for rows of (w, x, y, z) in `frame`."""
    w, x, y, z = quaternions.T
    forward = [w * w + x * x - y * y - z * z, 2 * (x * y + w * z), 2 * (x * z - w * y)]
    east, north, _ = to_enu(np.column_stack(forward), frame).T
    return np.arctan2(north, east)


def from_origin(degrees: Array, origin: Array) -> tuple[Array, Array]:
    """Return (east, north) in m for rows of (latitude, longitude), and each row's distance.

    `origin` is a latitude, a longitude and a height. Heights are left to the caller: the simulated
    ground is flat, so the Earth's curve is no descent.
    """
    east, north, up = pymap3d.geodetic2enu(degrees[:, 0], degrees[:, 1], origin[2], *origin)
    return np.column_stack([east, north]), np.sqrt(east**2 + north**2 + up**2)


def has_fix(degrees: Array, recorded: bool) -> NDArray[np.bool_]:
    """Tell rows of (latitude, longitude) from the zeros that a receiver gives without a fix.

    Only a path that is not `recorded`, and lies wholly near there, is believed to be at zero.
    """
    return np.asarray(degrees.any(axis=1) | (not recorded and not (np.abs(degrees) > 1).any()))


def is_on_a_grid(horizontal: Array) -> bool:
    """Tell whether rows of metres are all as far from zero as those of a map's grid, like UTM."""
    reach = np.abs(horizontal).max(axis=1)
    return bool(len(reach) and (reach > MAX_DISTANCE).all() and (reach < _WIDEST_GRID).all())


def ground_level(heights: Array, datum: Datum, notes: list[str]) -> float:
    """Return the height (m) that becomes z = 0: the lowest, of those that are above sea level."""
    if datum == "unknown" and heights.min() > HIGHEST:
        notes.append(
            f"warning: the altitudes are all over {HIGHEST:g} m, so they are taken to be above sea "
            "level; name their column amsl if they are, and agl if they are above the ground"
        )
        return float(heights.min())
    if datum == "unknown" and heights.max() > HIGHEST:
        notes.append(
            f"warning: the path reaches {heights.max():g} m; name the altitudes' column amsl if "
            "they are above sea level, and agl if they are above the ground"
        )
    return float(heights.min()) if datum == "sea" else 0.0


def from_first_point(
    degrees: Array,
    heights: Array,
    datum: Datum,
    error: Callable[[int, str], InputError],
    notes: list[str],
) -> Array:
    """Return (east, north, up) in m from the first of some rows of (latitude, longitude).

    `heights` (m) count from `datum`. `error` places a row's fault.
    """
    for row in np.flatnonzero((np.abs(degrees) > (90, 360)).any(axis=1))[:1]:
        raise error(
            row,
            f"{degrees[row, 0]:g}, {degrees[row, 1]:g} is no latitude and longitude in degrees; "
            "check their order and their units",
        )
    for row in np.flatnonzero(np.abs(heights) > MAX_DISTANCE)[:1]:
        raise error(row, f"an altitude of {heights[row]:g} m is out of range")
    ground = ground_level(heights, datum, notes)
    offsets, distances = from_origin(degrees, np.append(degrees[0], ground))
    for row in np.flatnonzero(distances > MAX_DISTANCE)[:1]:
        raise error(row, f"the point is over {MAX_DISTANCE / 1000:g} km from the first")
    up = f"the height above the lowest point, {ground:g} m" if ground else "the altitude as given"
    notes.append(
        f"frame: latitude and longitude, flown as metres east and north of the first point "
        f"({degrees[0, 0]:.7f}°, {degrees[0, 1]:.7f}°); z is {up}"
    )
    return np.column_stack([offsets, heights - ground])


def refuse_stated_frame(stated: str) -> None:
    """Refuse a `trajectory.frame` that would turn latitudes and longitudes."""
    if stated not in ("auto", "enu"):
        raise InputError(
            f"trajectory.frame is {stated}, but the file holds latitudes and longitudes; "
            "set it to auto"
        )
