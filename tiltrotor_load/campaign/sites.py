"""Draws a delivery among buildings: its site, its mission, its wind, and perhaps a GPS outage."""

import math
from typing import Any

import numpy as np
import shapely
from transforms3d.euler import euler2mat

from tiltrotor_load.scenario.drawing import random_stream
from tiltrotor_load.support.arrays import Array

_DISTANCES, _HEIGHTS, _CEILING = (18.0, 32.0), (2.0, 20.0), 15.0  # m
_COUNTS, _ASIDE = (8, 20), 14.0  # of obstacles, and m to either side of the straight line
_YARD = 1.5  # m around the start and the goal that are left free, which may be too little
_STRONGEST_WIND, _TURBULENCE = 7.0, 0.1  # m/s, and its share
_OUTAGE_STARTS, _OUTAGE_LENGTHS, _OUTAGE_EVERY = (12.0, 65.0), (0.5, 5.0), 4  # s, s and seeds
_ELL = np.array([[-1, -1], [1, -1], [1, 0], [0, 0], [0, 1], [-1, 1]]) / 2


def drawn_site(seed: int) -> dict[str, Any]:
    """Return the dotted keys of one delivery. They follow from the seed alone.

    Half of the loads go to a roof. Obstacles may overlap, and there may be no route.
    """
    random = random_stream(seed, "site")
    along, across = _axes(random.uniform(0, math.tau))
    distance = random.uniform(*_DISTANCES)
    goal, obstacles = distance * along, []
    if random.random() < 1 / 2:
        box = _box(random, goal + random.uniform(-0.5, 0.5, 2), random.uniform(5, 10, 2))
        obstacles.append({"box": box, "height": _rounded(random.uniform(2, 8))})
    count, ends = random.integers(*_COUNTS, endpoint=True), shapely.multipoints([(0, 0), goal])
    while len(obstacles) < count:
        center = random.uniform(-6, distance + 6) * along + random.uniform(-1, 1) * _ASIDE * across
        obstacle, footprint = _obstacle(random, center)
        if footprint.distance(ends) > _YARD:
            obstacles.append({**obstacle, "height": _rounded(random.uniform(*_HEIGHTS))})
    wind, direction = random.uniform(0, _STRONGEST_WIND), _axes(random.uniform(0, math.tau))[0]
    changes = {
        "site.obstacles": obstacles,
        "site.ceiling": _CEILING,
        "loads": {"parcel": {"at": [0, 0]}},
        "mission": [{"pick_up": "parcel"}, {"set_down": _rounded(goal)}, {"land": "home"}],
        "wind.speed": _rounded(wind),
        "wind.gusts": [{"start": 0, "direction": [*_rounded(direction), 0]}],
        "wind.turbulence.intensity": _rounded(_TURBULENCE * wind * np.array([1, 1, 0.5])),
    }
    if has_an_outage(seed):
        start = random.uniform(*_OUTAGE_STARTS)
        end = start + random.uniform(*_OUTAGE_LENGTHS)
        changes["sensors.gps.outages"] = [{"start": _rounded(start), "end": _rounded(end)}]
    return changes


def has_an_outage(seed: int) -> bool:
    """Tell whether a seed's flight loses its GPS for a while."""
    return seed % _OUTAGE_EVERY == _OUTAGE_EVERY - 1


def _obstacle(random: np.random.Generator, center: Array) -> tuple[dict[str, Any], Any]:
    """Return a mast, a box or an L-shaped house, without its height, and its footprint."""
    kind, size = random.random(), random.uniform(2, 9, 2)
    if kind < 1 / 4:
        radius = random.uniform(0.1, 1.5)
        cylinder = {"center": _rounded(center), "radius": _rounded(radius)}
        return {"cylinder": cylinder}, shapely.Point(center).buffer(radius)
    box = _box(random, center, size)
    corners = center + (_ELL * size) @ _axes(math.radians(box["yaw_deg"]))
    if kind < 3 / 4:
        return {"box": box}, shapely.Polygon([*corners[:2], 2 * center - corners[0], corners[-1]])
    return {"polygon": _rounded(corners)}, shapely.Polygon(corners)


def _box(random: np.random.Generator, center: Array, size: Array) -> dict[str, Any]:
    yaw = _rounded(random.uniform(0, 180))
    return {"center": _rounded(center), "size": _rounded(size), "yaw_deg": yaw}


def _axes(yaw: float) -> Array:
    """Return the unit vectors along a heading and to its left, as rows."""
    return euler2mat(0, 0, yaw)[:2, :2].T


def _rounded(value: float | Array) -> Any:
    return np.round(value, 2).tolist()
