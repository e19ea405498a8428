"""Distances from obstacles: of the vehicle as it is, and of a set that holds it.

The aircraft counts as a ball about its centre, the load as a ball, and the rope as the straight
line between the hook and the load. From a prism of footprint P and height h, a point is

    √(distance((x, y), P)² + max(z − h, 0)²).
"""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import shapely

from tiltrotor_load.site.geometry import Indices, Site
from tiltrotor_load.support.arrays import Array

_PARTS = ("aircraft", "load", "rope")
_ROPE_PIECE = 1.0  # m
_FARTHER = 2.0  # m, by which more is fetched than is needed, so that it serves for many steps


class Shape(NamedTuple):
    """The vehicle's sizes, in m."""

    aircraft_radius: float
    arm: float  # from the aircraft's centre to the hook
    load_radius: float
    rope_length: float


class Gap(NamedTuple):
    """A distance in m, which is 0 at a touch, between a part and the obstacle of an index."""

    distance: float
    obstacle: int = -1
    part: str = ""


class Boxes(NamedTuple):
    """Rows of the least and the most x, y and z of boxes, each swollen by a radius."""

    lower: Array
    upper: Array
    radii: Array


def holding(shape: Shape, aircraft: Array, load: Array | None) -> Boxes:
    """Return boxes that hold the whole vehicle, given bounds on its two centres.

    `aircraft` and `load` are (2, 3): lower, then upper. A point at the share t of the rope is
    within (1 − t) × `arm` of (1 − t) × the aircraft's box + t × the load's.
    """
    if load is None:
        return Boxes(aircraft[:1], aircraft[1:], np.array([shape.aircraft_radius]))
    pieces = math.ceil(shape.rope_length / _ROPE_PIECE)
    shares = np.arange(pieces + 1) / pieces
    along = aircraft + shares[:, None, None] * (load - aircraft)
    lower, upper = np.minimum(along[:-1, 0], along[1:, 0]), np.maximum(along[:-1, 1], along[1:, 1])
    return Boxes(
        np.vstack([aircraft[0], load[0], lower]),
        np.vstack([aircraft[1], load[1], upper]),
        np.append([shape.aircraft_radius, shape.load_radius], (1 - shares[:-1]) * shape.arm),
    )


class Rangefinder:
    """Measures distances for something that moves little between calls.

    Each method takes `aside`, the obstacles that do not count.
    """

    def __init__(self, site: Site, shape: Shape) -> None:
        self._site, self._shape = site, shape
        self._center, self._radius = (0.0, 0.0), -math.inf
        self._near: Indices = np.empty(0, np.intp)

    def of_vehicle(
        self, center: Array, hook: Array, load: Array | None, aside: Collection[int] = ()
    ) -> Gap:
        """Return the least distance of the aircraft and, if there is one, its load and rope."""
        balls = np.array([center] if load is None else [center, load])
        radii = np.array([self._shape.aircraft_radius, self._shape.load_radius])[: len(balls)]
        points = shapely.points(balls[:, :2])
        extent = radii[0] + math.dist(center[:2], balls[-1, :2])
        gap, near = self._least(points, balls[:, 2], radii, center, extent, aside)
        if load is None or not len(near):
            return gap
        # The rope is no nearer than its shadow on the ground would be, at its lowest end's height.
        across = shapely.distance(_line(hook, load), self._site.footprints[near])
        above = np.maximum(min(hook[2], load[2]) - self._site.heights[near], 0)
        for index in near[np.hypot(across, above) < gap.distance].tolist():
            distance = _from_a_segment(hook, load, *self._site.obstacles[index][1:])
            gap = min(gap, Gap(distance, index, "rope"))
        return gap

    def of_boxes(self, boxes: Boxes, move: Array | None = None, aside: Collection[int] = ()) -> Gap:
        """Return the least distance of boxes, or of all that they pass on a straight `move` (m)."""
        lower, upper, radii = boxes
        middle = (lower[0] + upper[0]) / 2
        extent = math.hypot(*(upper.max(axis=0) - lower.min(axis=0))[:2]) + radii[0]
        if move is None:
            shadows = shapely.box(lower[:, 0], lower[:, 1], upper[:, 0], upper[:, 1])
            return self._least(shadows, lower[:, 2], radii, middle, extent, aside)[0]
        # In pieces, so that a box which climbs or sinks is taken to be low only where it is.
        pieces = 1 + min(int(abs(move[2]) / 0.25), 15)
        corners = np.stack([lower, upper], axis=2)[:, [0, 1] * 4, [0, 0, 1, 0, 0, 1, 1, 1]]
        passed = np.arange(pieces + 1)[:, None] / pieces * move
        placed = corners.reshape(-1, 4, 2) + passed[:, None, None, :2]
        swept = np.concatenate([placed[:-1], placed[1:]], axis=2).reshape(-1, 8, 2)
        heights = lower[:, 2] + np.minimum(passed[:-1, 2], passed[1:, 2])[:, None]
        shadows, extent = (
            shapely.convex_hull(shapely.linestrings(swept)),
            extent + math.hypot(*move),
        )
        return self._least(shadows, heights.ravel(), np.tile(radii, pieces), middle, extent, aside)[
            0
        ]

    def _least(
        self,
        shadows: Any,
        heights: Array,
        radii: Array,
        center: Array,
        extent: float,
        aside: Collection[int],
    ) -> tuple[Gap, Indices]:
        """Return the gap of upright bodies within `extent` of a centre, and the obstacles tried."""
        site = self._site
        for is_fresh in (False, True):
            near = self._near
            near = near[[each not in aside for each in near.tolist()]] if len(aside) else near
            gap = Gap(math.inf)
            if len(near):
                across = shapely.distance(shadows[:, None], site.footprints[near])
                above = np.maximum(heights[:, None] - site.heights[near], 0)
                distances = np.hypot(across, above) - radii[:, None]
                body, nearest = divmod(int(distances.argmin()), len(near))
                distance = max(float(distances[body, nearest]), 0.0)
                gap = Gap(distance, int(near[nearest]), _PARTS[min(body, 2)])
            covered = self._radius - math.dist(center[:2], self._center) - extent
            if is_fresh or gap.distance <= covered:
                break
            self._fetch(center, float(heights.max()), extent, aside)
        return gap, near

    def _fetch(self, center: Array, height: float, extent: float, aside: Collection[int]) -> None:
        """Keep the obstacles that can be the nearest."""
        site = self._site
        across = shapely.distance(shapely.Point(center[:2]), site.footprints)
        distances = np.hypot(across, np.maximum(height - site.heights, 0))
        distances[list(aside)] = math.inf
        self._center = float(center[0]), float(center[1])
        self._radius = float(distances.min(initial=math.inf)) + 2 * extent + _FARTHER
        self._near = np.flatnonzero(across <= self._radius)


def _line(start: Array, end: Array) -> Any:
    return shapely.linestrings([start[:2], end[:2]])


def _from_a_segment(start: Array, end: Array, footprint: Any, height: float) -> float:
    """Return a segment's distance from a prism: from its walls, its roof or the roof's edges."""
    low, high = (start, end) if start[2] <= end[2] else (end, start)
    if high[2] <= height:
        return float(footprint.distance(_line(low, high)))
    if low[2] < height:
        level = low + (high - low) * (height - low[2]) / (high[2] - low[2])
        least = footprint.distance(_line(low, level))
    else:
        least = math.hypot(footprint.distance(shapely.Point(low[:2])), low[2] - height)
    corners, rings = shapely.get_coordinates(shapely.get_rings(footprint), return_index=True)
    corners, is_edge = np.insert(corners, 2, height, axis=1), rings[:-1] == rings[1:]
    return float(min(least, _between(low, high, corners[:-1][is_edge], corners[1:][is_edge]).min()))


def _between(start: Array, end: Array, firsts: Array, lasts: Array) -> Array:
    """Return the distances between a segment and several others."""
    own, others, apart = end - start, lasts - firsts, start - firsts
    a, b, c = own @ own + 1e-18, others @ own, apart @ own
    e, f = (others**2).sum(axis=1) + 1e-18, (others * apart).sum(axis=1)
    s = np.clip((b * f - c * e) / np.maximum(a * e - b**2, 1e-18), 0, 1)
    t = np.clip((b * s + f) / e, 0, 1)
    s = np.clip((b * t - c) / a, 0, 1)
    return np.linalg.norm(apart + s[:, None] * own - t[:, None] * others, axis=1)
