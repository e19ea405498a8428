"""Makes a path of what a file holds: through its waypoints, or smoothly along its samples."""

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory import gaps, waypoints
from tiltrotor_load.trajectory.corridor import SAME_POINT
from tiltrotor_load.trajectory.files.points import FEWEST_DENSE, Points
from tiltrotor_load.trajectory.files.reading import Content, points_of
from tiltrotor_load.trajectory.polynomial import PolynomialPath
from tiltrotor_load.trajectory.route import Waypoint
from tiltrotor_load.trajectory.settings import MAX_WAYPOINTS, YAW_IGNORED, TrajectorySettings
from tiltrotor_load.trajectory.slowing import BLAMED_ON_YAW, yaw_note

_NO_YAW = np.array([1.0, 1, 1, 0])
_NAMED_GAPS = 3


def path_of(content: Content, settings: TrajectorySettings, notes: list[str]) -> PolynomialPath:
    """Return the path, and append to `notes` how it was made. With times it may be too fast."""
    if isinstance(content, PolynomialPath):
        return content
    values = points_of(content)
    if settings.yaw == "zero" and values[:, -1].any():
        notes.append(YAW_IGNORED)
        return _fitted(_without_yaw(content), settings, notes)
    path = _fitted(content, settings, notes)
    # A path with times is blamed when it is slowed. One without is made within the limits.
    untimed = not isinstance(content, Points) or content.times is None
    moves, turns = np.ptp(values[:, :-1], axis=0).max() > SAME_POINT, np.ptp(values[:, -1]) > 0
    if untimed and moves and turns:
        ratio = path.duration / _fitted(_without_yaw(content), settings, []).duration
        if ratio >= BLAMED_ON_YAW:
            notes.append(yaw_note(ratio))
    return path


def _without_yaw(content: list[Waypoint] | Points) -> list[Waypoint] | Points:
    if isinstance(content, Points):
        return content._replace(values=content.values * _NO_YAW)
    return [waypoint._replace(point=waypoint.point * _NO_YAW) for waypoint in content]


def _fitted(
    content: list[Waypoint] | Points, settings: TrajectorySettings, notes: list[str]
) -> PolynomialPath:
    values, times = points_of(content), None
    if isinstance(content, Points):
        times = content.times
        moves = np.ptp(values, axis=0).max() > SAME_POINT
        if moves and content.are_samples(settings.points) and len(values) >= gaps.FEWEST_SAMPLES:
            return _smoothed(content, settings, notes)
        if times is not None and _are_regular(times):  # a slow log, whose points are waypoints
            _name_gaps(content, gaps.gaps_in_time(times).tolist(), np.diff(times), "s", notes)
        holds = np.zeros(len(values)) if content.holds is None else content.holds
        content = [Waypoint(point, hold=hold) for point, hold in zip(values, holds, strict=True)]
    if np.linalg.norm(np.diff(values, axis=0), axis=1).max(initial=0) <= SAME_POINT:
        notes.append("a single point")
        stated = sum(waypoint.hold for waypoint in content) if times is None else times[-1]
        return PolynomialPath.resting(values[0], stated or max(settings.hover_time, 1e-3))
    if len(values) > MAX_WAYPOINTS:
        raise InputError(
            f"{settings.file}: {len(values):,} waypoints are above the limit of {MAX_WAYPOINTS:,}; "
            "if they are samples of a flight, set trajectory.points=samples"
        )
    notes.append(
        f"{len(values)} waypoints, joined within {settings.corridor:g} m of their straight legs"
    )
    if times is not None:
        return waypoints.through_timed(times, values, settings.limits, settings.corridor)
    return waypoints.along(content, settings.limits, settings.corridor)


def _are_regular(times: Array) -> bool:
    steps = np.diff(times)
    return len(times) >= FEWEST_DENSE and np.isclose(steps, np.median(steps), rtol=0.1).mean() > 0.8


def _smoothed(points: Points, settings: TrajectorySettings, notes: list[str]) -> PolynomialPath:
    values, times, limits = points.values, points.times, settings.limits
    notes.append(f"{len(values)} samples, smoothed")
    if times is None:
        steps = np.linalg.norm(np.diff(values[:, :-1], axis=0), axis=1)
        _name_gaps(points, gaps.gaps_in_space(values).tolist(), steps, "m", notes)
        return gaps.through_untimed_samples(values, limits, settings.corridor)
    _name_gaps(points, gaps.gaps_in_time(times).tolist(), np.diff(times), "s", notes)
    path = gaps.through_timed_samples(times, values, limits, settings.corridor)
    if (added := path.duration - times[-1]) > 0.01:
        notes.append(f"crossing the gaps within trajectory.limits adds {added:.2f} s")
    return path


def _name_gaps(points: Points, rows: list[int], steps: Array, unit: str, notes: list[str]) -> None:
    named = [
        f"{steps[row]:.3g} {unit} after {points.place_name} {points.places[row]}"
        + ("" if points.times is None else f" (t = {points.times[row]:.2f} s)")
        for row in sorted(rows, key=lambda row: -steps[row])[:_NAMED_GAPS]
    ]
    if len(rows) == 1:
        notes.append(f"bridged a gap in the samples, of {named[0]}")
    elif rows:
        notes.append(f"bridged {len(rows)} gaps in the samples; the longest: {', '.join(named)}")
