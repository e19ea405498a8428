"""The topics and services of a node that guides: goals in; their status and the path out."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from std_srvs.srv import Trigger

from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.autopilot.messages import Outcome
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import displays, geometry
from tiltrotor_load.ros.nodes.base import OK, WARN, Ending, FlightNode, status_fields
from tiltrotor_load.ros.nodes.scene import repeat_for_rviz
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.support.text import shown

_PATH_PERIOD = 0.5  # s of wall time, at least, between pictures of the route
_PATH_POINTS = 80  # of a picture in flight, where building more would hold up a command


class GoalTopics:
    """`index` returns the step from which a change of the route may apply. Call `update` often.

    Attributes:
        standing: The level and the text of the latest news.
    """

    def __init__(
        self,
        node: FlightNode,
        guidance: Guidance,
        index: Callable[[], int],
        if_finished: Callable[[], Outcome] = lambda: Outcome("completed"),
    ) -> None:
        self._if_finished = if_finished
        self._node, self._guidance, self._index = node, guidance, index
        self.standing = OK, "following the scenario's trajectory"
        self._status = Outlet(node, topics.GOAL_STATUS)
        self._path = Outlet(node, topics.REFERENCE_PATH)
        repeat_for_rviz(node, self._path)
        node.listen(topics.GOAL_POSE, lambda goal: self._on_goal(goal, [goal], flat=True))
        node.listen(topics.GOAL_PATH, lambda path: self._on_goal(path, path.poses))
        node.create_service(Trigger, topics.CANCEL, self._on_cancel)
        node.create_service(Trigger, topics.FINISH, self._on_finish)
        self._show_path(displays.MAX_PATH_POINTS)

    def update(self) -> None:
        """Publish what has become of goals, and a route that has changed."""
        while self._guidance.news:
            number, state, reason = self._guidance.news.pop(0)
            level = WARN if state == "refused" else OK
            text = f"{state}: {reason}" if reason else state
            self._status(
                status_fields("goal", level, text, goal=number, state=state, reason=reason)
            )
            if (standing := (level, f"goal {text}")) != self.standing:
                self.standing = standing
                self._node.get_logger().info(standing[1])
                self._node.report()
        revision, shown_at = self._shown
        is_due = revision != self._guidance.revision and time.monotonic() - shown_at > _PATH_PERIOD
        if is_due and self._path.is_wanted:
            self._show_path(_PATH_POINTS if self._index() else displays.MAX_PATH_POINTS)

    def _show_path(self, count: int) -> None:
        route, start = self._guidance.route, self._index() * self._node.scenario.step
        times = np.linspace(start, max(route.duration, start), count)
        self._path(displays.path(times, route.sample(times).position))
        self._shown = self._guidance.revision, time.monotonic()

    def _on_goal(self, message: Any, poses: Sequence[Any], flat: bool = False) -> None:
        """Fly to stamped poses. RViz's goal is `flat`: at z = 0, which keeps the altitude."""
        for each in (message, *poses):
            if (frame := each.header.frame_id).lstrip("/") not in ("", topics.WORLD_FRAME):
                whose = "its" if each is message else "a pose's"
                cause = f"{whose} frame is {shown(frame)}, not {topics.WORLD_FRAME}"
                return self._guidance.refuse(cause)
        rows = []
        for each in poses:
            x, y, z = geometry.read_vector(each.pose.position)
            turn = each.pose.orientation
            if not math.isfinite(z + turn.x + turn.y + turn.z + turn.w):
                return self._guidance.refuse("a pose is not finite")
            yaw = geometry.read_angles(each.pose.orientation)[-1]
            rows.append((x, y, math.nan if flat and z == 0 else z, yaw))
        self._guidance.set_goal(self._index(), np.array(rows))

    def _on_cancel(self, _request: Any, response: Any) -> Any:
        refusal = self._guidance.cancel(self._index())
        response.success, response.message = not refusal, refusal or "braking to a hover"
        return response

    def _on_finish(self, _request: Any, response: Any) -> Any:
        self._node.end_flight(Ending(*self._if_finished()))
        response.success, response.message = True, "the flight has ended"
        return response
