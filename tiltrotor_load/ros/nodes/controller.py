"""The controller node."""

from collections import deque
from typing import Any

from tiltrotor_load.autopilot import parts
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import geometry, states
from tiltrotor_load.ros.nodes.base import FlightNode
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.ros.reference_buffer import ReferenceBuffer

_RESERVE = 20  # steps of reference kept in hand; a new goal takes effect after them


class ControllerNode(FlightNode):
    """Answers each estimate with a command of the same stamp. The first is at flight time zero."""

    def __init__(self) -> None:
        super().__init__("controller")
        self._controller = parts.build_controller(self.scenario, progress=self._log)
        self._window = self._controller.preview_steps + 1
        self._reference, self._requested = ReferenceBuffer(self.scenario.step), 0
        self._waiting: deque[Any] = deque()
        self._command = Outlet(self, topics.COMMAND)
        self._request = Outlet(self, topics.REFERENCE_REQUEST)
        self.listen(topics.REFERENCE, self._on_reference)
        self.listen(topics.ESTIMATE, self._on_estimate)
        self._work()

    def _log(self, text: str) -> None:
        self.get_logger().info(text)

    def _on_reference(self, message: Any) -> None:
        self._reference.add(message)
        self._work()

    def _on_estimate(self, message: Any) -> None:
        self._waiting.append(message)
        self._work()

    def _work(self) -> None:
        while (
            self._waiting and self.index + self._window <= self._reference.end and not self.ending
        ):
            message = self._waiting.popleft()
            reference = self._reference.window(self.index, self._window)
            command = self._controller.command(states.decode_estimate(message)[0], reference)
            self._command(states.encode_command(states.time_of(message), command))
            self.index += 1
        if self._requested < self.index + self._window + _RESERVE:
            self._requested = self.index + self._window + 2 * _RESERVE
            self._request(geometry.header(self._requested * self.scenario.step))
