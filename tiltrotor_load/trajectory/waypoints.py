"""Minimum-snap paths through waypoints."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.polynomial import AXES, DEGREE, MATCHED, PolynomialPath, connect
from tiltrotor_load.trajectory.settings import MotionLimits

_SAME_POINT = 1e-6
_CORRIDOR = 0.35  # how far a piece may stray from its chord, as a fraction of the chord's length
_RETIMINGS = 4


def through_timed(times: Array, points: Array) -> PolynomialPath:
    """Pass through (x, y, z, yaw) rows at their times, from rest to rest.

    The curve of least snap is the spline of degree 7 with knots at the waypoints. It stops where
    a waypoint is repeated, and where it would otherwise swing wide of the straight line.
    """
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    stops = np.zeros(len(points), dtype=bool)
    stops[[0, -1]] = True
    strays = lengths < _SAME_POINT
    for attempt in range(9):
        stops[:-1] |= strays
        stops[1:] |= strays
        motions = np.zeros((len(points), MATCHED, AXES))
        for first, last in pairwise(np.flatnonzero(stops | (attempt == 8))):
            if last > first + 1:
                rows, still = slice(first, last + 1), [(n, np.zeros(AXES)) for n in (1, 2, 3)]
                spline = make_interp_spline(
                    times[rows] - times[first], points[rows], DEGREE, bc_type=(still, still)
                )
                for order in range(1, MATCHED):
                    motions[first + 1 : last, order] = spline(
                        times[first + 1 : last] - times[first], order
                    )
        motions[:, 0] = points
        path = PolynomialPath(np.diff(times), connect(motions[:-1], motions[1:], np.diff(times)))
        strays = _straying(path, points) > np.maximum(_CORRIDOR * lengths, 0.02)
        if not strays.any():
            break
    return path


def _straying(path: PolynomialPath, points: Array) -> Array:
    """Return how far each piece gets from the straight segment between its waypoints."""
    times = path.breaks[:-1, None] + path.durations[:, None] * np.linspace(0.1, 0.9, 9)
    along = path.sample(times.ravel()).position.reshape(*times.shape, AXES)
    return distance_to_segment(along, points[:-1, None], points[1:, None]).max(axis=1)


def distance_to_segment(points: Array, start: Array, end: Array) -> Array:
    """Return each point's distance to the straight segment between two others."""
    offsets, chord = points - start, end - start
    along = (offsets * chord).sum(-1) / np.maximum((chord * chord).sum(-1), _SAME_POINT**2)
    return np.linalg.norm(offsets - np.clip(along, 0, 1)[..., None] * chord, axis=-1)


def through(points: Array, limits: MotionLimits, holds: Array | None = None) -> PolynomialPath:
    """Pass through rows of (x, y, z, yaw) within the limits, waiting `holds` seconds at each."""
    distinct = np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > _SAME_POINT)
    waits = np.bincount(np.cumsum(distinct) - 1, np.zeros(len(points)) if holds is None else holds)
    points, parts, first = points[distinct], [], 0
    for last in np.union1d(np.flatnonzero(waits), [len(points) - 1]):
        if last > first:
            parts.append(_as_fast_as_allowed(points[first : last + 1], limits))
        if waits[last] > 0:
            parts.append(PolynomialPath.resting(points[last], waits[last]))
        first = last
    return PolynomialPath.joined(parts)


def _as_fast_as_allowed(points: Array, limits: MotionLimits) -> PolynomialPath:
    """Guess each leg's time, shift time to the legs that need it, and keep the quickest try."""
    steps = np.diff(points, axis=0)
    distances, turns = np.linalg.norm(steps[:, :-1], axis=1), np.abs(steps[:, -1])
    durations = np.maximum(
        distances / limits.speed + np.sqrt(distances / limits.acceleration),
        turns / limits.yaw_rate + np.sqrt(turns / limits.yaw_acceleration),
    )
    durations[[0, -1]] *= 1.4  # they start or end at rest
    tries = []
    for _ in range(_RETIMINGS):
        path = through_timed(np.append(0, np.cumsum(durations)), points)
        excess = path.excess(limits)
        tries.append(path.slowed(excess.max()))
        durations = durations * np.sqrt(excess / excess.mean())
    return min(tries, key=lambda path: path.duration)
