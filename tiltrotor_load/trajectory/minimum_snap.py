"""Minimum-snap paths through waypoints, which stop where they would leave the corridor."""

from itertools import count, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import make_interp_spline

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.corridor import SAME_POINT, distance_to_segment, leaves_corridor
from tiltrotor_load.trajectory.polynomial import AXES, DEGREE, MATCHED, PolynomialPath, connect
from tiltrotor_load.trajectory.settings import MotionLimits

_LARGEST_BULGE = 0.35  # how far a piece may stray from its chord, as a share of the chord's length
_ROUNDS_OF_STOPS = 20  # after these, it stops at every waypoint
_RETIMINGS = 4


def on_time(times: Array, points: Array, corridor: float) -> PolynomialPath:
    """Pass through (x, y, z, yaw) rows at their times, from rest to rest, one piece to a leg.

    The curve of least snap is the spline of degree 7 with knots at the waypoints. It stops where
    a waypoint is repeated, and at both ends of a leg that it would swing wide of. Between two
    stops it is straight, so adding stops always ends within the corridor.
    """
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    stops = np.zeros(len(points), dtype=bool)
    stops[[0, -1]] = True
    strays = lengths < SAME_POINT
    for attempt in count():
        stops[:-1] |= strays
        stops[1:] |= strays
        stops |= attempt == _ROUNDS_OF_STOPS
        path = _spline(times, points, stops)
        flown = path.within(np.linspace(0.1, 0.9, 9), 0)
        bulges = distance_to_segment(flown, points[:-1, None], points[1:, None]).max(axis=1)
        strays = bulges > np.maximum(_LARGEST_BULGE * lengths, 0.02)
        strays |= leaves_corridor(path, points, np.arange(len(lengths)), corridor)
        if stops.all() or not strays.any():
            break
    return path


def _spline(times: Array, points: Array, stops: NDArray[np.bool_]) -> PolynomialPath:
    motions = np.zeros((len(points), MATCHED, AXES))
    still = [(order, np.zeros(AXES)) for order in range(1, MATCHED)]
    for first, last in pairwise(np.flatnonzero(stops)):
        if last > first + 1:
            rows = slice(first, last + 1)
            clock = times[rows] - times[first]
            spline = make_interp_spline(clock, points[rows], DEGREE, bc_type=(still, still))
            for order in range(1, MATCHED):
                motions[first + 1 : last, order] = spline(clock[1:-1], order)
    motions[:, 0] = points
    return PolynomialPath(np.diff(times), connect(motions[:-1], motions[1:], np.diff(times)))


def quickest(points: Array, limits: MotionLimits, corridor: float) -> PolynomialPath:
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
        path = on_time(np.append(0, np.cumsum(durations)), points, corridor)
        excess = path.excess(limits)
        tries.append(path.slowed(excess.max()))
        durations = durations * np.sqrt(excess / excess.mean())
    if len(points) > 3:
        path = on_time(_at_an_even_pace(distances, turns, limits), points, corridor)
        tries.append(path.slowed(path.excess(limits).max()))
    return min(tries, key=lambda path: path.duration)


def _at_an_even_pace(distances: Array, turns: Array, limits: MotionLimits) -> Array:
    """Return the times of waypoints along a gentle curve: speed up, keep the speed, slow down.

    The speed rises as the smooth step 10τ³ - 15τ⁴ + 6τ⁵, of which a spline makes no ripples.
    """
    progress = np.append(
        0, np.cumsum(np.maximum(distances / limits.speed, turns / limits.yaw_rate))
    )
    ramp = min(2.5 * limits.speed / limits.acceleration, progress[-1])
    phase = np.linspace(0, 1, 2001)
    covered = ramp * phase**4 * (2.5 - 3 * phase + phase**2)

    def delay(done: Array) -> Array:
        return np.interp(done, covered, ramp * phase - covered)

    return progress + delay(progress) + ramp / 2 - delay(progress[-1] - progress)
