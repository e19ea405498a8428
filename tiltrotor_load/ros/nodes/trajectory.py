"""The trajectory node."""

import math
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, cast

import numpy as np

from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.autopilot.messages import Standing, State
from tiltrotor_load.autopilot.pilot import goal_obstacle
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import geometry, states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import OK, FlightNode, status_fields, values_of
from tiltrotor_load.ros.nodes.goals import GoalTopics
from tiltrotor_load.ros.nodes.missions import serve_pauses
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.ros.reference_buffer import LEAD
from tiltrotor_load.trajectory.building import build_trajectory

_LONGEST_STRETCH = 20_000  # steps in one message


class TrajectoryNode(FlightNode):
    """Sends the reference up to the time asked for, and again from where its route changes.

    The first request shows how far the controller looks ahead, and so each later one shows which
    step it has reached. In lockstep it cannot pass `LEAD` more until it is answered.

    A mission makes its own reference in the controller node, which then takes the goals too.
    """

    def __init__(self) -> None:
        super().__init__("trajectory")
        stay = self.parameter("stay", False, "Hover at the end until flight/finish is called")
        trajectory = build_trajectory(self.scenario.trajectory)[0]
        self._guidance = guidance = Guidance(self.scenario, trajectory, ThreadPoolExecutor(1))
        guidance.stays, self._told_steps = stay, 0
        self._is_armed, self._foresight = False, 0
        self._begin_at(0)
        self._goals: GoalTopics | None = None
        if self.scenario.delivery.enabled:
            return
        self._reference = Outlet(self, topics.REFERENCE)
        self._goals = GoalTopics(self, guidance, lambda: self._open)
        serve_pauses(self, lambda: guidance.pause(self._open), lambda: guidance.resume(self._open))
        self.listen(topics.AUTOPILOT_STATE, self._on_state)
        self.listen(topics.REFERENCE_START, self._on_start)
        self.listen(topics.REFERENCE_REQUEST, self._on_request)
        self._told_steps = self._guidance.steps

    def _begin_at(self, index: int) -> None:
        # The first step that is not sent, that may still change, and that is not asked for.
        self.index = self._open = self._wanted = index
        self._revision = self._guidance.revision

    def _start_over(self) -> None:
        self._guidance.reset()
        self._begin_at(0)

    def statuses(self) -> Iterable[Fields]:
        self._told_steps = self._guidance.steps
        standing = (
            self._goals.standing if self._goals else (OK, "the controller node flies a mission")
        )
        yield status_fields(self.role, *standing, step=self.index, steps=self._told_steps)

    def work(self) -> float:
        guidance, step = self._guidance, self.scenario.step
        if self._goals is None:
            return math.inf
        guidance.update(self._open)
        if guidance.revision != self._revision:
            self._revision, self.index = guidance.revision, min(self.index, self._open)
        if guidance.steps != self._told_steps:
            self.report()
        if self.index < self._wanted:
            stretch = guidance.window(self.index, min(self._wanted - self.index, _LONGEST_STRETCH))
            self._reference(states.encode_reference(self.index * step, step, stretch))
            self.index += len(stretch.position)
            self._open = max(self._open, self.index - self._foresight + 1)
        self._goals.update()
        return math.inf

    def _on_request(self, message: Any) -> None:
        wanted = self.index_of(message.stamp)
        if wanted < self._wanted - LEAD:  # the controller has begun a new flight
            self._start_over()
        self._foresight = self._foresight or max(1, wanted - self.index - LEAD)
        self._wanted = wanted

    def _on_start(self, message: Any) -> None:
        index, pose = self.index_of(message.header.stamp), message.pose
        yaw = geometry.read_angles(pose.orientation)[-1]
        self._guidance.start_from(index, np.array([*geometry.read_vector(pose.position), yaw]))
        wanted = self._wanted  # the request may have overtaken this message
        self._begin_at(index)
        self._wanted = max(wanted, index)

    def _on_state(self, message: Any) -> None:
        values = values_of(message)
        standing = Standing(cast(State, values.get("state")), reason=values.get("reason", ""))
        if self._is_armed and standing.state == "disarmed":
            self._start_over()
        self._is_armed = standing.state != "disarmed"
        self._guidance.obstacle = goal_obstacle(standing)
