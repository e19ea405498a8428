"""The plant with a rigid rope whose physics is a gzserver of its own."""

import math

from tiltrotor_load.simulation.plants.gazebo import protocol
from tiltrotor_load.simulation.plants.gazebo.session import PHYSICS_STEP, Session, check_display
from tiltrotor_load.simulation.plants.gazebo.world_file import flight_world
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.simulation.plants.rod import RodReadout
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.description import robot_description
from tiltrotor_load.vehicle.parameters import Vehicle

__all__ = ["GazeboPlant", "check_display"]


class GazeboPlant:
    """The URDF as it stands, in Gazebo. Angles start at rest."""

    def __init__(
        self, vehicle: Vehicle, initial_state: Array, step: float, gui: bool = False
    ) -> None:
        substeps = math.ceil(step / PHYSICS_STEP - 1e-9)
        self._read, self._state = RodReadout(vehicle, step), initial_state
        self._session = Session(
            robot_description(vehicle),
            lambda model: flight_world(model, vehicle, step / substeps),
            protocol.GREETING,
            protocol.setup_message(vehicle, substeps, initial_state),
            protocol.STATE_SIZE,
            gui,
        )

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        answer = self._session.exchange(protocol.command_message(inputs, wind), protocol.STATE_SIZE)
        before, self._state = self._state, protocol.decode_state(answer, self._state)
        return self._read(before, self._state, wind)

    def close(self) -> None:
        """End gzserver, and remove its files."""
        self._session.close()
