"""The plant node: it owns the clock, and advances on the command stamped with the present step."""

import math
import time
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from std_srvs.srv import Trigger

from tiltrotor_load.autopilot import parts
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.messages import displays, geometry, states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import OK, WARN, Ending, FlightNode, status_fields
from tiltrotor_load.ros.nodes.transport import Outlet, is_available
from tiltrotor_load.ros.nodes.watchdog import Watchdog
from tiltrotor_load.simulation.pacing import Pacer
from tiltrotor_load.simulation.world import World
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.vehicle.description import robot_description
from tiltrotor_load.vehicle.links import Links


class PlantNode(FlightNode):
    """It starts once every node of `wait_for` has been heard from."""

    tick_period = 0.1

    def __init__(self) -> None:
        super().__init__("plant")
        gui = self.parameter("gui", False, "Open gzclient, with the Gazebo plant")
        factor = self.parameter("real_time_factor", 0.0, "Pace; 0: as fast as possible")
        self._paused = self.parameter("paused", False, "Start paused")
        expected = self.parameter("wait_for", list(graph.SIMULATION), "Nodes that must be running")
        self._pacer = Pacer(self.scenario.step, factor)
        trajectory = build_trajectory(self.scenario.trajectory)[0]
        self._steps = parts.step_count(self.scenario, trajectory)
        self._links = Links(self.scenario.plant_vehicle)
        self._world = World(self.scenario, trajectory, gui)
        self._started, self._due = False, math.inf
        self._command: Array | None = None

        self._clock_out, self._truth = Outlet(self, topics.CLOCK), Outlet(self, topics.TRUTH)
        shown = topics.JOINT_STATES, topics.TRUTH_ODOMETRY, topics.TF, topics.LINK_STATES
        self._shown = {topic: Outlet(self, topic) for topic in shown if is_available(topic)}
        description = robot_description(self.scenario.plant_vehicle)
        Outlet(self, topics.ROBOT_DESCRIPTION)({"data": description})
        self.listen(topics.COMMAND, self._on_command)
        self.create_service(Trigger, "~/pause", partial(self._on_pause, True))
        self.create_service(Trigger, "~/resume", partial(self._on_pause, False))
        self._watchdog = Watchdog(self, list(filter(None, expected)))

    def statuses(self) -> Iterable[Fields]:
        if missing := self._watchdog.missing:
            yield status_fields(self.role, WARN, f"waiting for {', '.join(missing)}", step=0)
        else:
            yield status_fields(
                self.role, OK, "paused" if self._paused else "flying", step=self.index
            )

    def tick(self) -> None:
        super().tick()
        self._watchdog.check()
        if not self._started and not self._watchdog.missing:
            self._started = True
            self._publish()
        self._advance_if_due()

    def close(self) -> None:
        self._world.close()

    def _on_pause(self, paused: bool, _request: Any, response: Any) -> Any:
        self._paused, response.success = paused, True
        response.message = (
            f"{'paused' if paused else 'flying'} at t = {self._world.truth.time:.3f} s"
        )
        return response

    def _on_command(self, message: Any) -> None:
        if self._command is None and self.index_of(message.header.stamp) == self._world.index:
            self._command, self._due = states.decode_command(message), self._pacer.next_due()
            self.index = self._world.index + 1
            self._advance_if_due()

    def _advance_if_due(self) -> None:
        wait = self._due - time.monotonic()
        if self._command is None or self._paused or self.ending or wait > self.tick_period:
            return
        if wait > 0:
            time.sleep(wait)
        # A new goal makes the trajectory, and so the flight, longer.
        steps = int(self._watchdog.values.get("trajectory", {}).get("steps", self._steps))
        if self.index >= steps:
            self.end_flight(Ending("completed", steps=self.index))
            return
        command, self._command = self._command, None
        self._world.advance(command)
        self._publish()

    def _publish(self) -> None:
        now, state, *_ = self._world.truth
        self._truth(states.encode_truth(self._world.truth))
        self._clock_out({"clock": geometry.stamp(now)})
        wanted = {topic: outlet for topic, outlet in self._shown.items() if outlet.is_wanted}
        if wanted:
            links = self._links(state)
            fields = {
                topics.JOINT_STATES: lambda: displays.joint_states(now, state),
                topics.TRUTH_ODOMETRY: lambda: displays.odometry(now, links["load"], np.zeros(6)),
                topics.TF: lambda: displays.transforms(now, links),
                topics.LINK_STATES: lambda: displays.link_states(links),
            }
            for topic, outlet in wanted.items():
                outlet(fields[topic]())
