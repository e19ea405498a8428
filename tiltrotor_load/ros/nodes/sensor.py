"""The five sensor nodes."""

from typing import Any

from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.ros.nodes.base import FlightNode
from tiltrotor_load.ros.nodes.transport import Outlet
from tiltrotor_load.simulation.sensors import Sensor
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.outputs import output_function


class SensorNode(FlightNode):
    """Samples the truth at the sensor's own period."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._sensor = Sensor(self.scenario, name)
        self._outputs_of = output_function(self.scenario.plant_vehicle)
        self._messages = SensorMessages(self.scenario.sensors)
        self._publish = Outlet(self, topics.SENSORS[name])
        self.listen(topics.TRUTH, self._on_truth)

    def _on_truth(self, message: Any) -> None:
        self.index = self.index_of(message.header.stamp)
        if self._sensor.is_due(self.index):
            truth = states.decode_truth(message)
            (outputs,) = self._outputs_of(truth.state[layout.STATE])
            sample = self._sensor.read(self.index, outputs)
            self._publish(self._messages.encode(self.role, truth.time, sample))
