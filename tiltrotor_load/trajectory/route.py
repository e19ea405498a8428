"""A route: the waypoints to fly, in order, with what is done at each and on the way to it."""

import math
from typing import Literal, NamedTuple

import numpy as np

from tiltrotor_load.support.arrays import Array

Kind = Literal[
    "start", "takeoff", "waypoint", "circle", "turn", "place", "return", "land",
    "release", "grab", "winch", "lower",
]  # fmt: skip
SAME_PLACE = 0.2  # m within which two items mean one place on the ground


class Waypoint(NamedTuple):
    """One point of a route.

    Attributes:
        point: (x, y, z, yaw), in m and rad.
        kind: What arriving here completes. `start` is the ground before a take-off, and `takeoff`
            the top of its climb. `place` and `land` are the feet of those descents, and `return`
            is above home. `release`, `grab` and `winch` are those items, and repeat the point
            before them. `lower` is a winch that nothing else lets go of the load after.
        hold: Seconds to wait here.
        stop: Whether to come to rest here even without a wait.
        speed: Most m/s on the leg that ends here, besides `trajectory.limits`.
        yaw_rate: Most rad/s on that leg, likewise.
        item: The mission's item that handles a load here, for messages.
        line: Metres that a winch pays out here.
    """

    point: Array
    kind: Kind = "waypoint"
    hold: float = 0.0
    stop: bool = False
    speed: float = math.inf
    yaw_rate: float = math.inf
    item: str = ""
    line: float = 0.0


def are_together(first: Array, second: Array) -> bool:
    """Tell whether two points are above one place on the ground."""
    return bool(np.linalg.norm(first[:2] - second[:2]) <= SAME_PLACE)
