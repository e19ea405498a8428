"""The autopilot node: estimator, controller and trajectory in one process, without lockstep."""

import math
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from tiltrotor_load.autopilot.assembly import Autopilot, Cycle
from tiltrotor_load.autopilot.pilot import reference_of_the_load
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import Ending, FlightNode
from tiltrotor_load.ros.nodes.clock import NodeClock
from tiltrotor_load.ros.nodes.cockpit import Cockpit
from tiltrotor_load.ros.nodes.estimates import EstimateTopics
from tiltrotor_load.ros.nodes.goals import GoalTopics
from tiltrotor_load.ros.nodes.missions import MissionTopics, serve_pauses
from tiltrotor_load.ros.nodes.scene import show_site
from tiltrotor_load.ros.nodes.transport import Outlet

_SWITCH_INTERVAL = 2e-4  # s for which the thread that plans a path may keep a step waiting


class AutopilotNode(FlightNode):
    """Drives an `Autopilot`. Each step's command goes out before anything else does."""

    tick_period = 0.1

    def __init__(self) -> None:
        super().__init__("autopilot")
        arms_itself = self.parameter("arm", False, "Arm as soon as that is allowed")
        self._stay = self.parameter("stay", True, "Hover at the end until flight/finish is called")
        sys.setswitchinterval(_SWITCH_INTERVAL)
        self._time = clock = NodeClock(self)
        planner = ThreadPoolExecutor(1)
        self._autopilot = autopilot = Autopilot(self.scenario, arms_itself, planner=planner)
        pilot = autopilot.pilot
        self._cockpit = Cockpit(
            self,
            pilot,
            lambda: clock.obstacle or autopilot.refusal(clock()),
            lambda: clock.obstacle or autopilot.arm(clock()),
        )
        self._estimates = EstimateTopics(self, lambda s: autopilot.navigator.offer(s, clock()))
        self._goals = GoalTopics(
            self, autopilot.guidance, lambda: pilot.index, pilot.outcome_if_cut_short
        )
        self._missions = MissionTopics(self, autopilot.orders, planner)
        serve_pauses(self, autopilot.orders.pause, autopilot.orders.resume)
        self._reference = Outlet(self, topics.REFERENCE)
        show_site(self, autopilot.plan)

    def statuses(self) -> Iterable[Fields]:
        self._cockpit.publish()
        yield self.own_status()
        yield self._cockpit.status("autopilot: state")
        yield from self._estimates.statuses(self._autopilot.navigator.obstacle)

    def tick(self) -> None:
        super().tick()
        self._tell_others()

    def work(self) -> float:
        autopilot, navigator = self._autopilot, self._autopilot.navigator
        if self.ending:
            return math.inf
        navigator.set_clock(self._time())  # after a jump back, the next step must not be waited for
        if (wait := self._time.until(navigator.next_time)) > 0:
            return wait
        self.inlets.drain()
        cycles = autopilot.advance(self._time())
        for last in cycles[-1:]:
            if last.command is not None and autopilot.send(last, self._time()):
                self._cockpit.send(last.navigation.time, last.command)
        for cycle in cycles:
            self._publish(cycle)
        self._tell_others()
        has_given_up = autopilot.pilot.arms_itself and autopilot.state == "stopped"
        if (has_given_up or not self._stay) and (outcome := autopilot.outcome):
            self.end_flight(Ending(*outcome, self.index))
        return self._time.until(navigator.next_time)

    def _publish(self, cycle: Cycle) -> None:
        navigation, command, ahead = cycle
        self.index, self.stamp = self._autopilot.pilot.steps, navigation.time
        self._estimates.publish_navigation(navigation)
        if command is not None and self._reference.is_wanted:
            reference = reference_of_the_load(ahead, command)
            self._reference(states.encode_reference(self.stamp, self.scenario.step, reference))

    def _tell_others(self) -> None:
        news = self._autopilot.navigator.news
        while news:
            self.tell(news.pop(0))
        if not self.ending:
            self._cockpit.update()
        self._goals.update()
        self._missions.update()
