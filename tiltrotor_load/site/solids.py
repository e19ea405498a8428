"""A site as triangles and lines, for whatever draws it or collides with it."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from tiltrotor_load.site.geometry import Site
from tiltrotor_load.support.arrays import Array

_CORNER = math.radians(25)  # by which a wall turns where it gets an upright line
_SLIVER = 1e-9  # m²


class Solids(NamedTuple):
    """All are in m. Seen from outside, a triangle's corners run anticlockwise."""

    roofs: Array  # (n, 3, 3)
    walls: Array  # (n, 3, 3)
    edges: Array  # (n, 2, 3), of the roofs and between the walls
    fences: Array  # (n, 2, 3), on the ground, around the zones, which have no top

    @property
    def triangles(self) -> Array:
        return np.concatenate([self.roofs, self.walls])


@lru_cache(maxsize=4)
def solids_of(site: Site) -> Solids:
    """Return those of all its obstacles together."""
    roofs, walls = [np.empty((0, 3, 3))], [np.empty((0, 3, 3))]
    edges, fences = [np.empty((0, 2, 3))], [np.empty((0, 2, 3))]
    for _, footprint, height in site.obstacles:
        for ring in rings_of(footprint):
            sides = np.stack([ring[:-1], ring[1:]], axis=1)
            if math.isinf(height):
                fences.append(_at(sides, 0))
                continue
            corners = np.concatenate([_at(sides, 0), _at(sides, height)], axis=1)
            walls += corners[:, [0, 1, 3]], corners[:, [0, 3, 2]]
            headings = np.arctan2(*np.diff(ring, axis=0).T)
            is_corner = np.cos(headings - np.roll(headings, 1)) < math.cos(_CORNER)
            edges += corners[:, 2:], corners[is_corner][:, [0, 2]]
        if math.isfinite(height):
            roofs.append(_at(triangles_of(footprint), height))
    return Solids(*map(np.concatenate, (roofs, walls, edges, fences)))


def rings_of(footprint: Any) -> list[Array]:
    """Return its closed outlines, as rows of x and y, each with the inside to its left."""
    polygons = [orient(each) for each in shapely.get_parts(footprint) if each.area > _SLIVER]
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(np.array(polygons, object))]


def triangles_of(footprint: Any) -> Array:
    """Return (n, 3, 2) triangles that tile a polygon, which may have bays and holes."""
    pieces = [footprint]
    if footprint.convex_hull.area > footprint.area + _SLIVER:
        # Between the x of one corner and that of the next, it falls into trapezoids.
        xs, (_, low, _, high) = (
            np.unique(shapely.get_coordinates(footprint)[:, 0]),
            footprint.bounds,
        )
        pieces = shapely.intersection(footprint, shapely.box(xs[:-1], low, xs[1:], high))
    rings = [ring for piece in pieces for ring in rings_of(piece)]
    fans = [ring[[0, at, at + 1]] for ring in rings for at in range(1, len(ring) - 2)]
    return np.reshape(fans, (-1, 3, 2))


def first_hit(triangles: Array, eye: Array, direction: Array) -> tuple[float, int]:
    """Return how many times `direction` a ray goes until it meets a triangle, and which one.

    That is infinite if it meets none. It passes those that it comes at from behind.
    """
    first, second, third = (triangles - eye).transpose(1, 0, 2)
    sides = [
        np.cross(*pair) @ direction for pair in ((first, second), (second, third), (third, first))
    ]
    normals = np.cross(second - first, third - first)
    ahead, facing = (normals * first).sum(axis=1), normals @ direction
    (met,) = np.nonzero((np.max(sides, axis=0) <= 0) & (facing < 0) & (ahead < 0))
    return min(
        zip((ahead[met] / facing[met]).tolist(), met.tolist(), strict=True), default=(math.inf, -1)
    )


def _at(points: Array, height: float) -> Array:
    return np.insert(points, 2, height, axis=-1)
