"""The plant with a ground, a rope that can go slack and a hook, whose physics is Gazebo's."""

import math

from tiltrotor_load.scenario.gazebo_settings import GazeboSettings
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free.readout import FreeReadout
from tiltrotor_load.simulation.plants.free.start import FreeStart
from tiltrotor_load.simulation.plants.free.stepping import mobility_at
from tiltrotor_load.simulation.plants.free.stiffness import explicit_rate
from tiltrotor_load.simulation.plants.gazebo import free_protocol
from tiltrotor_load.simulation.plants.gazebo.free_world import add_free_bodies
from tiltrotor_load.simulation.plants.gazebo.session import PHYSICS_STEP, Scene, Session
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.description import robot_description
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.spin_up import SpinUp


class GazeboFreeBodyPlant:
    """`FreeBodyPlant`'s counterpart in a Gazebo server of its own. It is a `GroundPlant`."""

    def __init__(
        self,
        vehicle: Vehicle,
        gear: Gear,
        ground: GroundSettings,
        start: FreeStart,
        step: float,
        gui: bool = False,
        settings: GazeboSettings | None = None,
    ) -> None:
        self._readout = readout = FreeReadout(vehicle, gear, ground, start, step)
        self.bodies, self._spin_up = readout.first, SpinUp(vehicle, step)
        # The plugin's forces are stepped by Euler's method, which needs twice Runge-Kutta's rate.
        rate = 2 * explicit_rate(vehicle, ground, mobility_at(start.motion, readout.constants))
        substeps = math.ceil(step * max(1 / PHYSICS_STEP, rate) - 1e-9)
        physics_step = step / substeps
        scene = Scene(
            vehicle,
            robot_description(vehicle, gear=gear),
            physics_step,
            lambda world, model: add_free_bodies(world, model, vehicle, gear, ground, physics_step),
            free_bodies=True,
            site=start.site,
        )
        setup = free_protocol.setup_message(vehicle, ground, step, substeps, readout)
        self._session = Session(
            scene, free_protocol.GREETING, setup, free_protocol.STATE_SIZE, gui, settings
        )

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        spin_up = self._spin_up.torques(inputs)
        command = free_protocol.command_message(inputs, wind, spin_up, self._readout)
        answer = self._session.exchange(command, free_protocol.STATE_SIZE)
        motion, peaks = free_protocol.decode_state(answer)
        self.bodies = self._readout.after_step(motion, wind, peaks)
        return self.bodies

    def release(self) -> None:
        """Open the hook, from the next step on."""
        self._readout.hooked = False

    def close(self) -> None:
        """End the server, and remove its files."""
        self._session.close()
