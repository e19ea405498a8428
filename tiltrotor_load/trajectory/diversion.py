"""Leaves a trajectory in flight for new waypoints, without a jump."""

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory import waypoints
from tiltrotor_load.trajectory.polynomial import AXES, PolynomialPath, at_rest, connect
from tiltrotor_load.trajectory.reference import Reference, Trajectory
from tiltrotor_load.trajectory.settings import (
    MAX_DISTANCE,
    MAX_DURATION,
    MAX_WAYPOINTS,
    MotionLimits,
)

_DETAIL = 0.05  # m; a dense path is thinned to waypoints that describe it this closely


class Resting:
    """Stays at (x, y, z, yaw)."""

    duration = 0.0

    def __init__(self, pose: Array) -> None:
        self._pose = pose

    def sample(self, times: Array) -> Reference:
        position = np.tile(self._pose, (len(times), 1))
        return Reference(position, np.zeros_like(position), np.zeros_like(position))


class Diversion:
    """From `time` on: brake to a stop within the limits, then fly through rows of (x, y, z, yaw).

    Position, velocity and acceleration at `time` are those of `current`.
    """

    def __init__(
        self, current: Trajectory, time: float, goals: Array, limits: MotionLimits
    ) -> None:
        if not 0 < len(goals) <= MAX_WAYPOINTS:
            raise InputError(f"a path needs from 1 to {MAX_WAYPOINTS:,} poses, not {len(goals)}")
        if not np.abs(goals).max() < MAX_DISTANCE:
            raise InputError("a pose is not finite, or is too far away")
        motion = np.vstack([*current.sample(np.array([time])), np.zeros(AXES)])
        parts = [_braking(motion, limits)]
        points = np.vstack([parts[0].ends()[0, 0], goals])
        points[:, -1] = np.unwrap(points[:, -1])
        if np.ptp(points, axis=0).max() > 1e-6:
            parts.append(waypoints.through(_thinned(points), limits))
        self._path, self._start = PolynomialPath.joined(parts), time
        if self._path.duration > MAX_DURATION:
            raise InputError(f"the path would take more than {MAX_DURATION:g} s")
        self.duration = time + self._path.duration

    def sample(self, times: Array) -> Reference:
        """Evaluate it at times from the diversion's start on."""
        return self._path.sample(np.maximum(times - self._start, 0))


def _braking(motion: Array, limits: MotionLimits) -> PolynomialPath:
    """Return the shortest stop, of those tried, that is within the limits, or else the gentlest."""
    tries = []
    for duration in 0.25 * 1.25 ** np.arange(20):
        stop = motion[0] + motion[1] * duration / 2 + motion[2] * duration**2 / 10
        path = PolynomialPath(np.array([duration]), connect(motion, at_rest(stop), duration)[None])
        tries.append((max(1.0, round(path.excess(limits)[0], 2)), duration, path))
    return min(tries, key=lambda each: each[:2])[-1]


def _thinned(points: Array) -> Array:
    """Keep the rows without which the polyline would move by more than the detail."""
    kept, spans = {0, len(points) - 1}, [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        distances = waypoints.distance_to_segment(points[first:last], points[first], points[last])
        if distances.max() > _DETAIL:
            farthest = first + int(distances.argmax())
            kept.add(farthest)
            spans += [(first, farthest), (farthest, last)]
    return points[sorted(kept)]
