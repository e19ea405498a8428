"""The five sensor nodes."""

from typing import Any

from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.ros.nodes.base import FlightNode
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.simulation.sensors import SimulatedSensor
from tiltrotor_load.vehicle.links import Links


class SensorNode(FlightNode):
    """Samples the truth at the sensor's own period."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._sensor = SimulatedSensor(self.scenario, name)
        self._links = Links(self.scenario.plant_vehicle)
        self._messages = SensorMessages(self.scenario.sensors)
        self._publish = Outlet(self, topics.SENSORS[name])
        self.listen(topics.TRUTH, self._on_truth)

    def _on_truth(self, message: Any) -> None:
        self.index = self.index_of(message.header.stamp)
        links = self._links(states.decode_truth(message).state)
        if sample := self._sensor.observe(self.index, links):
            self._publish(self._messages.encode(*sample))
