"""Doubts about values whose units and frame a file does not give."""

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.files.frames import HIGHEST
from tiltrotor_load.trajectory.files.points import FEWEST_DENSE, Points

_METRE_IN_DEGREES = 9e-6
_DEGREES_ACROSS = 0.05  # a route in degrees is rarely wider, and one in metres rarely narrower
_FASTEST = 60.0  # m/s that a flight is believed to be


def _typical_speed(positions: Array, times: Array) -> float:
    speeds = np.linalg.norm(np.diff(positions, axis=0), axis=1) / np.diff(times)
    return float(np.median(speeds[speeds > 0])) if speeds.any() else 0.0


def check_for_degrees(points: Points, notes: list[str]) -> None:
    """Refuse an x and y that barely move, far from zero, within the range of the globe's angles."""
    horizontal = points.values[:, :2]
    smaller, larger = np.sort(np.abs(horizontal).max(axis=0))
    extent = np.ptp(horizontal, axis=0).max()
    if not (smaller <= 90 and larger <= 180 and extent > _METRE_IN_DEGREES):
        return
    # The noise of a hover in metres would be an impossible speed in degrees.
    speed = 0.0 if points.times is None else _typical_speed(horizontal, points.times)
    if speed / _METRE_IN_DEGREES > _FASTEST:
        return
    doubt = (
        f"x and y look like degrees of latitude and longitude: they stay within {extent:.2g} of "
        f"({horizontal[0, 0]:g}, {horizontal[0, 1]:g}); say which is which, as in --set "
        "trajectory.columns=lat,lon,alt or lon,lat,alt, or that they are metres, with x,y,z"
    )
    if extent < _DEGREES_ACROSS and larger > 2:
        raise InputError(f"line {points.places[0]}: {doubt}")
    if extent < min(0.5, larger / 50):
        notes.append(f"warning: {doubt}")


def check_for_millimetres(points: Points, notes: list[str]) -> None:
    """Warn of a height or a speed that is likelier in millimetres or centimetres than in metres."""
    position = points.values[:, :3]
    height = np.abs(position[:, 2]).max()
    speed = 0.0 if points.times is None else _typical_speed(position, points.times)
    if height > HIGHEST or speed > _FASTEST:
        sign = f"reaches {height:g} m" if height > HIGHEST else f"moves at {speed:.3g} m/s"
        notes.append(
            f"warning: the values look like millimetres or centimetres: as metres the path {sign}; "
            "give the unit in the header or in trajectory.columns, as in x[mm],y[mm],z[mm]"
        )


def check_for_interleaving(points: Points) -> None:
    """Refuse samples that jump about, but each of which is close to one a few rows on."""
    position = points.values[:, :3]
    if len(position) < FEWEST_DENSE:
        return
    one, *later = (
        np.median(np.linalg.norm(position[lag:] - position[:-lag], axis=1)) for lag in range(1, 7)
    )
    if one > max(0.3, 4 * min(later)):
        raise InputError(
            f"line {points.places[1]}: the rows take turns between places {one:.2g} m apart, like "
            "those of several vehicles; name the column that tells them apart id, in the header or "
            "in trajectory.columns, or set trajectory.points=waypoints"
        )


def check_for_ground(points: Array, frame: str | None, notes: list[str]) -> None:
    """Warn of a path that is below the ground, wholly or by more than a metre.

    Less is enough if y stays above zero and varies less than z, as it does where y is up. `frame`
    is the one that the file was read in, if `trajectory.frame` could choose another.
    """
    _, y, z, _ = points.T
    lowest, highest = z.min(), z.max()
    y_may_be_up = frame == "enu" and y.min() > 0 and np.ptp(y) < np.ptp(z)
    wholly = (lowest < -0.05 and highest <= 0) or (lowest < -0.3 and highest < -lowest / 5)
    if wholly or lowest < (-0.2 if y_may_be_up else -1):
        advice = "check the altitudes, and what they are measured from"
        if frame == "enu":
            advice = (
                "check trajectory.frame: ned if the file's z points down, y_up if its y points up"
            )
        elif frame is not None and wholly:
            advice += "; if the file's z points up, set trajectory.frame=enu"
        notes.append(
            f"warning: the path {'is' if wholly else 'goes'} below the ground, down to "
            f"z = {lowest:.2f} m; {advice}"
        )
