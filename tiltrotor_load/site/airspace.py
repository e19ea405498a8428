"""Where a vehicle of some size may fly, and where it may come down."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from tiltrotor_load.site.geometry import SUNK, Indices, Site
from tiltrotor_load.support.arrays import Array

ON_THE_SPOT = 1.0  # m around a landing place, within which its roof does not count
_RADII = np.array([0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 13, 16, 20, 30, 45, 70])
_BEARINGS = np.linspace(0, math.tau, 24, endpoint=False)
_DETOUR = 0.3  # m of room that are worth a metre of flight


class Margin(NamedTuple):
    """An upright cylinder about a point of a route, which is to stay free. All are in m."""

    across: float
    below: float
    above: float


class Airspace:
    """A site with its fences. It is false if nothing is in the way.

    Attributes:
        site: The obstacles, and then the fences' zones, which are infinitely high.
        ceiling: In m. No route climbs so high that its margin is above it.
        rally_points: The x and y of places to land.
    """

    def __init__(self, site: Site, ceiling: float, rally_points: Sequence[Array] = ()) -> None:
        self.site, self.ceiling, self.rally_points = site, ceiling, tuple(rally_points)

    def __bool__(self) -> bool:
        return bool(self.site)

    def name(self, index: int) -> str:
        """Return an obstacle's or a zone's."""
        return self.site.obstacles[index].name

    def spare(
        self, points: Array, margin: Margin, spots: Sequence[Array] = (), most: float = 0.0
    ) -> tuple[Array, Indices]:
        """Return the room (m) beyond the margin at rows of x, y and z, and what limits it.

        Args:
            points: (n, 3).
            margin: Where it is lacking, the room is negative.
            spots: The x and y of landing places. Above them, their roofs do not count.
            most: More room than this is not looked for, and is limited by the index -1.
        """
        rows, near, across = self._pairs(points, margin.across + most)
        above = points[rows, 2] - self.site.heights[near]
        room = np.maximum(across - margin.across, above - margin.below)
        for spot in spots:
            is_there = np.linalg.norm(points[rows, :2] - spot[:2], axis=1) < ON_THE_SPOT
            room[is_there & (across == 0) & (above > -SUNK)] = math.inf
        return _least(len(points), rows, near, room, most)

    def spare_to_land(
        self, places: Array, across: float, most: float = 0.0
    ) -> tuple[Array, Indices]:
        """Do as `spare` for descents at rows of x and y: to what is higher, and a roof's edge."""
        rows, near, apart = self._pairs(places, across + most)
        heights, ground = self.site.heights[near], np.zeros(len(places))
        is_on = (apart == 0) & np.isfinite(heights)
        np.maximum.at(ground, rows[is_on], heights[is_on])
        bears = is_on & (heights == ground[rows])
        edges = shapely.boundary(self.site.footprints[near[bears]])
        apart[bears] = shapely.distance(shapely.points(places[rows[bears], :2]), edges)
        counts = bears | (heights > ground[rows])
        return _least(len(places), rows[counts], near[counts], apart[counts] - across, most)

    def places_to_land(self, near: Array, across: float, wanted: float) -> Array:
        """Return rows of x and y that keep a margin, the best first: near, with `wanted` m more."""
        rings = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)])
        places = near[:2] + (_RADII[:, None, None] * rings).reshape(-1, 2)[len(rings) - 1 :]
        room = self.spare_to_land(places, across, wanted)[0]
        merit = room - _DETOUR * np.linalg.norm(places - near[:2], axis=1)
        order = np.argsort(-merit, kind="stable")
        return places[order[room[order] >= 0]]

    def _pairs(self, points: Array, reach: float) -> tuple[Indices, Indices, Array]:
        """Return each row and obstacle that are within reach across, and their distance."""
        shadows = shapely.points(points[:, :2])
        rows, near = self.site.near(shadows, reach)
        return rows, near, shapely.distance(shadows[rows], self.site.footprints[near])


def _least(
    count: int, rows: Indices, near: Indices, room: Array, most: float
) -> tuple[Array, Indices]:
    least, limits = np.full(count, float(most)), np.full(count, -1)
    np.minimum.at(least, rows, room)
    is_least = room == least[rows]
    limits[rows[is_least]] = near[is_least]
    return least, limits
