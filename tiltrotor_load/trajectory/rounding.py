"""Flies a line of straight legs without stopping: rounds its corners, and times it.

A corner that changes the direction by Δd is spread over the distance w to either side. That cuts
it by 3 w |Δd| / 16, and bends the path by 3 |Δd| / (4 w) at most. The corner is moved outwards by
its cut, since what it was made to avoid is on the inside. Where there is no room, w shrinks.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Approach, stopping_time
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.trajectory.settings import MotionLimits

STRAYING = 0.05  # m of its room that a rounded path may take up, and its timing as much again
_SPACING = 0.25  # m between the points at which a path is judged
_SIDEWAYS = 0.8  # of the acceleration, that a bend may take
_GENTLE = 0.77  # |Δd| of 45°; no sharper corner is cut by more
_CRAWL = 0.3  # m/s
_AVERAGED = 5  # samples in the time in which the acceleration may reverse


class Room(NamedTuple):
    """What is free around a path.

    Attributes:
        spare: Maps rows of x, y and z to the room that each lacks, as zero or a negative number.
        thinnest: The least thickness of anything that is not free, in m.
    """

    spare: Callable[[Array], Array]
    thinnest: float


class RoundedPath:
    """From rest at the first of some rows of x, y and z to rest at the last, within the limits.

    Attributes:
        end: The x, y, z and yaw of the rest.
    """

    def __init__(
        self, corners: Array, yaws: tuple[float, float], limits: MotionLimits, room: Room
    ) -> None:
        # Averaging over the time T limits the jerk to 2 a / T, and strays by a T² / 24.
        push = min(limits.acceleration, (6 * STRAYING * limits.jerk**2) ** (1 / 3))
        step = max(2 * push / limits.jerk, 0.25) / _AVERAGED
        points = _rounded(corners, limits.speed**2 / (_SIDEWAYS * push), room)
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1) + 1e-9))
        curve = CubicSpline(along, points, bc_type="natural")
        caps = _speeds_to_stop(curve, limits, room)
        speeds = _speeds(along, np.linalg.norm(curve(along, 2), axis=1), caps, 0.95 * push)
        samples = np.pad(
            curve(_progress(along, speeds, step)), ((_AVERAGED + 1,) * 2, (0, 0)), "edge"
        )
        controls = np.lib.stride_tricks.sliding_window_view(samples, _AVERAGED, 0).mean(axis=2)
        self._spline = BSpline(step * np.arange(-3, len(controls) + 1), controls, 3)
        self._moving = step * (len(controls) - 3)
        self._turn = Approach(np.pad([[yaws[0]]], ((0, 2), (3, 0))), np.eye(4)[3] * yaws[1], limits)
        self.duration = max(self._moving, self._turn.duration)
        self.end: Array = np.append(corners[-1], self._turn.end[3])

    def sample(self, times: Array) -> Reference:
        reference = self._turn.sample(times)
        for order, part in enumerate(reference):
            part[:, :3] = self._spline(np.clip(times, 0, self._moving), order)
        return reference


def _rounded(corners: Array, radius: float, room: Room) -> Array:
    """Return points along the line, with corners as near to a radius (m) as there is room for."""
    at = np.append(0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1) + 1e-9))
    s = np.linspace(0, at[-1], max(math.ceil(at[-1] / _SPACING), 4) + 1)
    turns = np.linalg.norm(_turns(corners, at), axis=1)
    widths = 0.75 * radius * np.minimum(turns, _GENTLE**2 / np.maximum(turns, _GENTLE))
    widths = np.minimum(widths, np.minimum(at, at[-1] - at)[1:-1])
    allowed = room.spare(_blended(corners, at, 0 * widths, s)) - STRAYING
    while True:
        moved = corners
        for _ in range(2):
            moved = moved + corners - _blended(moved, at, widths, at)
        points = _blended(moved, at, widths, s)
        cramped = s[room.spare(points) < allowed]
        first, last = np.minimum(at[:-2], at[1:-1] - widths), np.maximum(at[2:], at[1:-1] + widths)
        is_blamed = np.searchsorted(cramped, first) < np.searchsorted(cramped, last)
        if not widths[is_blamed].any():
            return points
        widths[is_blamed] *= 0.75 * (widths[is_blamed] > STRAYING)


def _turns(corners: Array, at: Array) -> Array:
    return np.diff(np.diff(corners, axis=0) / np.diff(at)[:, None], axis=0)


def _blended(corners: Array, at: Array, widths: Array, s: Array) -> Array:
    """Return the points at the distances `s`, of a line that has its corners `at` theirs."""
    points = np.column_stack([np.interp(s, at, column) for column in corners.T])
    for middle, width, turn in zip(at[1:-1], widths, _turns(corners, at), strict=True):
        near = np.abs(s - middle) < width
        u = np.abs(s[near] - middle) / width
        points[near] += width * ((3 - 8 * u + 6 * u**2 - u**4) / 16)[:, None] * turn
    return points


def _speeds_to_stop(curve: CubicSpline, limits: MotionLimits, room: Room) -> Array:
    """Return the speed at each of a curve's points from which a failsafe's stop stays clear.

    A stop that takes the time T ends v T / 2 + a T² / 12 away.
    """
    points, directions, bends = (curve(curve.x, order) for order in range(3))
    farthest = limits.speed * stopping_time(limits.speed, limits) / 2
    count = min(max(math.ceil(2 * farthest / room.thinnest), 12), 200)
    allowed, sizes = room.spare(points) - STRAYING, np.linalg.norm(bends, axis=1, keepdims=True)
    caps, going = np.full(len(points), min(_CRAWL, limits.speed)), np.arange(len(points))
    for speed in limits.speed * np.sqrt(np.arange(1, count + 1) / count):
        time = stopping_time(speed, limits)
        turning = bends * np.minimum(speed**2, limits.acceleration / (sizes + 1e-12))
        stops = points + speed * directions * time / 2 + turning * time**2 / 12
        going = going[room.spare(stops[going]) >= allowed[going]]
        caps[going] = np.maximum(caps[going], speed)
    return caps


def _speeds(along: Array, bends: Array, caps: Array, push: float) -> Array:
    """Return the highest speeds, from rest to rest, whose whole acceleration is within `push`."""
    bends = np.maximum(bends[:-1], bends[1:]) + 1e-12  # of each stretch between two points
    by_bend = np.pad(_SIDEWAYS * push / bends, 1)
    squares = np.minimum(caps**2, np.minimum(by_bend[:-1], by_bend[1:])).tolist()
    stretches = list(enumerate(zip(np.diff(along).tolist(), bends.tolist(), strict=True)))
    for forwards in (True, False):
        for index, (length, bend) in stretches if forwards else reversed(stretches):
            known, next_one = (index, index + 1) if forwards else (index + 1, index)
            fastest = min(squares[next_one], squares[known] + 2 * push * length)
            left = math.sqrt(max(push**2 - (fastest * bend) ** 2, 0))
            squares[next_one] = min(squares[next_one], squares[known] + 2 * left * length)
    return np.sqrt(squares)


def _progress(along: Array, speeds: Array, step: float) -> Array:
    """Return the distance at each `step` of time, at steady accelerations between points."""
    lasting = 2 * np.diff(along) / (speeds[:-1] + speeds[1:])
    passed = np.append(0, np.cumsum(lasting))
    times = np.minimum(np.arange(0, passed[-1] + step, step), passed[-1])
    index = np.minimum(np.searchsorted(passed, times, "right"), len(lasting)) - 1
    since = times - passed[index]
    return (
        along[index] + (speeds[index] + np.diff(speeds)[index] * since / lasting[index] / 2) * since
    )
