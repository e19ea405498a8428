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
        self._readout = RodReadout(vehicle, step)
        self._readout.after[:] = initial_state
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
        readout = self._readout
        readout.before[:], readout.wind[:] = readout.after, wind
        readout.after[:] = protocol.decode_state(answer, readout.before)
        return readout.read()

    def close(self) -> None:
        """End gzserver, and remove its files."""
        self._session.close()
