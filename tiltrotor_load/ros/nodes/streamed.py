"""The controller node's side of the `reference` topics."""

import math
from typing import Any

import numpy as np

from tiltrotor_load.errors import Aborted
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import displays, geometry, states
from tiltrotor_load.ros.nodes.base import FlightNode, values_of
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.ros.reference_buffer import LEAD, ReferenceBuffer
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.trajectory.reference import Reference

_REQUEST_STEPS = 4  # between requests
_LATEST = 0.3  # s in the past at which a stretch may begin; a change of route there is hardly felt
_SAME_POSE, _NEAR_POSE = 1e-3, 1.0  # m and rad


class StreamedReference:
    """Asks for the reference ahead of time, and keeps what comes. It is a `ReferenceSource`."""

    def __init__(self, node: FlightNode, steps: int) -> None:
        """`steps` holds until the trajectory node says how many the flight needs."""
        self.steps, self._is_awaited = steps, False
        self._step, self._timeout = node.scenario.step, node.scenario.safety.reference_lost.after
        self._request = Outlet(node, topics.REFERENCE_REQUEST)
        self._start = Outlet(node, topics.REFERENCE_START)
        self.revision, self.overdue = 0, 0.0
        self.restart()
        node.listen(topics.REFERENCE, self._on_reference)
        node.listen(topics.DIAGNOSTICS, self._on_diagnostics)

    def restart(self, index: int = 0) -> None:
        """Forget what has come, and expect the reference from a step on."""
        self._buffer = ReferenceBuffer(self._step, index)
        self._index, self._requested, self._calls = index, 0, 0
        self._awaited: Array | None = None  # the pose with which the next stretch must begin
        self._is_broken = False

    def start_from(self, index: int, pose: Array) -> None:
        self.restart(index)
        self._awaited = pose.copy()
        self._start(displays.stamped_pose(index * self._step, pose))

    def has_whole(self, index: int, count: int) -> bool:
        """Ask for `count` steps from a step on, and tell if they have come: for lockstep."""
        self._is_awaited = True
        if self._is_broken:
            raise Aborted("the trajectory node was restarted in mid-flight")
        self._index = index
        if index + count + LEAD >= self._requested + _REQUEST_STEPS:
            self._ask(index + count + LEAD)
        return index + count <= self._buffer.end

    def window(self, index: int, count: int) -> Reference | None:
        """Return what has come, lengthened by its last step. None: not even this step has."""
        if self._is_awaited:
            return self._buffer.window(index, count) if index + count <= self._buffer.end else None
        wanted = index + max(count, math.ceil((self._timeout + _LATEST) / self._step)) + LEAD
        if self._calls % _REQUEST_STEPS == 0:
            self._ask(wanted)
        self._index, self._calls = index, self._calls + 1
        self.overdue = max(0, wanted - self._buffer.end) * self._step
        if self._buffer.end < index + 2:
            return None
        window = self._buffer.window(index, count)
        if lacking := count - len(window.position):
            return Reference(*(np.pad(part, ((0, lacking), (0, 0)), "edge") for part in window))
        return window

    def _ask(self, end: int) -> None:
        self._requested = end
        self._request(geometry.header(end * self._step))

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status[:1]:
            if (
                status.name == "trajectory"
                and (steps := values_of(status).get("steps", "")).isdecimal()
            ):
                self.steps = int(steps)

    def _on_reference(self, message: Any) -> None:
        start = states.time_of(message)
        if self._awaited is not None and not self._answers(message, self._awaited):
            return
        self._awaited = None
        if start < self._index * self._step - _LATEST and start < self._buffer.end * self._step:
            self._is_broken = True
        if not self._is_broken:
            before = self._buffer.revision
            self._buffer.add(message)
            self.revision += self._buffer.revision - before

    def _answers(self, message: Any, pose: Array) -> bool:
        """Tell whether a stretch begins as was asked, or near there if nobody heard the asking."""
        if round(states.time_of(message) / self._step) != self._index or not message.points:
            return False
        gap = states.decode_reference(message).position[0] - pose
        gap[3] = wrap_angle(gap[3])
        cannot_be_asked = not self._index and not self._start.is_wanted
        return bool(np.abs(gap).max() < (_NEAR_POSE if cannot_be_asked else _SAME_POSE))
