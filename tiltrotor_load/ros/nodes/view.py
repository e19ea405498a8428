"""The view node: it draws what the topics say, and passes the user's controls to the nodes."""

import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.results.clearance import Clearance
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.results.poses import estimated_truth
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import geometry, states
from tiltrotor_load.ros.nodes.base import FlightNode, values_of
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.scenario.surroundings import airspace_of
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.view import address

if TYPE_CHECKING:
    from tiltrotor_load.view.panel import Settings

_PATIENCE = 2.0  # s after which a request that has no answer is sent again


class _PlantControls:
    """Brings the plant node, which was started paused, to the user's settings.

    One request is under way at a time, so that a pause cannot overtake the resume after it. It is
    repeated until it is answered, since the first to a node that was just found can get lost.
    """

    def __init__(self, node: FlightNode, settings: "Settings") -> None:
        self._pause = node.create_client(Trigger, "plant/pause")
        self._resume = node.create_client(Trigger, "plant/resume")
        self._set = node.create_client(SetParameters, "plant/set_parameters")
        self._asked_for = settings._replace(paused=True)
        self._call: tuple[Any, Any] | None = None  # a client and its unanswered request
        self._answers: list[Any] = []  # a future for each time that it was sent
        self._sent_at = -math.inf

    def update(self, wanted: "Settings") -> None:
        """Take the next step towards `wanted`, without waiting."""
        if self._call is None or any(answer.done() for answer in self._answers):
            self._call, self._answers, self._sent_at = self._next_call(wanted), [], -math.inf
        if self._call is not None and time.monotonic() - self._sent_at > _PATIENCE:
            client, request = self._call
            if client.service_is_ready():
                self._answers.append(client.call_async(request))
                self._sent_at = time.monotonic()

    def _next_call(self, wanted: "Settings") -> tuple[Any, Any] | None:
        before = self._asked_for
        if wanted.paused != before.paused:
            self._asked_for = before._replace(paused=wanted.paused)
            return self._pause if wanted.paused else self._resume, Trigger.Request()
        if wanted == before:
            return None
        self._asked_for = wanted
        values = {"real_time_factor": wanted.speed, "wind_strength": wanted.wind_strength}
        parameters = [Parameter(n, value=value).to_parameter_msg() for n, value in values.items()]
        return self._set, SetParameters.Request(parameters=parameters)


class ViewNode(FlightNode):
    """No other node waits for it. A plant that was started paused flies once it is ready."""

    tick_period, batches = 0.05, True

    def __init__(self) -> None:
        super().__init__("view")
        port = self.parameter("port", 0, "Of the page, on loopback; 0: any")
        speed = self.parameter("real_time_factor", 1.0, "The plant's pace at the start")
        lockstep = self.parameter("lockstep", True, "false: there is no plant node to set")
        report = self.parameter("report", "", "Where the flight's report will be, if it gets one")
        address.require_viser()
        from tiltrotor_load.view.live import LiveView

        trajectory = build_trajectory(self.scenario.trajectory)[0]
        legs = plan_of(self.scenario).legs if airspace_of(self.scenario) else ()
        self._view = LiveView(self.scenario, trajectory, port, speed if lockstep else None, legs)
        self._clearance = Clearance(self.scenario)
        print(f"View: {self._view.url}", flush=True)  # `supervisor.view_url` reads it
        self._view.open_browser()
        self._plant = _PlantControls(self, self._view.panel.settings) if lockstep else None
        self._view.report = Path(report) if report else None
        self._view.time_zero = 0.0 if lockstep else math.inf  # until the first command
        self._links = Links(self.scenario.vehicle)
        self._latest: dict[str, Any] = {}
        for topic in (topics.TRUTH, topics.COMMAND):
            self._keep_latest(topic)
        self.listen(topics.ESTIMATE, self._on_estimate)
        self.listen(topics.AUTOPILOT_STATE, self._on_state)
        self.listen(topics.REFERENCE_PATH, self._on_path)
        self.listen(topics.GOAL_STATUS, self._on_goal_status)
        self._goal = Outlet(self, topics.GOAL_POSE)
        self._finish = self.create_client(Trigger, topics.FINISH)

    def _keep_latest(self, topic: topics.Topic) -> None:
        def keep(message: Any) -> None:
            self._latest[topic.name] = message

        self.listen(topic._replace(depth=1), keep)

    def _on_estimate(self, message: Any) -> None:
        """Read each one: only some of them tell of a slow sensor's trouble."""
        self._latest[topics.ESTIMATE.name] = message
        estimate, dropped = states.decode_estimate(message)
        self._view.faults.note(states.time_of(message), estimate.faults, dropped)

    def _on_state(self, status: Any) -> None:
        self._latest[topics.AUTOPILOT_STATE.name] = status
        values, alerts = values_of(status), self._view.panel.alerts
        reason = values.get("reason", "")
        if reason and values.get("state") != "disarmed" and reason not in alerts[-2:]:
            alerts.append(reason)

    def _on_path(self, path: Any) -> None:
        points = [geometry.read_vector(each.pose.position) for each in path.poses]
        if len(points) > 1:
            self._view.scene.draw_route(np.array(points))

    def _on_goal_status(self, status: Any) -> None:
        self._view.panel.goal_news = status.message

    def tick(self) -> None:
        super().tick()
        if self._plant is not None and not self._view.awaits_browser():
            self._plant.update(self._view.panel.settings)
        if self._goal.is_wanted and (goal := self._view.take_goal()) is not None:
            self._send_goal(geometry.vector(goal))
        if self._view.panel.finish_is_wanted and self._finish.service_is_ready():
            self._view.panel.finish_is_wanted = False
            self._finish.call_async(Trigger.Request())
        self._draw()

    def _draw(self) -> None:
        """Draw the truth or, where nobody publishes it, as on a vehicle, the estimate."""
        if (message := self._latest.get(topics.ESTIMATE.name)) is None:
            return
        estimate, dropped = states.decode_estimate(message)
        if topics.TRUTH.name in self._latest:
            truth = states.decode_truth(self._latest[topics.TRUTH.name])
        else:
            truth = estimated_truth(self._links, states.time_of(message), estimate)
        if math.isinf(self._view.time_zero) and topics.COMMAND.name in self._latest:
            self._view.time_zero = states.time_of(self._latest[topics.COMMAND.name])
        truth = truth._replace(time=states.time_of(message))  # the clock of `faults`
        command = self._latest.get(topics.COMMAND.name)
        phase = math.nan if command is None else states.read_command(command).phase
        clearance = self._clearance.measure(truth, estimate, phase)
        self._view.draw(truth, estimate, dropped, self._label(phase), clearance)

    def _label(self, phase: float) -> str:
        """Name a delivery's phase or, without lockstep, the autopilot's state and any failsafe."""
        if phase in list(Phase):
            return Phase(int(phase)).label
        state = self._latest.get(topics.AUTOPILOT_STATE.name)
        return "flying" if state is None else state.message

    def _send_goal(self, position: geometry.Fields) -> None:
        """A pose needs a heading: the vehicle keeps the one that it has."""
        yaw = 0.0
        if (message := self._latest.get(topics.ESTIMATE.name)) is not None:
            yaw = message.position[message.name.index("estimate_yaw")]
        pose = {"position": position, "orientation": geometry.quaternion(0, 0, yaw)}
        self._goal({"header": geometry.header(0.0), "pose": pose})

    def close(self) -> None:
        self._draw()
        self._view.close(*(self.ending[:2] if self.ending else ()))
