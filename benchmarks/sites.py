"""Measures the planner: its time on towns, and its routes on the sites of the campaign `sites`.

python benchmarks/sites.py time
python benchmarks/sites.py routes COUNT
"""

import itertools
import json
import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pymap3d
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from tiltrotor_load import changed, load_scenario
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.autopilot.router import Router
from tiltrotor_load.campaign.sites import drawn_site
from tiltrotor_load.site.airspace import Airspace, Margin
from tiltrotor_load.site.routing import length_of
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.itinerary import poses_along

ORIGIN = {"latitude_deg": 47.4, "longitude_deg": 8.5}
BLOCK = 25.0  # m
CELL = 0.4  # m
_STEPS = [
    s for s in itertools.product(range(-2, 3), repeat=3) if s > (0, 0, 0) and math.gcd(*s) == 1
]


def write_town(file: Path, count: int) -> float:
    """Write turned boxes and L-shaped houses of 6 to 40 m on a grid. Return its side, in m."""
    random, side, features = np.random.default_rng(0), math.ceil(math.sqrt(count)), []
    shapes = (
        [(-1, -1), (1, -1), (1, 1), (-1, 1)],
        [(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)],
    )
    for index in range(count):
        corners = np.array(shapes[index % 2]) * random.uniform(5, 9, 2) @ [1, 1j]
        corners *= np.exp(1j * random.uniform(0, math.tau))
        corners = np.append(corners, corners[0]) + BLOCK * (complex(*divmod(index, side)) + 1 + 1j)
        north, east, _ = pymap3d.enu2geodetic(corners.real, corners.imag, 0, *ORIGIN.values(), 0)
        geometry = {"type": "Polygon", "coordinates": [np.column_stack([east, north]).tolist()]}
        tags = {"height": f"{random.uniform(6, 40):.1f} m"}
        features.append({"type": "Feature", "properties": tags, "geometry": geometry})
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return BLOCK * (side + 1)


def times() -> None:
    """Print the processor time to read a town, and to plan a delivery across it and back."""
    load_scenario("rooftop")
    for count, ceiling in itertools.product((50, 1000, 5000), (120, 25, 7)):
        with tempfile.TemporaryDirectory() as folder:
            side = write_town(file := Path(folder, "town.geojson"), count)
            site = {"obstacles": [], "file": str(file), "ceiling": ceiling}
            changes = {
                "site": site,
                "sensors.origin": ORIGIN,
                "mission.1.set_down": [side, 0.8 * side],
            }
            began = time.process_time()
            plan = plan_of(load_scenario("rooftop", changes))
            seconds = time.process_time() - began
        ratio = plan.refusal or f"{length_of(plan.legs[0]) / math.dist(*plan.legs[0][[0, -1]]):.3f}"
        print(
            f"{count} buildings, ceiling {ceiling} m: {seconds:.2f} s; by the straight line {ratio}"
        )


def shortest_on_a_grid(airspace: Airspace, margin: Margin, ends: Array, longest: float) -> float:
    """Return the length of the shortest line that keeps a margin, by a search in three dimensions.

    Only the ellipsoid in which a line shorter than `longest` lies is searched. The grid's path is
    then pulled straight.
    """
    site = airspace.site

    def floor_at(places: Array) -> Array:
        distances = shapely.distance(shapely.points(places)[..., None], site.footprints)
        return np.where(distances < margin.across - 1e-6, site.heights + margin.below, 0).max(-1)

    middle, reach = ends.mean(axis=0), longest / 2 + 2
    axes = [np.arange(middle[axis] - reach, middle[axis] + reach, CELL) for axis in range(2)]
    axes.append(np.arange(ends[:, 2].min(), airspace.ceiling - margin.above, CELL))
    cells = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    is_free = cells[..., 2] >= floor_at(cells[:, :, 0, :2])[..., None]
    is_free &= sum(np.linalg.norm(cells - end, axis=-1) for end in ends) < longest + 4
    numbers = np.pad(np.where(is_free, np.cumsum(is_free).reshape(is_free.shape), 0), 2)
    at, points, edges = np.argwhere(numbers), cells[is_free], []
    for step in _STEPS:
        between = [
            numbers[tuple((at + half(np.divide(step, 2)).astype(int)).T)]
            for half in (np.floor, np.ceil)
        ]
        other = numbers[tuple((at + step).T)]
        own = np.flatnonzero((other > 0) & (np.maximum(*between) > 0))
        edges.append([own, other[own] - 1, np.full(len(own), CELL * math.hypot(*step))])
    own, other, lengths = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_array((lengths, (own.astype(np.int32), other.astype(np.int32))), (len(points),) * 2)
    first, last = (int(np.linalg.norm(points - end, axis=1).argmin()) for end in ends)
    before = dijkstra(graph.tocsr(), False, first, True)[1]
    way = [last]
    while way[-1] != first:
        if before[way[-1]] < 0:
            return math.inf
        way.append(before[way[-1]])
    line, best = np.vstack([ends[1], points[way], ends[0]]), [0.0]
    for index in range(1, len(line)):
        options = np.array(best) + np.linalg.norm(line[:index] - line[index], axis=1)
        for start in np.argsort(options):
            probes = np.linspace(
                line[start], line[index], 2 + int(5 * math.dist(*line[[start, index]]))
            )
            if start == index - 1 or (probes[:, 2] >= floor_at(probes[:, :2]) - 1e-6).all():
                best.append(options[start])
                break
    return best[-1]


def excess_of_the_routes(seed: int) -> list[float]:
    """Return the rounded routes out and home over the shortest. Without a route, nothing."""
    scenario = changed(load_scenario("rooftop"), drawn_site(seed))
    plan, router, ratios = plan_of(scenario), Router(scenario), []
    for leg, router.is_loaded in zip(
        [] if plan.refusal else plan.legs, (True, False), strict=False
    ):
        start, goal = np.pad(leg[[0, -1]], ((0, 0), (0, 1)))
        length = length_of(poses_along(router.plan(start, [goal]).result())[:, :3])
        shortest = shortest_on_a_grid(router.airspace, router.margin, leg[[0, -1]], length)
        ratios.append(length / min(shortest, length))
    return ratios


def routes(count: int) -> None:
    """Print by how much the routes are longer than the shortest that is found."""
    excess = 100 * (np.concatenate([excess_of_the_routes(seed) for seed in range(count)]) - 1)
    print(f"{len(excess)} legs: longer by {excess.mean():.2f} %, at most by {excess.max():.1f} %")


if __name__ == "__main__":
    times() if sys.argv[1] == "time" else routes(int(sys.argv[2]))
