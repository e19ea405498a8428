"""The autopilot node: estimator, controller and trajectory in one process, without lockstep."""

import math
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from tiltrotor_load.autopilot.onboard import Autopilot
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import Ending, FlightNode
from tiltrotor_load.ros.nodes.clock import NodeClock
from tiltrotor_load.ros.nodes.cockpit import Cockpit
from tiltrotor_load.ros.nodes.estimates import EstimateTopics
from tiltrotor_load.ros.nodes.goals import GoalTopics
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
        self._autopilot = autopilot = Autopilot(
            self.scenario, clock, lambda *sent: self._cockpit.send(*sent), ThreadPoolExecutor(1)
        )
        command = Outlet(self, topics.COMMAND)
        self._cockpit: Cockpit = Cockpit(
            self,
            command,
            lambda: clock.obstacle or autopilot.refusal(),
            lambda: clock.obstacle or autopilot.arm(),
            autopilot.disarm,
            arms_itself,
        )
        self._estimates = EstimateTopics(self, lambda s: autopilot.navigator.offer(s, clock()))
        self._goals = GoalTopics(self, autopilot.guidance, lambda: autopilot.index)
        self._reference = Outlet(self, topics.REFERENCE)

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
        for navigation, reference in autopilot.advance():
            self.index, self.stamp = autopilot.pilot.steps, navigation.time
            self._estimates.publish_navigation(navigation)
            if reference is not None and self._reference.is_wanted:
                self._reference(states.encode_reference(self.stamp, self.scenario.step, reference))
        self._tell_others()
        has_given_up = self._cockpit.arms_itself and autopilot.pilot.standing.state == "stopped"
        if (has_given_up or not self._stay) and (outcome := autopilot.outcome()):
            self.end_flight(Ending(*outcome, self.index))
        return self._time.until(navigator.next_time)

    def _tell_others(self) -> None:
        news = self._autopilot.navigator.news
        while news:
            self.tell(news.pop(0))
        if not self.ending:
            self._cockpit.update(self._autopilot.pilot)
        self._goals.update()
