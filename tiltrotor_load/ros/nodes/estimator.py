"""The estimator node."""

import math
import time
from collections.abc import Iterable
from functools import partial
from typing import Any

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.stage import EstimatorStage
from tiltrotor_load.autopilot.timing import LockstepGate, SampleQueue
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import displays, geometry, states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.ros.nodes.base import ERROR, OK, WARN, FlightNode, status_fields
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links

_POSE = slice(layout.POSITION.start, layout.ORIENTATION.stop)
_ROUNDING = 1e-6  # s
_LONGEST_START = 5.0  # s from the first sample, after which a free run starts without the others


class EstimatorNode(FlightNode):
    """In lockstep it answers each tick of `clock`. Otherwise it steps as time passes."""

    def __init__(self) -> None:
        super().__init__("estimator")
        scenario = self.scenario
        self._lockstep = self.parameter("lockstep", True, "Wait at each step for its samples")
        self._stage = EstimatorStage(scenario, parts.build_estimator(scenario))
        self._messages, self._links = SensorMessages(scenario.sensors), Links(scenario.vehicle)
        self._command: Array | None = None
        self._commanded = self._ticked = -1  # the latest steps of the command and of the clock
        self._began = 0.0  # time.monotonic at which the step could have been computed
        self._first_heard: dict[str, float] = {}
        self._trouble: dict[str, tuple[bytes, str]] = {}  # since the last diagnostics
        self._reported: dict[str, tuple[bytes, str]] = {}

        self._estimate = Outlet(self, topics.ESTIMATE)
        self._odometry = Outlet(self, topics.ESTIMATE_ODOMETRY)
        self.listen(topics.COMMAND, self._on_command)
        if scenario.estimator.kind == "truth":
            prompt = scenario.sensors.imu.model_copy(update={"period": scenario.step, "latency": 0})
            self._sensors: dict[str, SensorSettings] = {"truth": prompt}
            sources = {"truth": topics.TRUTH}
        else:
            self._sensors, sources = scenario.sensors.by_name(), topics.SENSORS
        self._gate = LockstepGate(self._sensors, scenario.step)
        self._queue, self._start = SampleQueue(self._sensors), 0.0
        for name, topic in sources.items():
            self.listen(topic, partial(self._on_sample, name))
        self._running = self._lockstep
        self._simulated = self.get_parameter("use_sim_time").value
        self._clock_time = 0.0
        if self._lockstep or self._simulated:
            self.listen(topics.CLOCK, self._on_clock)
        if not self._lockstep:
            self.tick_period = scenario.step / 3

    def statuses(self) -> Iterable[Fields]:
        yield from super().statuses()
        self._reported, self._trouble = self._trouble, {}
        for name in [*self._sensors, "bounds"]:
            yield status_fields(f"estimator: {name}", *self._reported.get(name, (OK, "in use")))

    def tick(self) -> None:
        super().tick()
        if self._lockstep:
            self._step_if_complete()
        else:
            self._run_freely()

    def _now(self) -> float:
        return self._clock_time if self._simulated else time.time()

    def _on_clock(self, message: Any) -> None:
        self._ticked, self._began = self.index_of(message.clock), time.monotonic()
        self._clock_time = geometry.seconds(message.clock)
        self._step_if_complete()

    def _on_command(self, message: Any) -> None:
        self._command = states.decode_command(message)
        self._commanded, self._began = self.index_of(message.header.stamp), time.monotonic()
        self._step_if_complete()

    def _on_sample(self, name: str, message: Any) -> None:
        if name == "truth":
            samples = [Sample(name, *states.decode_truth(message)[:2])]
        else:
            samples = self._messages.samples(name, message)
        for sample in samples:
            if self._lockstep:
                self._gate.offer(sample)
            elif self._running:
                self._queue.offer(sample, self._now())
            else:
                self._first_heard.setdefault(sample.name, self._now())
        self._step_if_complete()

    def _step_if_complete(self) -> None:
        ready = self._lockstep and self._ticked >= self.index and self._commanded >= self.index - 1
        if ready and not self.ending and self._gate.is_complete(time.monotonic() - self._began):
            self._step()

    def _run_freely(self) -> None:
        now = self._now()
        if not self._running:
            waited = now - min(self._first_heard.values(), default=math.inf)
            heard = len(self._first_heard) == len(self._sensors) or waited > _LONGEST_START
            self._running = heard and self._estimate.is_wanted
            # The first step comes when even the slowest sensor has a sample in it.
            self._start = now + max(each.period + each.latency for each in self._sensors.values())
        while self._running and not self.ending and now + _ROUNDING >= self._step_time():
            self._step()

    def _step_time(self) -> float:
        return self._start + self.index * self.scenario.step

    def _step(self) -> None:
        now = self._step_time()
        samples, dropped = self._gate.take() if self._lockstep else self._queue.take(now)
        if "truth" in self._sensors and not samples:
            self.index += 1
            return
        stamped = [sample._replace(stamp=sample.stamp - self._start) for sample in samples]
        estimate, invalid = self._stage.update(self._command if self.index else None, stamped)
        self.index += 1
        dropped |= invalid
        self._estimate(states.encode_estimate(now, estimate, dropped))
        if self._odometry.is_wanted:
            deviations = (estimate.upper - estimate.lower)[_POSE] / (2 * SIGMAS)
            self._odometry(displays.odometry(now, self._links(estimate.state)["load"], deviations))

        trouble = {name: (WARN, f"left out: {reason}") for name, reason in dropped.items()}
        trouble |= dict.fromkeys(estimate.faults, (ERROR, "fault: it contradicts the set"))
        if estimate.guaranteed is False:
            trouble["bounds"] = WARN, "not guaranteed: one of their assumptions has failed"
        self._trouble |= trouble
        if not trouble.items() <= self._reported.items():
            self.report()
