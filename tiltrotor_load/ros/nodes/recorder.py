"""The recorder node: it writes the run folder, watches the other nodes, and draws the markers."""

import time
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any, cast

from tiltrotor_load.errors import Diverged
from tiltrotor_load.results import folder as run_folder
from tiltrotor_load.results.flight import Flight, Status
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.bags.writing import BagWriter
from tiltrotor_load.ros.messages import displays, states
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.ros.nodes.base import Ending, FlightNode
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.ros.nodes.watchdog import Watchdog
from tiltrotor_load.ros.reference_buffer import ReferenceBuffer
from tiltrotor_load.vehicle.links import Links

_JOINED = topics.TRUTH, topics.ESTIMATE, topics.COMMAND
_PATH_PERIOD = 0.5  # s of wall time


class RecorderNode(FlightNode):
    """Logs a step once its truth, estimate, command and reference have all arrived."""

    tick_period, batches = 0.1, True

    def __init__(self) -> None:
        super().__init__("recorder")
        out = self.parameter("out", "", "Run folder; by default a new one in runs/")
        record = self.parameter("record", False, "Also write a bag there")
        expected = self.parameter("wait_for", list(graph.SIMULATION), "Nodes that must be running")
        folder = Path(out) if out else None
        if folder is None or not run_folder.is_waiting(folder, self.scenario):
            folder = run_folder.start_run(folder, "ros", self.scenario)
        self.get_logger().info(f"recording to {folder}")
        self._flight, self._writer = Flight(self.scenario), run_folder.RunWriter(folder)
        self._bag = BagWriter(folder / run_folder.BAG, self.scenario) if record else None
        self._sensor_messages = SensorMessages(self.scenario.sensors)
        self._reference = ReferenceBuffer(self.scenario.step)
        self._arrived: dict[int, dict[topics.Topic, Any]] = defaultdict(dict)
        self._links, self._markers = (
            Links(self.scenario.plant_vehicle),
            Outlet(self, topics.MARKERS),
        )
        self._path_at = 0.0

        self.listen(topics.REFERENCE, self._on_reference)
        for topic in _JOINED:
            self.listen(topic, partial(self._on_part, topic))
        if self._bag is not None:
            for name, topic in topics.SENSORS.items():
                self.listen(topic, partial(self._on_sample, self._bag, name))
        self._watchdog = Watchdog(self, list(filter(None, expected)))

    def tick(self) -> None:
        super().tick()
        self._watchdog.check()
        self._writer.save_if_due(self._flight)
        self._draw()
        if self.ending and self.index >= self.ending.steps:
            self.leave_at = min(self.leave_at, time.monotonic() + 0.05)  # for the last samples

    def close(self) -> None:
        ending = self.ending or Ending("aborted")
        if self.index < ending.steps and ending.status == "completed":
            ending = Ending("aborted", f"the recorder got {self.index} of {ending.steps} steps")
        if self._bag is not None:
            self._bag.close()
        self._flight.end(cast(Status, ending.status), ending.reason)
        self._writer.save(self._flight)
        self.announce(ending, saved=True)
        time.sleep(0.05)  # lets that message leave

    def _on_sample(self, bag: BagWriter, name: str, message: Any) -> None:
        bag.write_samples(self._sensor_messages.samples(name, message))

    def _on_reference(self, message: Any) -> None:
        self._reference.add(message)
        self._record()

    def _on_part(self, topic: topics.Topic, message: Any) -> None:
        if (index := self.index_of(message.header.stamp)) >= self.index:
            self._arrived[index][topic] = message
            self._record()

    def _record(self) -> None:
        while len(self._arrived[self.index]) == len(_JOINED) and self.index < self._reference.end:
            if self.ending and 0 <= self.ending.steps <= self.index:
                return
            parts = self._arrived.pop(self.index)
            truth = states.decode_truth(parts[topics.TRUTH])
            estimate, dropped = states.decode_estimate(parts[topics.ESTIMATE])
            command = states.decode_command(parts[topics.COMMAND])
            reference = self._reference.window(self.index, 1)
            self.index += 1
            if self._bag is not None:
                self._bag.write_step(truth, estimate, dropped, reference, command)
            try:
                self._flight.record(truth, estimate, reference.position[0], command, dropped)
            except Diverged as error:
                self.ending = None  # this came first, whatever the plant has found since
                self.end_flight(Ending("diverged", str(error), self.index))

    def _draw(self) -> None:
        if self.index and self._markers.is_wanted:
            if with_path := time.monotonic() - self._path_at > _PATH_PERIOD:
                self._path_at = time.monotonic()
            self._markers(displays.markers(self._flight.log, self._links, with_path))
