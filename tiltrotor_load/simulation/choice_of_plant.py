"""Starts the plant that a scenario asks for. Gazebo is imported only if it is that one."""

from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.scenario import Scenario, load_scenario
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.simulation.plants.free_bodies import FreeBodyPlant, FreeStart
from tiltrotor_load.simulation.plants.interface import GroundPlant, Plant
from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.native import is_intact
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.parameters import Vehicle


def rod_plant(scenario: Scenario, state: Array, gui: bool) -> Plant:
    """Return a plant with a rigid rope, at the 20 states."""
    if scenario.plant.kind == "gazebo":
        from tiltrotor_load.simulation.plants.gazebo.server import GazeboPlant

        settings, site = scenario.plant.gazebo, site_of(scenario)
        return GazeboPlant(scenario.plant_vehicle, state, scenario.step, gui, settings, site)
    return ModelPlant(scenario.plant_vehicle, state, scenario.step)


def ground_plant(scenario: Scenario, vehicle: Vehicle, start: FreeStart, gui: bool) -> GroundPlant:
    """Return a plant of free bodies. `vehicle` is the real one, with the load that is hooked on."""
    gear, ground = scenario.gear, scenario.plant.ground
    if scenario.plant.kind == "gazebo":
        from tiltrotor_load.simulation.plants.gazebo.free_plant import GazeboFreeBodyPlant

        return GazeboFreeBodyPlant(
            vehicle, gear, ground, start, scenario.step, gui, scenario.plant.gazebo
        )
    return FreeBodyPlant(vehicle, gear, ground, start, scenario.step)


def prepare_gazebo(scenario: Scenario, gui: bool, progress: Progress) -> None:
    """Find Gazebo and compile its plugin, or say why the scenario cannot fly in it."""
    from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo
    from tiltrotor_load.simulation.plants.gazebo.plugin import built_plugin, plugin_path
    from tiltrotor_load.simulation.plants.gazebo.session import check_display
    from tiltrotor_load.simulation.plants.gazebo.world_file import read_world

    if gui:
        check_display()
    read_world(scenario.plant.gazebo.world)
    gazebo = find_gazebo(scenario.plant.gazebo.version)
    if not is_intact(plugin_path(gazebo)):
        progress("compiling the Gazebo plugin, once")
        built_plugin(gazebo)


def try_gazebo(version: str, progress: Progress) -> None:
    """Start the Gazebo that this `plant.gazebo.version` names, or say why it does not work."""
    scenario = load_scenario("paper", {"plant.kind": "gazebo", "plant.gazebo.version": version})
    prepare_gazebo(scenario, False, progress)
    progress("starting Gazebo")
    rod_plant(scenario, hover(scenario.plant_vehicle).state, False).close()


def gazebo_version(scenario: Scenario) -> str | None:
    """Return the version of the Gazebo that flies a scenario, such as 8.10.0, if one does."""
    if scenario.plant.kind != "gazebo":
        return None
    from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo

    return find_gazebo(scenario.plant.gazebo.version).version
