"""All that can fail before a flight starts, done before a run folder is made."""

from typing import NamedTuple

from tiltrotor_load.autopilot import parts
from tiltrotor_load.control.law import Controller
from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.errors import InputError
from tiltrotor_load.estimation.estimate import Estimator
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.simulation.choice_of_plant import prepare_gazebo
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.simulation.world import World
from tiltrotor_load.support.native import showing_progress
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.feasibility import beyond_the_vehicle
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle.equilibrium import hover

_DELIVERY_TIME = 45.0  # s that the phases besides carrying usually take


class Prepared(NamedTuple):
    """A scenario's parts, and notes for the user on how its trajectory was made."""

    trajectory: Trajectory
    estimator: Estimator
    controller: Controller
    steps: int  # of a delivery, only a guess for the progress bar
    notes: list[str]


def prepare(scenario: Scenario, gui: bool, progress: Progress) -> Prepared:
    """Build the parts, and leave the gain, the model and Gazebo's plugin in the cache."""
    with showing_progress(progress):
        return _prepared(scenario, gui, progress)


def _prepared(scenario: Scenario, gui: bool, progress: Progress) -> Prepared:
    if gui and scenario.plant.kind != "gazebo":
        raise InputError("the GUI is Gazebo's: choose the gazebo plant too")
    trajectory, notes = build_trajectory(scenario.trajectory)
    carrying, steps = trajectory, parts.step_count(scenario, trajectory)
    if scenario.delivery.enabled:
        from tiltrotor_load.trajectory.itinerary import itinerary_of

        itinerary = itinerary_of(scenario.trajectory)
        carrying, notes = itinerary.carrying, [*notes, *itinerary.notes]
        steps = min(steps, round((trajectory.duration + _DELIVERY_TIME) / scenario.step))
    notes += beyond_the_vehicle(carrying, scenario.plant_vehicle, scenario.controller.feedforward)
    estimator = parts.build_estimator(scenario, trajectory)
    if scenario.plant.vehicle:
        hover(scenario.plant_vehicle)
    if scenario.plant.kind == "gazebo":
        prepare_gazebo(scenario, gui, progress)
    else:  # so that nodes that start at once find the model compiled
        World(scenario, trajectory).close()
    SimulatedSensors(scenario)  # compiled here, where the wait is shown
    controller = parts.build_controller(scenario, progress=progress)
    return Prepared(trajectory, estimator, controller, steps, notes)
