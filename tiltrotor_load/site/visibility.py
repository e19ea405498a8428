"""The shortest way between two points of a plane, round footprints that are swollen by a margin.

It bends only at the swollen footprints' corners, and runs along their common tangents. So it is
the shortest path in the graph of those tangents that cross nothing.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from tiltrotor_load.site.geometry import Indices
from tiltrotor_load.support.arrays import Array

_DETAIL = 0.05  # m; a footprint's smaller features are filled in
_GRAZE = 1e-3  # m by which a line along a swollen footprint may be inside it
_PAIRS, _FEWEST_NEIGHBOURS = 500_000, 60  # in all, and for each corner, that are tried as tangents


class FreeSpace(NamedTuple):
    """A Shapely polygon that is free, and the x and y in it that are nearest a way's two ends."""

    region: Any
    ends: Array


def swollen(footprints: Any, margin: float) -> Any:
    """Return polygons of few corners, each of which holds all within a margin of its footprint."""
    simple = shapely.simplify(footprints, _DETAIL)
    is_changed = shapely.get_num_coordinates(simple) < shapely.get_num_coordinates(footprints)
    distances = margin + 2 * _GRAZE + _DETAIL * is_changed
    return shapely.buffer(simple, distances, join_style="mitre", mitre_limit=1.05)


def free_space(footprints: Any, margin: float, ends: Array) -> FreeSpace | None:
    """Return the space that joins two rows of x and y, if any does.

    An end that is within the margin first leaves it by the shortest way.
    """
    taken = shapely.union_all(swollen(footprints, margin))
    frame = shapely.envelope(shapely.union(shapely.envelope(taken), shapely.multipoints(ends)))
    regions = shapely.get_parts(frame.buffer(1 + margin, join_style="mitre").difference(taken))
    points = shapely.points(ends)
    first, last = shapely.distance(points[:, None], regions).argmin(axis=1)
    exits = shapely.shortest_line(points, regions[first])
    is_cut_off = shapely.intersects(exits[:, None], footprints).any()
    if first != last or is_cut_off or shapely.length(exits).max() > margin + 2 * _DETAIL:
        return None
    return FreeSpace(regions[first], shapely.get_coordinates(exits)[1::2])


def shortest_way(free: FreeSpace) -> Array | None:
    """Return the corners of the shortest line between the ends, as rows of x and y."""
    region = free.region.buffer(_GRAZE, join_style="mitre")
    walls = region.boundary
    shapely.prepare(walls)

    def is_clear(starts: Array, ends: Array) -> NDArray[np.bool_]:
        return ~shapely.intersects(walls, shapely.linestrings(np.stack([starts, ends], axis=1)))

    if is_clear(free.ends[:1], free.ends[1:])[0]:
        return free.ends
    nodes, pairs = _candidates(free)
    pairs = pairs[is_clear(nodes[pairs[:, 0]], nodes[pairs[:, 1]])]
    lengths = np.linalg.norm(nodes[pairs[:, 0]] - nodes[pairs[:, 1]], axis=1) + 1e-9
    graph = coo_array((lengths, pairs.T.astype(np.int32)), shape=(len(nodes),) * 2).tocsr()
    before = dijkstra(graph, directed=False, indices=1, return_predecessors=True)[1]
    way = [0]
    while way[-1] != 1:
        way.append(before[way[-1]])
        if way[-1] < 0:
            return None
    # On a large site the graph lacks the longest tangents.
    corners, kept = nodes[way], [0]
    while (at := kept[-1]) < len(corners) - 1:
        is_seen = is_clear(np.broadcast_to(corners[at], corners[at + 1 :].shape), corners[at + 1 :])
        kept.append(at + 1 + int(np.flatnonzero(is_seen).max(initial=0)))
    return corners[kept]


def _candidates(free: FreeSpace) -> tuple[Array, Indices]:
    """Return the two ends and then the corners, and the pairs of them that may be joined."""
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(free.region)]
    nodes = np.vstack([free.ends, *rings])
    back, forth = (
        np.vstack([free.ends, *(np.roll(ring, shift, axis=0) for ring in rings)]) - nodes
        for shift in (1, -1)
    )
    count, firsts = len(nodes), np.cumsum([2, *map(len, rings)])
    neighbours = KDTree(nodes).query(nodes, min(count, max(_PAIRS // count, _FEWEST_NEIGHBOURS)))[1]
    own = np.append(np.repeat(np.arange(count), neighbours.shape[1]), np.repeat([0, 1], count))
    other = np.append(neighbours, np.tile(np.arange(count), 2))
    for _ in range(2):  # a tangent has both of a corner's edges on one side
        line = nodes[other] - nodes[own]
        is_tangent = _cross(line, back[own]) * _cross(line, forth[own]) >= -1e-9
        own, other = other[is_tangent], own[is_tangent]
    pairs = [np.column_stack([own, other])]
    for first, ring in zip(firsts, rings, strict=False):
        around = first + np.arange(len(ring))
        pairs.append(np.column_stack([around, np.roll(around, 1)]))
    if neighbours.shape[1] < count:  # so that obstacles which are far apart are joined too
        triangles = Delaunay(nodes).simplices
        pairs += [triangles[:, side] for side in ([0, 1], [1, 2], [2, 0])]
    low, high = np.sort(np.vstack(pairs), axis=1).T
    return nodes, np.column_stack(np.divmod(np.unique((low * count + high)[low < high]), count))


def _cross(first: Array, second: Array) -> Array:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
