"""All that can fail before a flight starts, done before a run folder is made."""

from typing import NamedTuple

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.assembly import Autopilot
from tiltrotor_load.autopilot.guidance import step_count
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.autopilot.tasks.follow import Follow
from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.simulation.choice_of_plant import prepare_gazebo
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.simulation.world import World
from tiltrotor_load.site.routing import length_of
from tiltrotor_load.support.native import showing_progress
from tiltrotor_load.trajectory.feasibility import beyond_the_vehicle
from tiltrotor_load.vehicle.equilibrium import hover

_DELIVERY_TIME = 45.0  # s that the phases besides carrying usually take


class Prepared(NamedTuple):
    """A scenario's autopilot, and notes for the user on how its trajectory was made."""

    autopilot: Autopilot  # in lockstep
    steps: int  # of a delivery, only a guess for the progress bar
    notes: list[str]


def prepare(scenario: Scenario, gui: bool, progress: Progress) -> Prepared:
    """Build the parts, and leave the gain, the model and Gazebo's plugin in the cache."""
    with showing_progress(progress):
        return _prepared(scenario, gui, progress)


def _prepared(scenario: Scenario, gui: bool, progress: Progress) -> Prepared:
    if gui and scenario.plant.kind != "gazebo":
        raise InputError("the GUI is Gazebo's: choose the gazebo plant too")
    plan = plan_of(scenario)
    paths = [task.path for task in plan.tasks if isinstance(task, Follow)] or [plan.route]
    seconds = sum(path.duration for path in paths)
    seconds = max(seconds, sum(map(length_of, plan.legs)) / scenario.trajectory.limits.speed)
    seconds += _DELIVERY_TIME * max(len(plan.loads), 1)
    steps, notes = (
        min(step_count(scenario, plan.route), round(seconds / scenario.step)),
        [*plan.notes],
    )
    for path in paths:
        notes += beyond_the_vehicle(path, scenario.plant_vehicle, scenario.controller.feedforward)
    if not scenario.delivery.enabled:
        steps = step_count(scenario, plan.route)
    parts.build_estimator(scenario, plan.route)  # before the gain, which may take long
    if scenario.plant.vehicle:
        hover(scenario.plant_vehicle)
    if scenario.plant.kind == "gazebo":
        prepare_gazebo(scenario, gui, progress)
    else:  # so that nodes that start at once find the model compiled
        World(scenario, plan).close()
    SimulatedSensors(scenario)  # compiled here, where the wait is shown
    controller = parts.build_controller(scenario, progress=progress)
    parts.Controls(scenario, controller, progress)
    return Prepared(Autopilot(scenario, controller=controller, in_lockstep=True), steps, notes)
