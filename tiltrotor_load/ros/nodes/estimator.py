"""The estimator node, which holds the navigator."""

import math
import time
from collections.abc import Iterable
from typing import Any

import numpy as np

from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.autopilot.navigator import Navigator, estimator_sources
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.errors import Aborted
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.lockstep import LockstepGate
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.nodes.base import FlightNode
from tiltrotor_load.ros.nodes.clock import NodeClock
from tiltrotor_load.ros.nodes.estimates import EstimateTopics
from tiltrotor_load.sensors.sample import Sample


class EstimatorNode(FlightNode):
    """In lockstep it answers each tick of `clock`. Otherwise it steps as time passes."""

    def __init__(self) -> None:
        super().__init__("estimator")
        lockstep = self.parameter("lockstep", True, "Wait at each step for its samples")
        self.plan = plan_of(self.scenario)
        self._driver = _InLockstep(self) if lockstep else _Freely(self)

    def statuses(self) -> Iterable[Fields]:
        yield self.own_status(self._driver.obstacle)
        yield from self._driver.topics.statuses(self._driver.obstacle)

    def work(self) -> float:
        return math.inf if self.ending else self._driver.work()


class _InLockstep:
    obstacle = ""

    def __init__(self, node: EstimatorNode) -> None:
        self._node, self._scenario = node, node.scenario
        self._start()
        node.listen(topics.CLOCK, self._on_clock)
        node.listen(topics.COMMAND, self._on_command)
        self.topics = EstimateTopics(node, lambda sample: self._gate.offer(sample))

    def _start(self) -> None:
        scenario = self._scenario
        self._navigator = Navigator(scenario, self._node.plan, is_start_known=True)
        self._gate = LockstepGate(estimator_sources(scenario), scenario.step)
        self._command: Command | None = None
        self._commanded = self._ticked = -1  # the latest steps of the command and of the clock
        self._began = 0.0  # time.monotonic at which the step could have been computed
        self._node.index = 0

    def _on_clock(self, message: Any) -> None:
        index, step = self._node.index_of(message.clock), self._scenario.step
        if self._ticked < 0 < index:
            raise Aborted(
                f"the estimator node was started in mid-flight, at t = {index * step:.3f} s, and "
                "cannot join it; for a clock that does not start at zero, set lockstep:=false"
            )
        if index < self._ticked:
            jump = (self._ticked - index) * step
            self._start()
            self._node.tell(f"the estimator restarts: the clock jumped back by {jump:.3f} s")
        self._ticked, self._began = index, time.monotonic()

    def _on_command(self, message: Any) -> None:
        if (index := self._node.index_of(message.header.stamp)) < self._node.index:
            command = states.read_command(message)
            self._command = command if command.is_armed else None
            self._commanded, self._began = index, time.monotonic()

    def work(self) -> float:
        index = self._node.index
        is_asked = self._ticked >= index and self._commanded >= index - 1
        if is_asked and self._gate.is_complete(time.monotonic() - self._began):
            samples, dropped = self._gate.take()
            if samples or "truth" not in dropped:
                self._step(samples, dropped)
            self._node.index += 1
        return math.inf

    def _step(self, samples: list[Sample], dropped: dict[str, str]) -> None:
        navigator = self._navigator
        for sample in samples:
            navigator.offer(sample, navigator.next_time)
        if (navigation := navigator.step(self._command)) is not None:
            navigation = navigation._replace(dropped=navigation.dropped | dropped)
            self.topics.publish_navigation(navigation, in_lockstep=True)
        while navigator.news:
            self._node.tell(navigator.news.pop(0))


class _Freely:
    """While no commands come, the vehicle is taken to be held still."""

    def __init__(self, node: EstimatorNode) -> None:
        self._node, self._navigator = node, Navigator(node.scenario, node.plan)
        self._clock = NodeClock(node)
        self._command: Command | None = None
        self._commanded_at = -math.inf
        node.listen(topics.COMMAND, self._on_command)
        self.topics = EstimateTopics(node, lambda each: self._navigator.offer(each, self._clock()))

    @property
    def obstacle(self) -> str:
        return self._clock.obstacle or self._navigator.obstacle

    def _on_command(self, message: Any) -> None:
        if np.isfinite((command := states.read_command(message)).inputs).all():
            self._command, self._commanded_at = command, states.time_of(message)

    def work(self) -> float:
        navigator, node = self._navigator, self._node
        if self._clock() >= navigator.next_time:
            node.inlets.drain()
        if navigator.is_due(self._clock()):
            age = navigator.next_time - self._commanded_at
            in_force = 0 <= age <= node.scenario.safety.estimate_lost.after
            if navigation := navigator.step(self._command if in_force else None):
                node.index, node.stamp = node.index + 1, navigation.time
                self.topics.publish_navigation(navigation)
        while navigator.news:
            node.tell(navigator.news.pop(0))
        return self._clock.until(navigator.next_time)
