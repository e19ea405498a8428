"""The space that a path through waypoints must stay in."""

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.polynomial import PolynomialPath

SAME_POINT = 1e-6  # m or rad
HEIGHT_MARGIN = 0.1  # m that a path may go below its lowest waypoint, or above its highest
CHECKED_FRACTIONS = np.linspace(0, 1, 41)
_CHECKED_SHARE = 0.95  # of the room; the rest is for a peak between two checked fractions


def distance_to_segment(points: Array, start: Array, end: Array) -> Array:
    """Return each point's distance to the straight segment between two others."""
    offsets, chord = points - start, end - start
    along = (offsets * chord).sum(-1) / np.maximum((chord * chord).sum(-1), SAME_POINT**2)
    return np.linalg.norm(offsets - np.clip(along, 0, 1)[..., None] * chord, axis=-1)


def leaves_corridor(
    path: PolynomialPath, points: Array, legs: NDArray[np.intp], corridor: float
) -> NDArray[np.bool_]:
    """Tell, for each piece of a path, whether it strays from its leg or goes too high or low.

    Args:
        path: Passes through `points`.
        points: Rows of (x, y, z, yaw).
        legs: For each piece, the row at which its leg starts.
        corridor: The distance allowed from the leg, in m.
    """
    flown = path.within(CHECKED_FRACTIONS, 0)[..., :3]
    aside = distance_to_segment(flown, points[legs, None, :3], points[legs + 1, None, :3])
    heights = flown[..., 2]
    beyond = np.maximum(heights - points[:, 2].max(), points[:, 2].min() - heights)
    inside = (aside <= _CHECKED_SHARE * corridor) & (beyond <= _CHECKED_SHARE * HEIGHT_MARGIN)
    return ~inside.all(axis=1)
