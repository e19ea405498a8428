"""The controller node, which holds the pilot."""

import math
import time
from collections import deque
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.guidance import Guidance, step_count
from tiltrotor_load.autopilot.orders import Orders
from tiltrotor_load.autopilot.pilot import Pilot
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.errors import Aborted
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import Ending, FlightNode
from tiltrotor_load.ros.nodes.clock import NodeClock
from tiltrotor_load.ros.nodes.cockpit import Cockpit
from tiltrotor_load.ros.nodes.goals import GoalTopics
from tiltrotor_load.ros.nodes.missions import MissionTopics, serve_pauses
from tiltrotor_load.ros.nodes.scene import show_site
from tiltrotor_load.ros.nodes.streamed import StreamedReference

_SAME_CLOCK = 5.0  # s within which a stamp is taken to be the wall clock's


class ControllerNode(FlightNode):
    """Answers each estimate with a command of the same stamp.

    In lockstep the first is at flight time zero. An estimator that runs freely says so in its
    messages. The reference comes from the trajectory node, but a mission makes its own.
    """

    def __init__(self) -> None:
        super().__init__("controller")
        lockstep = self.parameter("lockstep", True, "false: expect an estimator that runs freely")
        self._arms_itself = self.parameter("arm", True, "Without lockstep, arm as soon as allowed")
        scenario, planner, plan = self.scenario, ThreadPoolExecutor(1), plan_of(self.scenario)
        guidance = Guidance(scenario, plan.route, planner) if scenario.delivery.enabled else None
        source = guidance or StreamedReference(self, step_count(scenario, plan.route))
        self._stream = source if isinstance(source, StreamedReference) else None
        new_control = parts.Controls(scenario, progress=self._log)
        self._pilot = pilot = Pilot(scenario, source, plan, new_control, in_lockstep=True)
        self._cockpit = Cockpit(self, pilot, self._refusal, self._arm)
        show_site(self, plan)
        orders = Orders(scenario, pilot, guidance)
        self._desks: list[MissionTopics | GoalTopics] = [MissionTopics(self, orders, planner)]
        if guidance is not None:
            self._desks.append(
                GoalTopics(self, guidance, lambda: pilot.index, pilot.outcome_if_cut_short)
            )
            serve_pauses(self, orders.pause, orders.resume)
        self._waiting: deque[Any] = deque()
        self._time: NodeClock | None = None  # only without lockstep
        self._last_time, self._obstacle = -math.inf, "the estimator node has not been heard from"
        if not lockstep:
            self._leave_lockstep()
        self.listen(topics.ESTIMATE, lambda message: self._waiting.append(message))

    def _log(self, text: str) -> None:
        self.get_logger().info(text)

    def _leave_lockstep(self) -> None:
        self._pilot.in_lockstep, self._pilot.arms_itself = False, self._arms_itself
        self._time = NodeClock(self)
        self.listen(topics.DIAGNOSTICS, self._on_diagnostics)

    def _on_diagnostics(self, message: Any) -> None:
        for status in message.status[:1]:
            if status.name == "estimator":
                self._obstacle = "" if status.message == "running" else status.message

    def _now(self) -> float:
        return self.index * self.scenario.step if self._time is None else self._time()

    def _refusal(self) -> str:
        refusal = self._pilot.refusal(self._now())
        lacks_estimate = refusal.startswith(("there is no estimate", "the estimate is"))
        return f"{refusal}: {self._obstacle}" if lacks_estimate and self._obstacle else refusal

    def _arm(self) -> str:
        return self._refusal() or self._pilot.arm(self._now())

    def statuses(self) -> Iterable[Fields]:
        self._cockpit.publish()
        yield self.own_status()
        yield self._cockpit.status("controller: state")

    def work(self) -> float:
        if self.ending:
            return math.inf
        if self._time is None and self._waiting and states.is_navigation(self._waiting[0]):
            self._leave_lockstep()
        wait = self._work_in_lockstep() if self._time is None else self._work_freely(self._time)
        for each in self._desks:
            each.update()
        return wait

    def _work_in_lockstep(self) -> float:
        while self._waiting and not self.ending and self._answer(self._waiting[0]):
            self._waiting.popleft()
        return math.inf

    def _answer(self, message: Any) -> bool:
        """Publish the command of a step in lockstep, unless its reference is yet to come."""
        pilot, stamp = self._pilot, states.time_of(message)
        if (index := self.index_of(message.header.stamp)) and not self.index:
            raise Aborted(f"the controller node was started in mid-flight, at t = {stamp:.3f} s")
        if self.index and not index:
            self.index = 0
            pilot.forget("restarted: the clock jumped back")
            if self._stream is not None:
                self._stream.restart()
            self.tell("the controller restarts: the clock jumped back")
        if self._stream is not None and not self._stream.has_whole(
            pilot.index, pilot.window_length
        ):
            return False
        pilot.step(states.decode_navigation(message))
        is_stopped = pilot.standing.state == "stopped"
        # Where the pilot decides when a flight ends, its commands say so by their further entries.
        decides = pilot.ends_the_flight
        if not is_stopped:
            self._cockpit.send(stamp, pilot.command, decides)
            self.index += 1
        self._cockpit.update()
        if (decides or is_stopped) and (outcome := pilot.outcome()):
            self.end_flight(Ending(*outcome, self.index))
        return True

    def _find_the_clock(self, clock: NodeClock, stamp: float) -> None:
        """Follow `clock` if the estimator plainly does, even without `use_sim_time`."""
        if clock.is_simulated or abs(stamp - time.time()) < _SAME_CLOCK:
            return
        is_disarmed = self._pilot.standing.state == "disarmed"
        if is_disarmed and self.count_publishers(self.resolve_topic_name("clock")):
            clock.simulate(stamp)
            self._last_time = -math.inf

    def _work_freely(self, clock: NodeClock) -> float:
        pilot = self._pilot
        self.inlets.drain()
        if clock() < self._last_time - self.scenario.step:
            pilot.forget("restarted: the clock jumped back")
            self._cockpit.update()
        self._last_time = clock()
        if not self._waiting:
            pilot.watch(clock(), "the estimator node")
        while self._waiting:
            navigation = states.decode_navigation(self._waiting.popleft())
            self._find_the_clock(clock, navigation.time)
            pilot.watch(min(clock(), navigation.time + 0.1), "the controller or estimator node")
            command = pilot.step(navigation, clock())
            self.index, self.stamp = pilot.steps, navigation.time
            if command is not None and not self._waiting and pilot.may_send(self.stamp, clock()):
                self._cockpit.send(self.stamp, command)
        self._cockpit.update()
        if pilot.arms_itself and pilot.standing.state == "stopped":
            raise Aborted(pilot.standing.reason)
        return 0.02
