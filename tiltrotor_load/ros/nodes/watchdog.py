"""Follows other nodes' heartbeats, and names one that stops."""

import time
from collections.abc import Sequence
from typing import Any

from tiltrotor_load.ros import topics
from tiltrotor_load.ros.graph import STALL_TIME
from tiltrotor_load.ros.nodes.base import Ending, FlightNode, values_of
from tiltrotor_load.vehicle.layout import SENSOR_NAMES

_OWN_PAUSE = 1.5  # s between two checks that show that this node itself was held up


class Watchdog:
    """A sensor must be heard from at the start; after that the flight can go on without it."""

    def __init__(self, node: FlightNode, expected: Sequence[str]) -> None:
        self._node, self._expected = node, [name for name in expected if name != node.role]
        self._start_timeout = node.parameter(
            "start_timeout", 0.0, "Seconds to wait for the other nodes; 0: without end"
        )
        self._began = self._checked = time.monotonic()
        self._heard: dict[str, float] = {}
        self.values: dict[str, dict[str, str]] = {}  # of each node's latest heartbeat
        node.listen(topics.DIAGNOSTICS, self._on_diagnostics)

    @property
    def missing(self) -> list[str]:
        """The expected nodes that have never been heard from."""
        return [name for name in self._expected if name not in self._heard]

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status[:1]:
            self._heard[status.name], self.values[status.name] = time.monotonic(), values_of(status)

    def check(self) -> None:
        """End the flight if a node has stalled, or has not started in time."""
        now, last_check = time.monotonic(), self._checked
        self._checked = now
        if now - last_check > _OWN_PAUSE:
            self._heard = {name: at + now - last_check for name, at in self._heard.items()}
        for name in self._expected:
            if name not in self._heard and 0 < self._start_timeout < now - self._began:
                reason = f"the {name} node did not start within {self._start_timeout:g} s"
            elif name not in SENSOR_NAMES and now - self._heard.get(name, now) > STALL_TIME:
                reason = f"the {name} node stalled or died: no heartbeat for {STALL_TIME:g} s"
            else:
                continue
            self._node.end_flight(Ending("aborted", reason))
