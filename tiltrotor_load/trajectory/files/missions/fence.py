"""Checks a route against its plan's fence."""

from itertools import pairwise, product

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.files.missions.items import Zone


def check_fence(zones: list[Zone], lines: list[Array], corridor: float, notes: list[str]) -> None:
    """Refuse straight legs through rows of (east, north) that do not keep to every zone.

    The ways between the `lines` are left to the autopilot, which flies round the zones.
    """
    lines = [np.vstack([points, points[-1]]) for points in lines if len(points)]
    for zone, points in product(zones, lines):
        if (leg := _first_breach(zone, points)) is not None:
            start, end = (f"({x:g}, {y:g})" for x, y in np.round(points[leg : leg + 2], 1) + 0)
            verb, kind = ("leaves", "inclusion") if zone.inclusion else ("enters", "exclusion")
            where = f"at {start}" if start == end else f"between {start} and {end}"
            raise InputError(
                f"the route {verb} {zone.place}, an {kind} zone, {where}; move the waypoints or "
                "the fence"
            )
    room = min(_distances(zone, points).min() for zone, points in product(zones, lines))
    notes.append(f"the route keeps to the plan's fence, by {room:.1f} m")
    if room < corridor:
        notes.append(
            f"warning: the path may cross the fence, as it can leave its legs by {corridor:g} m; "
            "lower trajectory.corridor"
        )


def _first_breach(zone: Zone, points: Array) -> int | None:
    """Return the first leg that is not wholly on the right side of a zone's edge."""
    if _holds(zone, points[0]) != zone.inclusion:
        return 0
    return next(iter(np.flatnonzero(_distances(zone, points) <= 0).tolist()), None)


def _holds(zone: Zone, point: Array) -> bool:
    offsets = zone.corners - point
    if zone.radius:
        return bool(np.linalg.norm(offsets) < zone.radius)
    following = np.roll(offsets, -1, axis=0)
    winding = np.arctan2(_cross(offsets, following), (offsets * following).sum(axis=1)).sum()
    return bool(round(winding / (2 * np.pi)) % 2)


def _distances(zone: Zone, points: Array) -> Array:
    """Return each leg's distance from a zone's edge: zero or less where it reaches the edge."""
    starts, ends = points[:-1], points[1:]
    if zone.radius:
        center = zone.corners[0]
        if not zone.inclusion:
            return _from_segments(center, starts, ends) - zone.radius
        reach = np.linalg.norm(points - center, axis=1)
        return zone.radius - np.maximum(reach[:-1], reach[1:])
    nearest = np.full(len(starts), np.inf)
    for first, second in pairwise([*zone.corners, zone.corners[0]]):
        edge, legs = second - first, ends - starts
        crosses = (_cross(edge, starts - first) * _cross(edge, ends - first) < 0) & (
            _cross(legs, first - starts) * _cross(legs, second - starts) < 0
        )
        apart = [_from_segments(first, starts, ends)]
        apart += [_from_segments(each, first, second) for each in (starts, ends)]
        nearest = np.minimum(nearest, np.where(crosses, 0, np.min(apart, axis=0)))
    return nearest


def _from_segments(points: Array, starts: Array, ends: Array) -> Array:
    along, offsets = ends - starts, points - starts
    shares = (offsets * along).sum(axis=-1) / np.maximum((along**2).sum(axis=-1), 1e-18)
    return np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * along, axis=-1)


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
