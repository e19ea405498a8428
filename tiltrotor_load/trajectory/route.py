"""A route: the waypoints to fly, in order, with what is done at each and on the way to it."""

import math
from typing import Literal, NamedTuple

from tiltrotor_load.support.arrays import Array

Kind = Literal["start", "takeoff", "waypoint", "circle", "turn", "place", "return", "land"]


class Waypoint(NamedTuple):
    """One point of a route.

    Attributes:
        point: (x, y, z, yaw), in m and rad.
        kind: What arriving here completes. `start` is the ground before a take-off, and `takeoff`
            the top of its climb. `place` and `land` are the feet of those descents, and `return`
            is above home.
        hold: Seconds to wait here.
        stop: Whether to come to rest here even without a wait.
        speed: Most m/s on the leg that ends here, besides `trajectory.limits`.
        yaw_rate: Most rad/s on that leg, likewise.
    """

    point: Array
    kind: Kind = "waypoint"
    hold: float = 0.0
    stop: bool = False
    speed: float = math.inf
    yaw_rate: float = math.inf
