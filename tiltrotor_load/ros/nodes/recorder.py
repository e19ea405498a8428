"""The recorder node: it writes the run folder, watches the other nodes, and draws the markers."""

import math
import os
import time
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.errors import Aborted, Diverged
from tiltrotor_load.results import folder as run_folder
from tiltrotor_load.results.flight import Flight, Status
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.bags.writing import BagWriter
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.ros.nodes.base import Ending, FlightNode, values_of
from tiltrotor_load.ros.nodes.scene import MarkerTopic
from tiltrotor_load.ros.nodes.watchdog import Watchdog
from tiltrotor_load.ros.reference_buffer import ReferenceBuffer
from tiltrotor_load.ros.spool import SpoolingWriter
from tiltrotor_load.simulation.choice_of_plant import gazebo_version
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle.equilibrium import hover

_JOINED = topics.TRUTH, topics.ESTIMATE, topics.COMMAND
_PARAMETERS = topics.Topic("/parameter_events", "rcl_interfaces/msg/ParameterEvent", 100)
_KEPT_STEPS = 5000  # of an endless flight's log, before it is moved out of memory
_PATIENCE = 2.0  # s of a free run for which a step's missing parts are waited for
_LAST_MOMENT = 2.0  # s before it must leave, from which none is
_NICENESS = 10  # on the wall clock, so that its bursts of work keep no command waiting for a core


class RecorderNode(FlightNode):
    """Logs a step once its truth, estimate, command and reference have all arrived.

    Without lockstep the log's time is zero at the first step that was flown. A step whose command
    was not sent has the one before, which the motors held.
    """

    tick_period, batches = 0.1, True

    def __init__(self) -> None:
        super().__init__("recorder")
        out = self.parameter("out", "", "Run folder; by default a new one in runs/")
        record = self.parameter("record", False, "Also write a bag there")
        stay = self.parameter("stay", False, "The flight may be endless: keep the memory constant")
        self._lockstep = self.parameter("lockstep", True, "false: record the stand-in's flight")
        if not (self._lockstep or self.uses_sim_time):
            os.nice(_NICENESS)
        nodes = list(graph.SIMULATION if self._lockstep else graph.FREE_RUNNING)
        expected = self.parameter("wait_for", nodes, "Nodes that must be running")
        folder = Path(out) if out else None
        if folder is None or not run_folder.is_waiting(folder, self.scenario):
            folder = run_folder.start_run(folder, "ros", self.scenario)
        self.get_logger().info(f"recording to {folder}")
        self._flight = Flight(self.scenario, gazebo_version=gazebo_version(self.scenario))
        self._writer = SpoolingWriter(folder, _KEPT_STEPS if stay else math.inf)
        self._bag = BagWriter(folder / run_folder.BAG, self.scenario) if record else None
        self._sensor_messages = SensorMessages(self.scenario.sensors)
        self._reference = ReferenceBuffer(self.scenario.step)
        self._arrived: dict[int, dict[str, Any]] = defaultdict(dict)
        self._markers, self._reported = MarkerTopic(self, self.scenario.plant_vehicle), (0, False)
        self._first: int | None = (
            None  # without lockstep, the clock's step that is flight time zero
        )
        self._held = hover(self.scenario.vehicle).inputs
        self._last_progress: Command | None = None
        self.listen(topics.AUTOPILOT_STATE, self._on_state)
        self.listen(topics.GOAL_STATUS, self._on_goal)
        self._wind_strength = 1.0
        self.listen(_PARAMETERS, self._on_parameters)

        if self._lockstep:
            self.listen(topics.REFERENCE, self._on_reference)
            for topic in _JOINED:
                self.listen(topic, partial(self._on_part, topic))
        else:
            for topic in (*_JOINED, topics.REFERENCE._replace(depth=topics.TRUTH.depth)):
                self.listen(topic, partial(self._on_free_part, topic.name))
        if self._bag is not None:
            for name, topic in topics.SENSORS.items():
                self.listen(topic, partial(self._on_sample, self._bag, name))
        self._watchdog = Watchdog(self, list(filter(None, expected)))

    def statuses(self) -> Iterable[Fields]:
        self._reported = self._progress()
        yield self.own_status(begun=self._reported[1])

    def _progress(self) -> tuple[int, bool]:
        """Return the next step, and whether it has had the first and has heard all nodes."""
        return self.index, self.index > 0 and not self._watchdog.missing

    def tick(self) -> None:
        super().tick()
        if not self._lockstep:
            self._record_freely()
        elif self._progress() != self._reported:
            self.report()  # the plant waits for it
        self._watchdog.check()
        self._markers.draw_last_step(self._flight.log)
        self._writer.save_if_due(self._flight)
        if self.ending and self.index >= self.ending.steps:
            self.leave_at = min(self.leave_at, time.monotonic() + 0.05)  # for the last samples

    def close(self) -> None:
        if not self._lockstep:
            self._record_freely()
        ending = self.ending or Ending("aborted")
        if self.index < ending.steps and ending.status == "completed":
            ending = Ending("aborted", f"the recorder got {self.index} of {ending.steps} steps")
        if self._bag is not None:
            self._bag.close()
        self._flight.end(cast(Status, ending.status), ending.reason)
        self._writer.finish(self._flight)
        self.announce(ending, saved=True)
        time.sleep(0.05)  # lets that message leave

    def _on_state(self, message: Any) -> None:
        values = values_of(message)
        if values.get("state") != "disarmed":
            time = self.index * self.scenario.step
            self._flight.note_standing(time, values.get("failsafe", ""), values.get("reason", ""))

    def _on_goal(self, message: Any) -> None:
        self._flight.note(self.index * self.scenario.step, "goal", f"goal {message.message}")

    def _on_parameters(self, event: Any) -> None:
        """Note a change of the plant's `wind_strength`."""
        if event.node != f"{self.get_namespace().rstrip('/')}/plant":
            return
        for each in event.changed_parameters:
            if each.name == "wind_strength":
                strength = each.value.double_value or float(each.value.integer_value)
                if strength != self._wind_strength:
                    self._wind_strength = strength
                    text = f"the wind was set to {strength:g} times the scenario's"
                    self._flight.note(self.index * self.scenario.step, "wind", text)

    def _on_sample(self, bag: BagWriter, name: str, message: Any) -> None:
        bag.write_samples(self._sensor_messages.samples(name, message))

    def _on_reference(self, message: Any) -> None:
        self._reference.add(message)
        self._record()

    def _on_part(self, topic: topics.Topic, message: Any) -> None:
        if (index := self.index_of(message.header.stamp)) >= self.index:
            self._arrived[index][topic.name] = message
            self._record()
        elif topic == topics.TRUTH and not index:
            raise Aborted("the plant node was restarted in mid-flight")

    def _record(self) -> None:
        while (
            len(parts := self._arrived[self.index]) == len(_JOINED) and not self._is_past_the_end()
        ):
            if progress := states.decode_progress(parts[topics.COMMAND.name]):
                reference = Resting(progress.reference).sample(np.zeros(1))
            elif self.index < self._reference.end:
                reference = self._reference.window(self.index, 1)
            else:
                return
            self._log(self._arrived.pop(self.index), reference, progress)

    def _on_free_part(self, name: str, message: Any) -> None:
        self._arrived[self.index_of(message.header.stamp)][name] = message

    def _record_freely(self) -> None:
        """Log the steps that are whole, and those whose missing parts will not come any more."""
        truth, estimate, reference = topics.TRUTH.name, topics.ESTIMATE.name, topics.REFERENCE.name
        newest = max(self._arrived, default=0)
        must_leave = time.monotonic() > self.leave_at - _LAST_MOMENT
        for index in sorted(self._arrived):
            parts = self._arrived[index]
            may_come = (newest - index) * self.scenario.step < _PATIENCE and not must_leave
            if len(parts) <= len(_JOINED) and may_come:
                return
            del self._arrived[index]
            if {truth, estimate, reference} <= parts.keys():
                self._first = index if self._first is None else self._first
                if index - self._first >= self.index and not self._is_past_the_end():
                    self.index = index - self._first
                    if topics.COMMAND.name in parts:
                        self._last_progress = states.decode_progress(parts[topics.COMMAND.name])
                    self._log(parts, states.decode_reference(parts[reference]), self._last_progress)

    def _is_past_the_end(self) -> bool:
        return bool(self.ending and 0 <= self.ending.steps <= self.index)

    def _log(self, parts: dict[str, Any], reference: Reference, progress: Command | None) -> None:
        truth = states.decode_truth(parts[topics.TRUTH.name])
        estimate, dropped = states.decode_estimate(parts[topics.ESTIMATE.name])
        if topics.COMMAND.name in parts:
            self._held = states.decode_command(parts[topics.COMMAND.name])
        if self._bag is not None:
            self._bag.write_step(truth, estimate, dropped, reference, self._held, progress)
        if not self._lockstep:
            self.stamp, truth = truth.time, truth._replace(time=self.index * self.scenario.step)
        self.index += 1
        phase = progress.phase if progress else math.nan
        try:
            self._flight.record(truth, estimate, reference.position[0], self._held, dropped, phase)
        except Diverged as error:
            self.ending = None  # this came first, whatever the plant has found since
            self.end_flight(Ending("diverged", str(error), self.index))
