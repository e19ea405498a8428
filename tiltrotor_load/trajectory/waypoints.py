"""Paths through waypoints: minimum snap where legs are short, and a cruise where they are long.

Every path here passes through its waypoints, stays within the corridor of the straight legs
between them, and goes at most 0.1 m below the lowest waypoint or above the highest.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory import minimum_snap
from tiltrotor_load.trajectory.corridor import SAME_POINT, distance_to_segment
from tiltrotor_load.trajectory.cruising import Legs
from tiltrotor_load.trajectory.polynomial import PolynomialPath
from tiltrotor_load.trajectory.route import Waypoint
from tiltrotor_load.trajectory.settings import DEFAULT_CORRIDOR, MotionLimits

__all__ = ["along", "distance_to_segment", "through", "through_timed"]

_TRIES_FOR_TIME = 12
_WORTH_BENDS = 1.5  # times the speed at the corners


def through(
    points: Array, limits: MotionLimits, corridor: float = DEFAULT_CORRIDOR
) -> PolynomialPath:
    """Pass through rows of (x, y, z, yaw) from rest to rest, as quickly as the limits allow."""
    return along([Waypoint(point) for point in points], limits, corridor)


def along(route: Sequence[Waypoint], limits: MotionLimits, corridor: float) -> PolynomialPath:
    """Fly a route from rest to rest, with its waits, stops and speeds. It must move or wait."""
    route = _without_repeats(route)
    points = np.array([waypoint.point for waypoint in route])
    caps = np.array([(waypoint.speed, waypoint.yaw_rate) for waypoint in route])[1:]
    stops = np.array([waypoint.stop or waypoint.hold > 0 for waypoint in route])
    if len(route) > 2:
        legs = Legs(points, caps, limits)
        stops[1:-1] |= legs.sharp & (legs.long[:-1] | legs.long[1:])
    parts = [PolynomialPath.resting(points[0], route[0].hold)] if route[0].hold > 0 else []
    for first, last in _between(stops):
        parts.append(_quickest(points[first : last + 1], caps[first:last], limits, corridor))
        if route[last].hold > 0:
            parts.append(PolynomialPath.resting(points[last], route[last].hold))
    return PolynomialPath.joined(parts)


def _without_repeats(route: Sequence[Waypoint]) -> list[Waypoint]:
    kept = [route[0]]
    for waypoint in route[1:]:
        last = kept[-1]
        if np.linalg.norm(waypoint.point - last.point) > SAME_POINT:
            kept.append(waypoint)
        else:
            kept[-1] = last._replace(
                hold=last.hold + waypoint.hold, stop=last.stop or waypoint.stop
            )
    return kept


def _between(stops: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Return the first and last row of each stretch between two stops. The ends are stops."""
    return list(pairwise(sorted({0, *np.flatnonzero(stops).tolist(), len(stops) - 1})))


def _quickest(points: Array, caps: Array, limits: MotionLimits, corridor: float) -> PolynomialPath:
    """Cruise all the way, or stop to fly the runs of short legs with minimum snap, if quicker."""
    legs = Legs(points, caps, limits)
    (cruised, has_bends), long = _cruised(legs, corridor), legs.long
    if long.all():
        return cruised
    parts = []
    for first, last in _between(np.pad(long[:-1] != long[1:], 1)):
        run, run_caps = points[first : last + 1], legs.caps[first:last]
        if long[first]:
            parts.append(_cruised(Legs(run, run_caps, limits), corridor)[0])
        else:
            speed, yaw_rate = run_caps.min(axis=0).tolist()
            capped = limits.model_copy(update={"speed": speed, "yaw_rate": yaw_rate})
            parts.append(minimum_snap.quickest(run, capped, corridor))
    mixed = PolynomialPath.joined(parts)
    slack = 0.95 if has_bends else 1.05  # it is the smoother, but crawls where bends are needed
    return mixed if mixed.duration <= slack * cruised.duration else cruised


def _cruised(legs: Legs, corridor: float) -> tuple[PolynomialPath, bool]:
    """Turn while the speed changes or, if that means a crawl, in bends. Tell whether in bends."""
    plain, bent = legs.flown(corridor), legs.with_bends(corridor)
    if len(bent.points) == len(legs.points):
        return plain[0], False
    swift = bent.flown(corridor)
    is_better = _speed_at_corners(*swift) > _WORTH_BENDS * _speed_at_corners(*plain)
    is_better = is_better and swift[0].duration < 1.05 * plain[0].duration
    return (swift if is_better else plain)[0], is_better


def _speed_at_corners(path: PolynomialPath, times: Array) -> float:
    return float(np.linalg.norm(path.sample(np.cumsum(times)[:-1]).velocity[:, :3], axis=1).mean())


def through_timed(
    times: Array,
    points: Array,
    limits: MotionLimits | None = None,
    corridor: float = DEFAULT_CORRIDOR,
) -> PolynomialPath:
    """Pass through rows of (x, y, z, yaw) at their times, from rest to rest.

    The path has minimum snap. Its speed on a long leg peaks at up to 2.2 times the mean, so where
    that is beyond `limits`, it cruises instead. It may still be beyond them.
    """
    path = minimum_snap.on_time(times, points, corridor)
    if limits is None or (excess := path.excess(limits).max()) <= 1:
        return path
    durations, slower = np.diff(times), 1.0
    waits = np.linalg.norm(np.diff(points, axis=0), axis=1) <= SAME_POINT
    stretches = _between(np.append(waits, False) | np.append(False, waits))
    moves = {
        first: Legs(points[first : last + 1], np.full((last - first, 2), np.inf), limits)
        for first, last in stretches
        if not waits[first]
    }
    if not any(legs.long.any() for legs in moves.values()):
        return path
    for _ in range(_TRIES_FOR_TIME):  # find how much slower the cruise must be to be on time
        parts, lateness = [], 1.0
        for first, last in stretches:
            allowed = slower * durations[first:last]
            if waits[first]:
                parts.append(PolynomialPath.resting(points[first], allowed[0]))
            else:
                part, taken = moves[first].flown(corridor, allowed)
                parts.append(part)
                lateness = max(lateness, float((taken / allowed).max()))
        if lateness < 1 + 1e-9:
            return PolynomialPath.joined(parts).slowed(1 / slower)
        slower *= lateness * 1.001
        if slower >= excess:
            break
    return path
