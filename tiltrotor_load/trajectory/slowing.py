"""Slows a path that is beyond the limits, and says which limit binds, and where."""

from typing import NamedTuple

import numpy as np

from tiltrotor_load.trajectory.polynomial import LIMIT_ORDERS, PolynomialPath
from tiltrotor_load.trajectory.settings import MotionLimits

BLAMED_ON_YAW = 2.0  # yaw is blamed for a path that takes this many times as long with it
_UNITS = {
    "speed": "m/s",
    "yaw_rate": "rad/s",
    "acceleration": "m/s²",
    "yaw_acceleration": "rad/s²",
    "jerk": "m/s³",
}


class Binding(NamedTuple):
    """The limit that slows a path most: by what factor, its name, the demand, and its time (s)."""

    factor: float
    limit: str
    demand: float
    time: float


def binding_limit(path: PolynomialPath, limits: MotionLimits) -> Binding:
    """Return the limit that a path is furthest beyond, or nearest to."""
    found = []
    for name, demands in path.demands().items():
        piece, column = np.unravel_index(demands.argmax(), demands.shape)
        demand = float(demands[piece, column])
        time = path.breaks[piece] + path.durations[piece] * column / (demands.shape[1] - 1)
        factor = (demand / getattr(limits, name)) ** (1 / LIMIT_ORDERS[name])
        found.append(Binding(factor, name, demand, float(time)))
    factor = float(np.max([each.factor for each in found]))
    # A cruise's ramps are fitted to the acceleration limit, so a tie goes to the speed.
    named = next((each for each in found if each.factor >= 0.995 * factor), found[0])
    return named._replace(factor=factor)


def slowing_notes(path: PolynomialPath, binding: Binding, limits: MotionLimits) -> list[str]:
    """Say why a path is slowed. Times are those of the path as it was given."""
    x, y, z, _ = np.round(path.motion(binding.time)[0], 2) + 0
    notes = [
        f"too fast for trajectory.limits: slowed by a factor of {binding.factor:.2f}; "
        f"trajectory.limits.{binding.limit} is {getattr(limits, binding.limit):g} "
        f"{_UNITS[binding.limit]}, and the path asks for {binding.demand:.3g} "
        f"at t = {binding.time:.2f} s, at ({x:g}, {y:g}, {z:g}) m"
    ]
    ratio = binding.factor / max(1.0, path.without_yaw().excess(limits).max())
    if ratio >= BLAMED_ON_YAW:
        notes.append(yaw_note(ratio))
    return notes


def yaw_note(ratio: float) -> str:
    """Say that yaw makes a path take `ratio` times as long, and what to do about it."""
    return (
        f"warning: yaw alone makes the path take {ratio:.1f} times as long; leave it out with "
        "--set trajectory.yaw=zero, or raise trajectory.limits.yaw_rate and yaw_acceleration"
    )
