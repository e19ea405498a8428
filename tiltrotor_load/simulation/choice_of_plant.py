"""Starts the plant that a scenario asks for. Gazebo is imported only if it is that one."""

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.simulation.plants.interface import GroundPlant, Plant
from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Trajectory


def rod_plant(scenario: Scenario, state: Array, gui: bool) -> Plant:
    """Return a plant with a rigid rope, at the 20 states."""
    if scenario.plant.kind == "gazebo":
        from tiltrotor_load.simulation.plants.gazebo.server import GazeboPlant

        return GazeboPlant(scenario.plant_vehicle, state, scenario.step, gui=gui)
    return ModelPlant(scenario.plant_vehicle, state, scenario.step)


def ground_plant(
    scenario: Scenario, trajectory: Trajectory, state: Array, gui: bool
) -> GroundPlant:
    """Return a plant of free bodies: on the ground for a delivery, and else at the 20 states."""
    from tiltrotor_load.simulation.plants.free_bodies import FreeBodyPlant, FreeStart

    vehicle, gear, ground = scenario.plant_vehicle, scenario.gear, scenario.plant.ground
    if scenario.delivery.enabled:
        from tiltrotor_load.autopilot.delivery.assembly import parking

        (aircraft, load), offset = parking(scenario, trajectory), scenario.start.offset[:2]
        start = FreeStart.on_ground(
            vehicle, gear, ground, aircraft[:2] + offset, aircraft[2], load + offset
        )
    else:
        start = FreeStart.hanging(vehicle, ground, state)
    if scenario.plant.kind == "gazebo":
        from tiltrotor_load.simulation.plants.gazebo.free_plant import GazeboFreeBodyPlant

        return GazeboFreeBodyPlant(vehicle, gear, ground, start, scenario.step, gui=gui)
    return FreeBodyPlant(vehicle, gear, ground, start, scenario.step)
