"""Paths through samples that have gaps, where a recording paused or lost its target."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory import smoothing, waypoints
from tiltrotor_load.trajectory.corridor import (
    CHECKED_FRACTIONS,
    HEIGHT_MARGIN,
    SAME_POINT,
    distance_to_segment,
)
from tiltrotor_load.trajectory.easing import eased
from tiltrotor_load.trajectory.polynomial import PolynomialPath
from tiltrotor_load.trajectory.route import Waypoint
from tiltrotor_load.trajectory.settings import MotionLimits

FEWEST_SAMPLES = 4  # that can be smoothed
_GAP_STEPS = 4.5  # a gap is longer than this many typical steps,
_GAP_TIME = 0.3  # and than these seconds,
_GAP_DISTANCE = 1.0  # or, among samples without times, than these metres
_OVERSHOOT = 0.05  # m or rad beyond the ends of a gap that is put down to noise


def gaps_in_time(times: Array) -> NDArray[np.intp]:
    """Return the rows after which there is a gap."""
    steps = np.diff(times)
    return np.flatnonzero(steps > max(_GAP_STEPS * np.median(steps), _GAP_TIME))


def gaps_in_space(points: Array) -> NDArray[np.intp]:
    """Return the rows after which there is a gap, among samples without times."""
    steps = np.linalg.norm(np.diff(points[:, :-1], axis=0), axis=1)
    return np.flatnonzero(steps > max(_GAP_STEPS * np.median(steps), _GAP_DISTANCE))


def through_timed_samples(
    times: Array, points: Array, limits: MotionLimits, corridor: float
) -> PolynomialPath:
    """Smooth rows of (x, y, z, yaw), whose `times` start at zero, and bridge their gaps.

    The smooth curve goes on through a gap if it does not overshoot or hurry there. Otherwise it
    comes to rest at the last sample before the gap, and flies straight to the first one after it.
    Slowing down and speeding up take their time from the gap, which grows only if it must.
    """
    runs = _runs(times, points, gaps_in_time(times), limits, corridor)
    parts: list[PolynomialPath] = []
    clock = 0.0
    for index, (first, last, path) in enumerate(runs):
        entry, early = points[first], 0.0
        if path is not None:
            path, early = eased(path, limits, start=index > 0, end=index < len(runs) - 1)
            entry = path.motion(0)[0]
        if index > 0:
            leaving = parts[-1].ends()[-1, 0] if parts else points[0]
            parts.append(_bridge(leaving, entry, times[first] - early - clock, limits, corridor))
            clock = times[first] - early
        if path is not None:
            parts.append(path)
            clock += path.duration
        else:
            clock = times[last]
    return PolynomialPath.joined(parts)


def through_untimed_samples(points: Array, limits: MotionLimits, corridor: float) -> PolynomialPath:
    """Smooth rows of (x, y, z, yaw) and fly them within the limits. Gaps are flown straight."""
    parts: list[PolynomialPath] = []
    runs = np.split(points, gaps_in_space(points) + 1)
    for run in runs:
        if len(run) >= FEWEST_SAMPLES and np.ptp(run, axis=0).max() > SAME_POINT:
            path = smoothing.smooth(smoothing.distances_along(run) / limits.speed, run)
            path = path.slowed(path.excess(limits).max())
            path = eased(path, limits, start=run is not runs[0], end=run is not runs[-1])[0]
        else:
            route = [Waypoint(point) for point in run]
            path = waypoints.along([*route, Waypoint(run[-1], hold=1e-3)], limits, corridor)
        if parts:
            parts.append(_bridge(parts[-1].ends()[-1, 0], path.motion(0)[0], 0, limits, corridor))
        parts.append(path)
    return PolynomialPath.joined(parts)


def _runs(
    times: Array, points: Array, gaps: NDArray[np.intp], limits: MotionLimits, corridor: float
) -> list[tuple[int, int, PolynomialPath | None]]:
    """Cut the samples at the gaps that a smooth curve cannot go on through.

    Returns the first row, the last row and the path of each run. A lone sample has no path.
    """
    runs, pending = [], [(0, len(times) - 1)]
    while pending:
        first, last = pending.pop()
        clock, run = times[first : last + 1] - times[first], points[first : last + 1]
        inside = [int(gap) for gap in gaps[(gaps >= first) & (gaps < last)]]
        path: PolynomialPath | None
        if len(run) >= FEWEST_SAMPLES:
            path = smoothing.smooth(clock, run)
            spans = np.array([clock[gap - first : gap - first + 2] for gap in inside])
            cuts = [
                gap
                for gap, span, hurries in zip(
                    inside, spans, _hurries(path, spans, limits), strict=True
                )
                if hurries or _overshoots(path, span, corridor)
            ]
        else:
            path = waypoints.through_timed(clock, run, limits, corridor) if last > first else None
            cuts = inside
        if cuts:
            pending += [(after + 1, end) for after, end in pairwise([first - 1, *cuts, last])]
        else:
            runs.append((first, last, path))
    return sorted(runs, key=lambda run: run[0])


def _hurries(path: PolynomialPath, spans: Array, limits: MotionLimits) -> list[bool]:
    """Tell, for each gap's two times, whether that gap would be why the whole path is slowed."""
    if not len(spans):
        return []
    excess, away = path.excess(limits), np.ones(len(path.durations), dtype=bool)
    firsts, lasts = np.searchsorted(path.breaks, spans + np.array([-_GAP_TIME, _GAP_TIME])).T
    around = [slice(max(first - 1, 0), last) for first, last in zip(firsts, lasts, strict=True)]
    for pieces in around:
        away[pieces] = False
    return [excess[pieces].max() > excess[away].max(initial=1.0) for pieces in around]


def _overshoots(path: PolynomialPath, times: Array, corridor: float) -> bool:
    """Tell whether a path swings out between two times."""
    flown = path.sample(times[0] + CHECKED_FRACTIONS * (times[1] - times[0])).position
    ends = flown[[0, -1]]
    beyond = np.maximum(flown - ends.max(axis=0), ends.min(axis=0) - flown).max(axis=0)
    chord = ends[1, :3] - ends[0, :3]
    length = float(np.linalg.norm(chord))
    progress = (flown[:, :3] - ends[0, :3]) @ chord / max(length, SAME_POINT)
    aside = distance_to_segment(flown[:, :3], *ends[:, :3]).max()
    return not (
        max(-progress.min(), progress.max() - length, beyond[-1]) <= _OVERSHOOT
        and beyond[2] <= HEIGHT_MARGIN / 2
        and aside <= min(corridor, _OVERSHOOT + 0.1 * length)
    )


def _bridge(
    start: Array, end: Array, duration: float, limits: MotionLimits, corridor: float
) -> PolynomialPath:
    """Fly straight from rest to rest, in `duration` or as much longer as the limits need."""
    if np.linalg.norm(end - start) <= SAME_POINT:
        return PolynomialPath.resting(start, max(duration, 1e-3))
    path = waypoints.through(np.array([start, end]), limits, corridor)
    return path.slowed(max(1.0, duration / path.duration))
