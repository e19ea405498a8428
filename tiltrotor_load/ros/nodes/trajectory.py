"""The trajectory node."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.errors import InputError
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import displays, geometry, states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import OK, WARN, FlightNode, status_fields
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.diversion import Diversion

_LONGEST_STRETCH = 100  # steps in one message
_SETTLING_TIME = 3.0  # s that a flight goes on after it has reached a new goal


class TrajectoryNode(FlightNode):
    """Sends the reference up to the time asked for. A new goal begins where that stops."""

    def __init__(self) -> None:
        super().__init__("trajectory")
        self._trajectory = build_trajectory(self.scenario.trajectory)[0]
        self._steps = parts.step_count(self.scenario, self._trajectory)
        self._state = OK, "following the scenario's trajectory"
        self._reference = Outlet(self, topics.REFERENCE)
        self._path = Outlet(self, topics.REFERENCE_PATH)
        self.listen(topics.REFERENCE_REQUEST, self._on_request)
        self.listen(topics.GOAL_POSE, lambda goal: self._divert(goal, [goal.pose], flat=True))
        self.listen(topics.GOAL_PATH, lambda path: self._divert(path, [p.pose for p in path.poses]))
        self._show_path()

    def statuses(self) -> Iterable[Fields]:
        yield status_fields(self.role, *self._state, step=self.index, steps=self._steps)

    def _show_path(self) -> None:
        start = self.index * self.scenario.step
        times = np.linspace(start, self._trajectory.duration, displays.MAX_PATH_POINTS)
        self._path(displays.path(times, self._trajectory.sample(times).position))

    def _on_request(self, message: Any) -> None:
        step, end = self.scenario.step, self.index_of(message.stamp)
        end = min(end, self.index + _LONGEST_STRETCH * topics.REFERENCE.depth)
        for first in range(self.index, end, _LONGEST_STRETCH):
            self.index = min(end, first + _LONGEST_STRETCH)
            reference = self._trajectory.sample(np.arange(first, self.index, dtype=float) * step)
            self._reference(states.encode_reference(first * step, step, reference))

    def _divert(self, message: Any, poses: Sequence[Any], flat: bool = False) -> None:
        """Fly to new poses. RViz's goal is `flat`: it lies at z = 0, which keeps the altitude."""
        start, settings = self.index * self.scenario.step, self.scenario.trajectory
        _, _, altitude, yaw = self._trajectory.sample(np.array([start])).position[0]
        turns = settings.yaw == "follow" and (
            self.scenario.estimator.model == "nonlinear" or self.scenario.estimator.kind == "truth"
        )
        goals = []
        for pose in poses:
            x, y, z = geometry.read_vector(pose.position)
            asked = geometry.read_angles(pose.orientation)[-1]
            yaw = asked if turns and math.isfinite(asked) else yaw
            goals.append((x, y, altitude if flat and z == 0 else z, yaw))
        try:
            if (frame := message.header.frame_id).lstrip("/") not in ("", topics.WORLD_FRAME):
                raise InputError(f"its frame is {shown(frame)}, not {topics.WORLD_FRAME}")
            self._trajectory = Diversion(self._trajectory, start, np.array(goals), settings.limits)
        except InputError as error:
            self._state = WARN, f"goal refused: {error}"
        else:
            self._state = OK, f"flying to a new goal from t = {start:.3f} s"
            if self.scenario.duration is None:
                end = self._trajectory.duration + _SETTLING_TIME
                self._steps = max(self._steps, math.ceil(end / self.scenario.step))
            self._show_path()
        self.get_logger().info(self._state[1])
        self.report()
