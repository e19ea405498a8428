"""The controller node."""

import math
import time
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.pilot import Pilot
from tiltrotor_load.control.law import Controller
from tiltrotor_load.errors import Aborted, Diverged
from tiltrotor_load.results.phases import Phase, Progress, ending_of, progress_of
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import Ending, FlightNode
from tiltrotor_load.ros.nodes.clock import NodeClock
from tiltrotor_load.ros.nodes.cockpit import Cockpit
from tiltrotor_load.ros.nodes.streamed import StreamedReference
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.trajectory.reference import Reference

_SAME_CLOCK = 5.0  # s within which a stamp is taken to be the wall clock's


class ControllerNode(FlightNode):
    """Answers each estimate with a command of the same stamp.

    In lockstep the first is at flight time zero. An estimator that runs freely says so in its
    messages, and then a `Pilot` arms, watches and commands.
    """

    def __init__(self) -> None:
        super().__init__("controller")
        lockstep = self.parameter("lockstep", True, "false: expect an estimator that runs freely")
        self.arms_itself = self.parameter("arm", True, "Without lockstep, arm as soon as allowed")
        self._controller = self.new_controller()
        self.trajectory, self._trouble = build_trajectory(self.scenario.trajectory)[0], ""
        self._steps = parts.step_count(self.scenario, self.trajectory)
        self.waiting: deque[Any] = deque()
        self.command, self.reference = Outlet(self, topics.COMMAND), StreamedReference(self)
        self._free = None if lockstep else _Freely(self)
        self.listen(topics.ESTIMATE, self._on_estimate)

    def new_controller(self) -> Controller:
        """Build the scenario's controller."""
        return parts.build_controller(self.scenario, progress=self._log)

    def _log(self, text: str) -> None:
        self.get_logger().info(text)

    def _on_estimate(self, message: Any) -> None:
        self.waiting.append(message)

    def statuses(self) -> Iterable[Fields]:
        yield self.own_status()
        if self._free is not None:
            self._free.cockpit.publish()
            yield self._free.cockpit.status("controller: state")

    def work(self) -> float:
        if self.ending:
            return math.inf
        if self._free is None and self.waiting and states.is_navigation(self.waiting[0]):
            self._free = _Freely(self)
        if self._free is not None:
            return self._free.work()
        while self.waiting and not self.ending and self._answer(self.waiting[0]):
            self.waiting.popleft()
        return math.inf

    def _answer(self, message: Any) -> bool:
        """Publish the command of a step in lockstep, unless its reference is yet to come."""
        stamp, index = states.time_of(message), self.index_of(message.header.stamp)
        if index and not self.index:
            raise Aborted(f"the controller node was started in mid-flight, at t = {stamp:.3f} s")
        if self.index and not index:
            self._controller, self.index = self.new_controller(), 0
            self.reference.restart()
            self.tell("the controller restarts: the clock jumped back")
        count = self._controller.preview_steps + 1
        if self.scenario.delivery.enabled:  # it makes its own
            reference: Reference | None = Resting(np.full(4, np.nan)).sample(np.zeros(count))
        else:
            reference = self.reference.whole_window(self.index, count)
        if reference is None:
            return False
        command = self._controller.command(states.decode_estimate(message)[0], reference)
        if not math.isfinite(sum(command.tolist())):
            raise Diverged(f"at t = {stamp:.3f} s the command is not finite")
        progress = progress_of(self._controller, self.scenario)
        self.command(states.encode_command(stamp, command, progress))
        self.index += 1
        if progress is not None:
            self._follow_delivery(progress)
        return True

    def _follow_delivery(self, progress: Progress) -> None:
        """Report its trouble, and end the flight when it has landed or its time is up."""
        if progress.trouble != self._trouble:
            self._trouble = progress.trouble
            self.tell(progress.trouble)
        if progress.phase is Phase.DISARMED or self.index >= self._steps:
            self.end_flight(Ending(*ending_of(progress), self.index))


class _Freely:
    def __init__(self, node: ControllerNode) -> None:
        self._node, self._clock, self._last_time = node, NodeClock(node), -math.inf
        planned = node.trajectory.sample(np.zeros(1)).position[0]
        self._pilot = Pilot(node.scenario, node.reference, planned, node.new_controller)
        self._obstacle = "the estimator node has not been heard from"
        self.cockpit = Cockpit(
            node, node.command, self._refusal, self._arm, self._pilot.disarm, node.arms_itself
        )
        node.listen(topics.DIAGNOSTICS, self._on_diagnostics)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status[:1]:
            if status.name == "estimator":
                self._obstacle = "" if status.message == "running" else status.message

    def _refusal(self) -> str:
        refusal = self._pilot.refusal(self._clock())
        lacks_estimate = refusal.startswith(("there is no estimate", "the estimate is"))
        return f"{refusal}: {self._obstacle}" if lacks_estimate and self._obstacle else refusal

    def _arm(self) -> str:
        return self._refusal() or self._pilot.arm(self._clock())

    def _find_the_clock(self, stamp: float) -> None:
        """Follow `clock` if the estimator plainly does, even without `use_sim_time`."""
        if self._clock.is_simulated or abs(stamp - time.time()) < _SAME_CLOCK:
            return
        is_disarmed = self._pilot.standing.state == "disarmed"
        if is_disarmed and self._node.count_publishers(self._node.resolve_topic_name("clock")):
            self._clock.simulate(stamp)
            self._last_time = -math.inf

    def work(self) -> float:
        node, pilot, clock = self._node, self._pilot, self._clock
        node.inlets.drain()
        if clock() < self._last_time - node.scenario.step:
            pilot.forget("restarted: the clock jumped back")
            self.cockpit.update(pilot)
        self._last_time = clock()
        if not node.waiting:
            pilot.watch(clock(), "the estimator node")
        while node.waiting:
            navigation = states.decode_navigation(node.waiting.popleft())
            self._find_the_clock(navigation.time)
            pilot.watch(min(clock(), navigation.time + 0.1), "the controller or estimator node")
            command = pilot.step(navigation)
            node.index, node.stamp = pilot.steps, navigation.time
            if command is not None and not node.waiting and pilot.may_send(node.stamp, clock()):
                self.cockpit.send(node.stamp, command)
        self.cockpit.update(pilot)
        if self.cockpit.arms_itself and pilot.standing.state == "stopped":
            raise Aborted(pilot.standing.reason)
        return 0.02
