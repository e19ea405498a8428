"""The five sensor nodes."""

from collections.abc import Iterable
from typing import Any

from tiltrotor_load.results.poses import logged_links
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.ros.nodes.base import FlightNode
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.vehicle.links import Links


class SensorNode(FlightNode):
    """Samples the truth at the sensor's own period. The imu node is the accelerometer too.

    The node of a sensor that is not fitted sends only its heartbeat.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        fitted = self.scenario.sensors.by_name()
        carried = [each for each in fitted if topics.CARRIED_BY.get(each, each) == name]
        self._sensors = SimulatedSensors(self.scenario, carried) if carried else None
        self._links = Links(self.scenario.plant_vehicle)
        self._messages = SensorMessages(self.scenario.sensors)
        self._publish = Outlet(self, topics.SENSORS[name])
        self._has_begun = False
        self.listen(topics.TRUTH, self._on_truth)

    def statuses(self) -> Iterable[Fields]:
        yield self.own_status(begun=self._has_begun)

    def _on_truth(self, message: Any) -> None:
        self.index = self.index_of(message.header.stamp)
        truth = states.decode_truth(message)
        links = logged_links(self._links, truth.state, truth.hook)
        samples = self._sensors.observe(self.index, links, truth.inputs) if self._sensors else []
        for _, fields in self._messages.messages(samples):
            self._publish(fields)
        if not self._has_begun:
            self._has_begun = True
            self.report()
