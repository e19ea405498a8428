"""Writes a flight's topics to a rosbag2 in MCAP. It needs no ROS."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.autopilot.pilot import Pilot, reference_of_the_load
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.log import Truth
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.lockstep import on_grid
from tiltrotor_load.ros.messages import geometry, states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference


def typestore() -> Any:
    """Return the message definitions of ROS 2 Jazzy."""
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores.ROS2_JAZZY)


def built(store: Any, kind: str, fields: Fields) -> Any:
    """Return a message of `rosbags`. What the fields leave out is zero or empty."""
    values = {}
    for name, (node, details) in store.fielddefs[kind][1]:
        value = fields.get(name)
        if node.name == "NAME":
            value = built(store, details, value or {})
        elif node.name == "BASE":
            value = ("" if details[0] == "string" else 0) if value is None else value
        else:
            (inner, inner_details), length = details
            if inner.name == "NAME":
                value = [built(store, inner_details, each) for each in value or ()]
            elif inner_details[0] == "string":
                value = list(value or ())
            else:
                value = np.asarray([0] * length if value is None else value, inner_details[0])
        values[name] = value
    return store.types[kind](**values)


class BagWriter:
    """The bag's times are the flight's. It can be read once it is closed."""

    def __init__(self, path: Path, scenario: Scenario) -> None:
        from rosbags.rosbag2 import StoragePlugin, Writer

        self._step, self._sensor_messages = scenario.step, SensorMessages(scenario.sensors)
        self._delays = {
            name: sensor.latency_steps(scenario.step) * scenario.step
            for name, sensor in scenario.sensors.by_name().items()
        }
        self._store, self._takes_angles = typestore(), scenario.actuators.servo.takes_angles
        self._writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()
        self._connections: dict[topics.Topic, Any] = {}

    def _write(self, topic: topics.Topic, time: float, fields: Fields) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                f"/{topic.name}", topic.type, typestore=self._store
            )
        data = self._store.serialize_cdr(built(self._store, topic.type, fields), topic.type)
        self._writer.write(self._connections[topic], round(time * 1e9), data)

    def write_samples(self, samples: Sequence[Sample]) -> None:
        """Write samples that arrived together. They are recorded as late as is stated."""
        arrival = max((each.stamp + self._delays[each.name] for each in samples), default=0.0)
        for name, fields in self._sensor_messages.messages(samples):
            self._write(topics.SENSORS[name], arrival, fields)

    def write_step(
        self,
        truth: Truth,
        estimate: Estimate,
        dropped: Mapping[str, str],
        reference: Reference,
        command: Array,
        progress: Command | None = None,
    ) -> None:
        """Write all of a step but its samples. `reference` holds that step alone."""
        time = truth.time
        self._write(topics.CLOCK, time, {"clock": geometry.stamp(time)})
        self._write(topics.TRUTH, time, states.encode_truth(truth))
        self._write(topics.ESTIMATE, time, states.encode_estimate(time, estimate, dropped))
        self._write(topics.REFERENCE, time, states.encode_reference(time, self._step, reference))
        fields = states.encode_command(time, command, progress, self._takes_angles)
        self._write(topics.COMMAND, time, fields)

    def write_last_step(self, flight: Flight, samples: Mapping[str, Array], pilot: Pilot) -> None:
        """Write the step that a flight in this process has just logged."""
        truth, estimate, _, command = flight.log.step(len(flight.log) - 1)
        stamps = {name: on_grid(truth.time - self._delays[name], self._step) for name in samples}
        self.write_samples([Sample(name, stamps[name], samples[name]) for name in samples])
        reference = reference_of_the_load(pilot.ahead_of_the_load, pilot.command)
        progress = pilot.command if pilot.ends_the_flight else None
        estimate = estimate._replace(faults=flight.faulty)
        self.write_step(truth, estimate, flight.dropped, reference, command, progress)

    def close(self) -> None:
        """Write the bag's index and metadata."""
        self._writer.close()
