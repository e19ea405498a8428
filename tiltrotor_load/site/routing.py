"""A short route that keeps a margin: round what is high, and over what is low.

For a level, the obstacles that reach above it are flown round, by the shortest way. Along that way
the height is a string pulled taut over the others. Levels are tried from the ceiling down, and the
shortest route wins.
"""

import math
from functools import lru_cache

import numpy as np
import shapely

from tiltrotor_load.errors import InputError
from tiltrotor_load.site.airspace import Airspace, Margin
from tiltrotor_load.site.geometry import Indices, shown_place
from tiltrotor_load.site.visibility import free_space, shortest_way, swollen
from tiltrotor_load.support.arrays import Array

_LEVELS = 8  # at most, between the highest that is flown over and the ends
_GOOD_ENOUGH = 1.02  # times the straight line
_SAME = 1e-3  # m


class NoRoute(InputError):
    """No route keeps the margin. The message names the tightest place."""


def route_between(airspace: Airspace, margin: Margin, start: Array, goal: Array) -> Array:
    """Return the corners of a route from one x, y and z to another, as rows.

    An end that is within the margin leaves it by the shortest way, or upwards.

    Raises:
        NoRoute: There is none.
    """
    found = _route(airspace, margin, tuple(start[:3].tolist()), tuple(goal[:3].tolist()))
    if isinstance(found, str):
        raise NoRoute(found)
    return found.copy()


def length_of(corners: Array) -> float:
    """Return that of the line through rows, in m."""
    return float(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum())


def points_along(corners: Array, spacing: float) -> Array:
    """Return the rows of a line's corners, with more between them."""
    along = _distances_along(corners)
    at = np.union1d(along, np.arange(0, along[-1], spacing))
    return np.column_stack([np.interp(at, along, column) for column in corners.T])


@lru_cache(maxsize=64)
def _route(
    airspace: Airspace, margin: Margin, start: tuple[float, ...], goal: tuple[float, ...]
) -> Array | str:
    site, ends = airspace.site, np.array([start, goal])
    needed = site.heights + margin.below  # the height at which each is passed over
    lowest = max(*ends[:, 2], *(site.ground(end) + margin.below for end in ends))
    level = top = max(airspace.ceiling - margin.above, lowest)
    detours = shapely.distance(shapely.points(ends[:, :2])[:, None], site.footprints).sum(axis=0)
    best, shortest, step = None, math.inf, 0.0
    while True:
        is_in_reach = detours < shortest + 3 * margin.across
        way = _way_round(site.footprints[(needed > level) & is_in_reach], margin.across, ends)
        if way is None or length_of(way) >= shortest:
            break
        route, peak = _taut(airspace, margin, way, ends, np.flatnonzero(needed <= level))
        if (length := length_of(route)) < shortest:
            best, shortest = route, length
        if peak <= lowest or shortest <= _GOOD_ENOUGH * math.dist(start, goal):
            break
        step = step or (peak - lowest) / _LEVELS
        level = max(min(peak - _SAME, level - step), lowest)
    return _obstruction(airspace, margin, ends, top) if best is None else best


def _way_round(footprints: Array, across: float, ends: Array) -> Array | None:
    if not len(footprints):
        return ends[:, :2]
    free = free_space(footprints, across, ends[:, :2])
    if free is None or (way := shortest_way(free)) is None:
        return None
    way = np.vstack([ends[0, :2], way, ends[1, :2]])
    is_new = np.linalg.norm(np.diff(way, axis=0), axis=1) > 1e-9
    return way[np.append(True, is_new)] if is_new.any() else ends[:, :2]


def _taut(
    airspace: Airspace, margin: Margin, way: Array, ends: Array, low: Indices
) -> tuple[Array, float]:
    """Return the route along a way and over the `low` obstacles, and the most that those need."""
    site, along = airspace.site, _distances_along(way)
    legs = shapely.linestrings(np.stack([way[:-1], way[1:]], axis=1))
    leg, near = site.near(legs, 1.5 * margin.across + 0.1)
    leg, near = leg[np.isin(near, low)], near[np.isin(near, low)]
    crossed = shapely.intersection(legs[leg], swollen(site.footprints[near], margin.across))
    places, which = shapely.get_coordinates(crossed, return_index=True)
    at = along[leg[which]] + np.linalg.norm(places - way[leg[which]], axis=1)
    heights = site.heights[near[which]] + margin.below
    string = [(0.0, ends[0, 2])]
    held = sorted(zip(np.clip(at, 0, along[-1]).tolist(), heights.tolist(), strict=True))
    for point in [*held, (along[-1], ends[1, 2])]:  # their upper convex hull
        while len(string) > 1 and _sags(string[-2], string[-1], point):
            string.pop()
        string.append(point)
    s, z = np.array(string).T
    inner = [(each, float(np.interp(each, s, z))) for each in along[1:-1]]
    s, z = np.array(sorted([*string, *inner], key=lambda point: point[0])).T
    route = np.column_stack([np.interp(s, along, way[:, 0]), np.interp(s, along, way[:, 1]), z])
    is_new = np.linalg.norm(np.diff(route[:-1], axis=0), axis=1) > _SAME
    return route[np.r_[True, is_new, True]], float(heights.max(initial=-math.inf))


def _sags(
    first: tuple[float, float], middle: tuple[float, float], last: tuple[float, float]
) -> bool:
    """Tell whether the middle of three points, of distance and height, is not above their line."""
    rises = (middle[1] - first[1]) * (last[0] - first[0])
    return rises <= (last[1] - first[1]) * (middle[0] - first[0]) and (
        middle[1] <= max(first[1], last[1])
    )


def _distances_along(corners: Array) -> Array:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1)))


def _obstruction(airspace: Airspace, margin: Margin, ends: Array, top: float) -> str:
    """Name the tightest place of the roomiest way below the ceiling, and what it lacks."""
    site = airspace.site
    high = np.flatnonzero(site.heights + margin.below > top)
    footprints = site.footprints[high]
    fits, fails = 0.0, margin.across
    for _ in range(7):
        middle = (fits + fails) / 2
        is_open = free_space(footprints, middle, ends[:, :2]) is not None
        fits, fails = (middle, fails) if is_open else (fits, middle)
    way = _way_round(footprints, fits, ends) if fits else None
    along = shapely.points(points_along(ends[:, :2] if way is None else way, 0.1))
    tree = shapely.STRtree(footprints)
    (rows, nearest), distances = tree.query_nearest(along, return_distance=True)
    at, first = along[rows[distances.argmin()]], nearest[distances.argmin()]
    if way is not None:  # the way hugs every corner, and only the gap has something on both sides
        probes = shapely.points(points_along(way, 0.1))
        rows, near = tree.query(probes, predicate="dwithin", distance=margin.across)
        lines = shapely.get_coordinates(shapely.shortest_line(probes[rows], footprints[near]))
        mirrored = shapely.points(2 * lines[::2] - lines[1::2])
        widths = np.linalg.norm(lines[::2] - lines[1::2], axis=1) * 2
        widths += tree.query_nearest(mirrored, return_distance=True, all_matches=False)[1]
        if len(widths):
            at, first = probes[rows[widths.argmin()]], near[widths.argmin()]
    sides = {first, *tree.query(at, predicate="dwithin", distance=fits + 0.2).tolist()}
    names = " and ".join(dict.fromkeys(airspace.name(high[each]) for each in sorted(sides)))
    over = site.heights[high[list(sides)]].min() + margin.below + margin.above
    ceiling = (
        f"; passing over needs a site.ceiling of {math.ceil(over)} m" if over < math.inf else ""
    )
    return (
        f"there is no route from {shown_place(ends[0, :2])} to {shown_place(ends[1, :2])}: the "
        f"tightest place is {shown_place(shapely.get_coordinates(at)[0])}, at {names}, and lacks "
        f"{margin.across - fits:.2f} m of the margin of {margin.across:.2f} m{ceiling}"
    )
