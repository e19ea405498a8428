"""Leaves any motion for a stop, a goal or another path, without a jump.

An `Approach` takes less than a millisecond to plan, so it can be planned anew for each goal of a
stream. Position, velocity and acceleration are continuous throughout.
"""

import math
from typing import Protocol

import numpy as np
from scipy.interpolate import PPoly

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.trajectory import waypoints
from tiltrotor_load.trajectory.reference import Reference, Trajectory
from tiltrotor_load.trajectory.settings import (
    MAX_DISTANCE,
    MAX_DURATION,
    MAX_WAYPOINTS,
    MotionLimits,
)

_DETAIL = 0.05  # m; a dense path is thinned to waypoints that describe it this closely
_LONGER = 1.12
_TRIED = 0.05 * _LONGER ** np.arange(90)[:, None]  # s, from which a piece's duration is chosen
_POWERS = np.arange(6)
_FRACTIONS = np.linspace(0, 1, 25)[:, None]
# For each order, the map from a unit piece's coefficients to that derivative along the piece.
_DERIVATIVES = [
    [math.perm(power, order) for power in _POWERS] * _FRACTIONS ** np.maximum(_POWERS - order, 0)
    for order in (1, 2, 3)
]

_Piece = tuple[float, Array]  # a duration, and coefficients by power of the time and by axis


class Resting:
    """Stays at (x, y, z, yaw)."""

    def __init__(self, pose: Array, duration: float = 0.0) -> None:
        self._pose, self.duration = pose, duration

    def sample(self, times: Array) -> Reference:
        position = np.tile(self._pose, (len(times), 1))
        return Reference(position, np.zeros_like(position), np.zeros_like(position))


def motion_at(trajectory: Trajectory, time: float) -> Array:
    """Return the position, velocity and acceleration at one time, as rows of x, y, z and yaw."""
    return np.vstack(trajectory.sample(np.array([time])))


def stopping_time(speed: float, limits: MotionLimits) -> float:
    """Return the longest time (s) in which an `Approach` brakes from a steady speed (m/s)."""
    return _LONGER * max(1.5 * speed / limits.acceleration, math.sqrt(6 * speed / limits.jerk))


class Way(Trajectory, Protocol):
    """A trajectory that comes to rest at the x, y, z and yaw `end`."""

    end: Array


class Approach:
    """From a motion at time zero to rest, about as quickly as the limits allow.

    Args:
        motion: Rows of position, velocity and acceleration, each of x, y, z and yaw.
        goal: Where to come to rest; yaw turns the short way. None: wherever braking ends.
        limits: A motion that is already beyond them comes back as gently as it can.

    Attributes:
        end: The x, y, z and yaw of the rest.
    """

    def __init__(self, motion: Array, goal: Array | None, limits: MotionLimits) -> None:
        place = heading = None
        if goal is not None:
            place, heading = goal[:3], motion[0, 3:] + wrap_angle(goal[3:] - motion[0, 3:])
        linear = limits.speed, limits.acceleration, limits.jerk
        angular = limits.yaw_rate, limits.yaw_acceleration, 4 * limits.yaw_acceleration
        self._curves = [
            _curve(_pieces(motion[:, :3], place, linear)),
            _curve(_pieces(motion[:, 3:], heading, angular)),
        ]
        self.duration = float(max(curve.x[-2] for curve in self._curves))
        self.end: Array = np.concatenate([curve.c[-1, -1] for curve in self._curves])

    def sample(self, times: Array) -> Reference:
        return Reference(
            *(np.hstack([curve(times, order) for curve in self._curves]) for order in range(3))
        )


class Joining:
    """From `time` on: approach the point that `path` has at `progress`, and follow it from there.

    If the path is in motion there, its time runs slowly at first, so that it is joined from rest.
    Then it runs at `pace` times its own rate. A `way` takes the place of the straight approach.
    """

    def __init__(
        self,
        motion: Array,
        time: float,
        path: Trajectory,
        progress: float,
        limits: MotionLimits,
        way: Way | None = None,
        pace: float = 1.0,
    ) -> None:
        pose, velocity, _ = motion_at(path, progress)
        self.approach: Way = way or Approach(motion, pose, limits)
        self._whole_turns = self.approach.end - pose
        self.path, self._progress, self._pace = path, progress, pace
        self._start, self._joined = time, time + self.approach.duration
        speed, turn_rate = math.hypot(*velocity[:3]), abs(velocity[3])
        self._ramp = max(
            2 * speed / limits.acceleration,
            2 * turn_rate / limits.yaw_acceleration,
            math.sqrt(8 * speed / limits.jerk),
            1e-6,
        )
        left = max(path.duration - progress, 0.0)
        self.duration = self._joined + left / pace + self._ramp / 2

    def progress(self, time: float) -> float:
        """Return the path's own time at a time."""
        return float(self._warped(np.array([time]))[0][0])

    def _warped(self, times: Array) -> tuple[Array, Array, Array]:
        """Return the path's time s, and ds/dt and d²s/dt² as columns. ds/dt is a smooth step."""
        since = np.maximum(times - self._joined, 0)
        u = np.minimum(since / self._ramp, 1)
        path_times = self._ramp * (u**3 - u**4 / 2) + np.maximum(since - self._ramp, 0)
        rate, change = 3 * u**2 - 2 * u**3, 6 * u * (1 - u) / self._ramp
        pace = self._pace
        return self._progress + pace * path_times, pace * rate[:, None], pace * change[:, None]

    def sample(self, times: Array) -> Reference:
        """Evaluate it at times from its start on."""
        path_times, rate, change = self._warped(times)
        position, velocity, acceleration = self.path.sample(path_times)
        reference = Reference(
            position + self._whole_turns,
            velocity * rate,
            acceleration * rate**2 + velocity * change,
        )
        if (early := times < self._joined).any():
            approach = self.approach.sample(np.maximum(times[early] - self._start, 0))
            for whole, part in zip(reference, approach, strict=True):
                whole[early] = part
        return reference


def check_goals(start: Array, goals: Array, limits: MotionLimits) -> None:
    """Refuse rows of (x, y, z, yaw) that cannot be flown from a pose."""
    if not 0 < len(goals) <= MAX_WAYPOINTS:
        raise InputError(f"a path needs from 1 to {MAX_WAYPOINTS:,} poses, not {len(goals)}")
    if not np.abs(goals).max() < MAX_DISTANCE:
        raise InputError("a pose is not finite, or is too far away")
    legs = np.diff(np.vstack([start, goals])[:, :3], axis=0)
    if np.linalg.norm(legs, axis=1).sum() > MAX_DURATION * limits.speed:
        raise InputError(f"the path would take more than {MAX_DURATION:g} s")


def path_through(poses: Array, limits: MotionLimits) -> Trajectory:
    """Return a path from rest to rest through rows of (x, y, z, yaw), which may be dense."""
    points = np.column_stack([poses[:, :3], np.unwrap(poses[:, 3])])
    if np.ptp(points, axis=0).max() <= 1e-6:
        return Resting(points[0])
    path = waypoints.through(_thinned(points), limits)
    if path.duration > MAX_DURATION:
        raise InputError(f"the path would take more than {MAX_DURATION:g} s")
    return path


def _pieces(motion: Array, goal: Array | None, limits: tuple[float, ...]) -> list[_Piece]:
    """Return one quintic to rest or, if the goal is far enough for that to be quicker, a cruise."""
    position, velocity, acceleration = motion
    # Where a change of velocity that ends at rest arrives, if no fifth power is spent on it.
    coasted = position + velocity * _TRIED / 2 + acceleration * _TRIED**2 / 12
    direct = _quickest(motion, coasted if goal is None else goal, 0 * velocity, limits)
    speed = limits[0]
    braking_time = max(1.5 * speed / limits[1], math.sqrt(6 * speed / limits[2]))
    if goal is None or direct[0] < braking_time:
        return [direct]
    away = goal - coasted
    cruising = speed * away / (np.linalg.norm(away, axis=1, keepdims=True) + 1e-12)
    first = _quickest(motion, coasted + cruising * _TRIED / 2, cruising, limits)
    place = first[0] ** _POWERS @ first[1]
    velocity = cruising[np.searchsorted(_TRIED[:, 0], first[0])]
    cruise_time = (goal - place) @ velocity / speed**2 - braking_time / 2
    if cruise_time <= 0 or first[0] + cruise_time + braking_time > direct[0]:
        return [direct]
    cruise, braking = np.zeros((2, len(_POWERS), len(place)))
    cruise[:2] = place, velocity
    braking[:2] = place + velocity * cruise_time, velocity
    braking[3:5] = -velocity / braking_time**2, velocity / (2 * braking_time**3)
    return [first, (cruise_time, cruise), (braking_time, braking)]


def _quickest(motion: Array, end: Array, end_velocity: Array, limits: tuple[float, ...]) -> _Piece:
    """Return the shortest quintic, of those tried, that is within the limits, or else the gentlest.

    It ends without acceleration. `end` and `end_velocity` may have a row for each of `_TRIED`.
    """
    position, velocity, acceleration = motion[0], motion[1] * _TRIED, motion[2] * _TRIED**2
    gap = end - position - velocity - acceleration / 2
    change = end_velocity * _TRIED - velocity - acceleration
    unit = np.stack(
        [
            position + 0 * _TRIED,
            velocity,
            acceleration / 2,
            10 * gap - 4 * change - acceleration / 2,
            -15 * gap + 7 * change + acceleration,
            6 * gap - 3 * change - acceleration / 2,
        ]
    )
    if (speed := float(np.linalg.norm(motion[1]))) > 1.05 * limits[0]:
        limits = speed, *limits[1:]  # or that excess would excuse as much in the others
    excess = np.ones(len(_TRIED))
    for order, (derivative, limit) in enumerate(zip(_DERIVATIVES, limits, strict=True), 1):
        squares = np.square(np.tensordot(derivative, unit, 1)) @ np.ones(len(position))
        excess = np.maximum(excess, np.sqrt(squares.max(axis=0)) / (limit * _TRIED[:, 0] ** order))
    best = int(np.round(excess, 2).argmin())
    duration = float(_TRIED[best, 0])
    return duration, unit[:, best] / duration ** _POWERS[:, None]


def _curve(pieces: list[_Piece]) -> PPoly:
    """Join pieces, and rest where the last one ends."""
    durations, coefficients = zip(*pieces, strict=True)
    rest = np.zeros_like(coefficients[-1])
    rest[0] = durations[-1] ** _POWERS @ coefficients[-1]
    by_falling_power = np.ascontiguousarray(np.stack([*coefficients, rest], axis=1)[::-1])
    return PPoly.construct_fast(by_falling_power, np.cumsum([0.0, *durations, 1.0]))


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
