"""All that can fail before a flight starts, done before a run folder is made."""

from typing import NamedTuple

from tiltrotor_load.autopilot import parts
from tiltrotor_load.control.law import Controller
from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.errors import InputError
from tiltrotor_load.estimation.estimate import Estimator
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.feasibility import beyond_the_vehicle
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle.equilibrium import hover


class Prepared(NamedTuple):
    """A scenario's parts, and notes for the user on how its trajectory was made."""

    trajectory: Trajectory
    estimator: Estimator
    controller: Controller
    steps: int
    notes: list[str]


def prepare(scenario: Scenario, gui: bool, progress: Progress) -> Prepared:
    """Build the parts, and leave the gain and Gazebo's plugin in the cache."""
    if gui and scenario.plant.kind != "gazebo":
        raise InputError("the GUI is Gazebo's: choose the gazebo plant too")
    trajectory, notes = build_trajectory(scenario.trajectory)
    notes += beyond_the_vehicle(trajectory, scenario.plant_vehicle, scenario.controller.feedforward)
    estimator = parts.build_estimator(scenario, trajectory)
    if scenario.plant.vehicle:
        hover(scenario.plant_vehicle)
    if scenario.plant.kind == "gazebo":
        from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo
        from tiltrotor_load.simulation.plants.gazebo.plugin import built_plugin, plugin_path
        from tiltrotor_load.simulation.plants.gazebo.server import check_display

        if gui:
            check_display()
        if not plugin_path(gazebo := find_gazebo()).exists():
            progress("compiling the Gazebo plugin, once")
            built_plugin(gazebo)
    controller = parts.build_controller(scenario, progress=progress)
    return Prepared(
        trajectory, estimator, controller, parts.step_count(scenario, trajectory), notes
    )
