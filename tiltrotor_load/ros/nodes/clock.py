"""The time of a node that runs without lockstep."""

import math
import time
from typing import Any

from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.nodes.base import FlightNode

_GLOBAL_CLOCK = topics.CLOCK._replace(name="/clock")


class NodeClock:
    """Call it for the time in s: the wall clock's or, with `use_sim_time`, that on `clock`.

    It reads the topic itself, since rclpy's clock only moves while an executor spins. In a
    namespace in which nobody publishes `clock`, it follows `/clock`.
    """

    def __init__(self, node: FlightNode) -> None:
        self._node, self._latest, self.is_simulated = node, 0.0, False
        self._is_heard = self._has_own = False
        if node.uses_sim_time:
            self.simulate(0.0)

    def simulate(self, now: float) -> None:
        """Follow `clock` from now on."""
        self._latest, self.is_simulated = now, True
        self._takers = [self._node.listen(topics.CLOCK, self._on_own_clock)]
        self._own_name = self._node.resolve_topic_name(topics.CLOCK.name)
        if self._own_name != self._node.resolve_topic_name(_GLOBAL_CLOCK.name):
            self._takers.append(self._node.listen(_GLOBAL_CLOCK, self._on_global_clock))

    def __call__(self) -> float:
        if not self.is_simulated:
            return time.time()
        while any(take() for take in self._takers):  # it has gone on while the node was busy
            pass
        return self._latest

    @property
    def obstacle(self) -> str:
        """Why it cannot tell the time yet, or nothing."""
        is_silent = self.is_simulated and not self._is_heard
        return "waiting for the topic clock, since use_sim_time is set" if is_silent else ""

    def until(self, moment: float) -> float:
        """Return how long to wait for a moment, in s of wall time. `clock` ends a wait itself."""
        left = moment - self()
        return math.inf if self.is_simulated and left > 0 else left

    def _on_own_clock(self, message: Any) -> None:
        self._has_own = True
        self._on_clock(message)

    def _on_global_clock(self, message: Any) -> None:
        if not (self._has_own or self._node.count_publishers(self._own_name)):
            self._on_clock(message)

    def _on_clock(self, message: Any) -> None:
        self._latest, self._is_heard = geometry.seconds(message.clock), True
