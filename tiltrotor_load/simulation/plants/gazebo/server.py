"""The plant with a rigid rope whose physics is a Gazebo server of its own."""

import math
from xml.etree.ElementTree import Element

from tiltrotor_load.scenario.gazebo_settings import GazeboSettings
from tiltrotor_load.simulation.plants.gazebo import protocol
from tiltrotor_load.simulation.plants.gazebo.session import PHYSICS_STEP, Scene, Session
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.simulation.plants.rod import RodReadout
from tiltrotor_load.site.geometry import EMPTY, Site
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.description import robot_description
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.spin_up import SpinUp


class GazeboPlant:
    """The URDF as it stands, in Gazebo. Angles start at rest."""

    def __init__(
        self,
        vehicle: Vehicle,
        initial_state: Array,
        step: float,
        gui: bool = False,
        settings: GazeboSettings | None = None,
        site: Site = EMPTY,
    ) -> None:
        # The plugin's gears are stepped by Euler's method, which needs twice Runge-Kutta's rate.
        substeps = math.ceil(step * max(1 / PHYSICS_STEP, 2 * vehicle.drive.substep_rate) - 1e-9)
        self._readout, self._spin_up = RodReadout(vehicle, step), SpinUp(vehicle, step)
        self._readout.after[:] = initial_state
        scene = Scene(
            vehicle, robot_description(vehicle), step / substeps, Element.append, site=site
        )
        setup = protocol.setup_message(vehicle, step, substeps, initial_state)
        self._session = Session(scene, protocol.GREETING, setup, protocol.STATE_SIZE, gui, settings)

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        command = protocol.command_message(inputs, wind, self._spin_up.torques(inputs))
        answer = self._session.exchange(command, protocol.STATE_SIZE)
        readout = self._readout
        readout.before[:], readout.wind[:] = readout.after, wind
        readout.after[:] = protocol.decode_state(answer, readout.before)
        return readout.read()

    def close(self) -> None:
        """End the server, and remove its files."""
        self._session.close()
