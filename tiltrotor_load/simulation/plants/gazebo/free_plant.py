"""The plant with a ground, a rope that can go slack and a hook, whose physics is Gazebo's."""

import math

from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free.readout import FreeReadout
from tiltrotor_load.simulation.plants.free.start import FreeStart
from tiltrotor_load.simulation.plants.free.stepping import mobility_at
from tiltrotor_load.simulation.plants.free.stiffness import explicit_rate
from tiltrotor_load.simulation.plants.gazebo import free_protocol
from tiltrotor_load.simulation.plants.gazebo.free_world import free_world
from tiltrotor_load.simulation.plants.gazebo.session import PHYSICS_STEP, Session
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.description import robot_description
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle


class GazeboFreeBodyPlant:
    """`FreeBodyPlant`'s counterpart in a gzserver of its own. It is a `GroundPlant`."""

    def __init__(
        self,
        vehicle: Vehicle,
        gear: Gear,
        ground: GroundSettings,
        start: FreeStart,
        step: float,
        gui: bool = False,
    ) -> None:
        self._readout = readout = FreeReadout(vehicle, gear, ground, start, step)
        self.bodies = readout.first
        # The plugin's forces are stepped by Euler's method, which needs twice Runge-Kutta's rate.
        rate = 2 * explicit_rate(vehicle, ground, mobility_at(start.motion, readout.constants))
        substeps = math.ceil(step * max(1 / PHYSICS_STEP, rate) - 1e-9)
        self._session = Session(
            robot_description(vehicle, gear=gear),
            lambda model: free_world(model, vehicle, gear, ground, step / substeps),
            free_protocol.GREETING,
            free_protocol.setup_message(vehicle, ground, substeps, readout),
            free_protocol.STATE_SIZE,
            gui,
        )

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        command = free_protocol.command_message(inputs, wind, self._readout)
        answer = self._session.exchange(command, free_protocol.STATE_SIZE)
        motion, peaks = free_protocol.decode_state(answer)
        self.bodies = self._readout.after_step(motion, wind, peaks)
        return self.bodies

    def release(self) -> None:
        """Open the hook, from the next step on."""
        self._readout.hooked = False

    def close(self) -> None:
        """End gzserver, and remove its files."""
        self._session.close()
