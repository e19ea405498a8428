"""A site's obstacles: upright prisms that stand on the ground at z = 0."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array

Indices = NDArray[np.intp]

SUNK = 0.1  # m by which what rests on a roof may be below it
_FAR = 1e9  # m
_ROUNDNESS = 1e-3  # m by which a cylinder's polygon may stand out from it


class Obstacle(NamedTuple):
    """One prism.

    Attributes:
        name: For messages.
        footprint: A Shapely polygon, in m. It may have holes.
        height: Of its top, in m. That of a fence's zone is infinite.
    """

    name: str
    footprint: Any
    height: float


class _Patch(NamedTuple):
    """A disc that no outline crosses, and the obstacles that cover it."""

    x: float
    y: float
    radius: float
    covering: tuple[int, ...]


def circle(center: Sequence[float] | Array, radius: float) -> Any:
    """Return a polygon that holds a circle, and stands out from it by about a millimetre."""
    sides = 4 * min(max(math.ceil(math.pi / 4 * math.sqrt(radius / (2 * _ROUNDNESS))), 4), 64)
    return shapely.Point(center).buffer(radius / math.cos(math.pi / sides), quad_segs=sides // 4)


def polygon(name: str, outline: Array, holes: Sequence[Array] = ()) -> Any:
    """Return the polygon of rows of x and y. Raise `InputError` by its name if it is broken."""
    for ring in (outline, *holes):
        if len(np.unique(ring, axis=0)) < 3:
            raise InputError(f"{name}: a polygon needs three or more different corners")
    found = shapely.Polygon(outline, holes)
    if not found.is_valid:
        cause, _, place = shapely.is_valid_reason(found).rstrip("]").partition("[")
        at = f" at {shown_place([float(part) for part in place.split()])}" if place else ""
        raise InputError(f"{name}: its polygon is broken: {cause.lower()}{at}")
    return found


def shown_place(place: Sequence[float] | Array) -> str:
    """Write a point for a message."""
    return f"({', '.join(f'{value:g}' for value in np.round(place, 1) + 0)})"


class Site:
    """Obstacles, indexed by place. It is false if it has none.

    Attributes:
        obstacles: In the order of the scenario's list, and then of its file.
        footprints: Theirs, as an array of Shapely polygons.
        heights: Theirs, in m.
    """

    def __init__(self, obstacles: Sequence[Obstacle] = ()) -> None:
        self.obstacles = tuple(obstacles)
        self.footprints = np.array([each.footprint for each in obstacles], dtype=object)
        self.heights = np.array([each.height for each in obstacles], dtype=float)
        self.tree = shapely.STRtree(self.footprints)
        self._outlines = shapely.STRtree(shapely.boundary(self.footprints))
        self._patch = _Patch(0.0, 0.0, 0.0, ())

    def __bool__(self) -> bool:
        return bool(self.obstacles)

    def near(self, geometry: Any, distance: float) -> Indices:
        """Return the obstacles whose footprints are within a distance (m) of a Shapely geometry."""
        return self.tree.query(geometry, predicate="dwithin", distance=distance)

    def beneath(self, point: Sequence[float] | Array) -> list[int]:
        """Return the obstacles below an x, y and z, or all that stand at an x and y."""
        x, y, patch = float(point[0]), float(point[1]), self._patch
        if not (self.obstacles and abs(x) + abs(y) < _FAR):
            return []
        if not math.hypot(x - patch.x, y - patch.y) < patch.radius:
            place = shapely.Point(x, y)
            radius = float(self._outlines.query_nearest(place, return_distance=True)[1][0])
            covering = tuple(self.tree.query(place, predicate="intersects").tolist())
            self._patch = patch = _Patch(x, y, radius, covering)
        highest = point[2] + SUNK if len(point) > 2 else _FAR
        return [index for index in patch.covering if self.obstacles[index].height <= highest]

    def ground(self, point: Sequence[float] | Array) -> float:
        """Return the height (m) of the highest surface below an x, y and z, or at an x and y."""
        if not self.obstacles:
            return 0.0
        return max([0.0, *(self.obstacles[index].height for index in self.beneath(point))])


EMPTY = Site()
