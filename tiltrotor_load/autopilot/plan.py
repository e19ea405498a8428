"""Turns a scenario's trajectory, its `mission` or a MAVLink plan into one list of tasks."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tiltrotor_load.autopilot import feasibility
from tiltrotor_load.autopilot.rehearsal import Rehearsal
from tiltrotor_load.autopilot.router import Router
from tiltrotor_load.autopilot.tasks.craft import Task
from tiltrotor_load.autopilot.tasks.follow import Follow, FollowTheSource
from tiltrotor_load.autopilot.tasks.hover import Hover
from tiltrotor_load.autopilot.tasks.land import GoHome, Land
from tiltrotor_load.autopilot.tasks.pick_up import PickUp
from tiltrotor_load.autopilot.tasks.set_down import SetDown
from tiltrotor_load.autopilot.tasks.take_off import TakeOff
from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.mission_settings import Item, Load
from tiltrotor_load.scenario.surroundings import airspace_of, notes_on_the_site, site_of
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory import sortie
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.diversion import Resting, motion_at, path_through
from tiltrotor_load.trajectory.itinerary import clear_of_the_ground
from tiltrotor_load.trajectory.reference import Trajectory

_ONLY_LOAD = "load"
_LOAD_STAYS = "the load stays on the rope"  # in the note on an item that a mere path cannot obey


class Plan(NamedTuple):
    """What a flight is to do.

    Attributes:
        tasks: In order.
        start: The x, y, z and yaw of the first load at the start.
        route: The path that is flown in the air, or the first one of a flight from the ground.
        loads: By name, those that lie on the ground. The aircraft starts beside the first.
        notes: For the user, on how the paths were made.
        refusal: Why it cannot be finished, naming the key; empty if nothing says so.
        legs: On a site, the whole way as it is planned on the ground: rows of x, y and z for each.
    """

    tasks: Sequence[Task]
    start: Array
    route: Trajectory
    loads: Mapping[str, Load]
    notes: list[str]
    refusal: str = ""
    legs: Sequence[Array] = ()

    @property
    def hooked(self) -> str | None:
        """The name of the load that is on the hook at the start."""
        first, name = self.tasks[0], next(iter(self.loads), None)
        if isinstance(first, PickUp) and first.name == name:
            return name if np.allclose(first.at, self.start[:2]) else None
        return None


def plan_of(scenario: Scenario, trajectory: Trajectory | None = None) -> Plan:
    """Return the scenario's plan. A `trajectory` takes the place of its own, but not of a mission.

    Raises:
        InputError: A path cannot be read or built.
    """
    notes = notes_on_the_site(scenario)
    if scenario.mission:
        loads = dict(scenario.loads)
        place = next((np.array(load.at) for load in loads.values()), np.zeros(2))
        tasks = tasks_of(scenario, scenario.mission, loads, place, notes)
        return _from_the_ground(scenario, tasks, np.append(place, 0), loads, notes)
    site = airspace_of(scenario).site
    may_be_a_plan = scenario.delivery.enabled and trajectory is None
    if may_be_a_plan and (steps := sortie.read_sortie(scenario.trajectory, site)) is not None:
        return _of_sortie(scenario, steps)
    if trajectory is None:
        trajectory, remarks = build_trajectory(scenario.trajectory)
        notes += remarks
    start = motion_at(trajectory, 0)[0]
    if not scenario.delivery.enabled:
        fault = Router(scenario).fault_of_a_path(trajectory) if site_of(scenario) else ""
        refusal = fault and f"site: the path {fault}"
        if refusal and scenario.safety.enforce is False:
            notes, refusal = [*notes, f"warning: {refusal}"], ""
        return Plan([FollowTheSource()], start, trajectory, {}, notes, refusal)
    end = motion_at(trajectory, trajectory.duration)[0, :2]
    path = clear_of_the_ground(trajectory, notes)
    tasks = [PickUp(_ONLY_LOAD, start[:2], end), Follow(path), SetDown(end), GoHome(), Land()]
    loads = {_ONLY_LOAD: Load(at=tuple(start[:2].tolist()))}
    return _from_the_ground(scenario, tasks, start[[0, 1, 3]], loads, notes)


def _from_the_ground(
    scenario: Scenario, tasks: list[Task], place: Array, loads: dict[str, Load], notes: list[str]
) -> Plan:
    """`place` is the first load's x, y and yaw."""
    start = np.insert(place, 2, site_of(scenario).ground(place[:2]) + scenario.gear.load_radius)
    route = next((task.path for task in tasks if isinstance(task, Follow)), Resting(start))
    rehearsal = Rehearsal(scenario, tasks, start)
    refusal = feasibility.refusal(scenario, tasks, loads) or rehearsal.refusal
    return Plan(tasks, start, route, loads, notes + rehearsal.warnings, refusal, rehearsal.legs)


def tasks_of(
    scenario: Scenario,
    mission: Sequence[Item],
    loads: Mapping[str, Load],
    place: Array,
    notes: list[str],
) -> list[Task]:
    """Return the tasks of a mission that begins at an x and y. They end with a landing."""
    tasks: list[Task] = []
    lying = {name: np.array(load.at) for name, load in loads.items()}
    for index, item in enumerate(mission):
        if item.pick_up is not None:
            place = lying[item.pick_up]
            tasks.append(PickUp(item.pick_up, place, place))
        elif item.follow is not None:
            path = _path(scenario, item.follow, f"mission.{index}.follow", notes)
            place = motion_at(path, path.duration)[0, :2]
            tasks.append(Follow(path))
        elif item.set_down is not None:
            place = place if isinstance(item.set_down, str) else np.array(item.set_down)
            tasks.append(SetDown(place))
            if picked := [task.name for task in tasks if isinstance(task, PickUp)]:
                lying[picked[-1]] = place
        elif item.hover is not None:
            tasks.append(Hover(item.hover))
        elif item.take_off is not None:
            tasks.append(TakeOff(item.take_off))
        elif isinstance(item.land, tuple):
            tasks.append(Land(place := np.array(item.land)))
        else:
            tasks += [GoHome(), Land()] if item.land == "home" else [Land()]
    ending: list[Task] = [] if isinstance(tasks[-1], Land) else [GoHome(), Land()]
    return [*_with_destinations(tasks), *ending]


def _path(
    scenario: Scenario, given: str | Sequence[Sequence[float]], key: str, notes: list[str]
) -> Trajectory:
    settings, own = scenario.trajectory, list[str]()
    try:
        if isinstance(given, str):
            settings = settings.model_copy(update={"file": given})
            path, own = build_trajectory(settings)
            if any(_LOAD_STAYS in note for note in own):
                raise InputError("this plan moves a load itself; fly it as trajectory.file")
        else:
            path = path_through(np.pad(np.array(given), ((0, 0), (0, 1))), settings.limits)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    path = clear_of_the_ground(path, own)
    notes += [f"{key}: {note}" for note in own]
    return path


def _with_destinations(tasks: Sequence[Task]) -> Iterator[Task]:
    """Tell each pick-up where its load is set down."""
    for index, task in enumerate(tasks):
        if isinstance(task, PickUp):
            places = (each.at for each in tasks[index:] if isinstance(each, SetDown))
            yield task._replace(destination=next(at for at in places if at is not None))
        else:
            yield task


def _of_sortie(scenario: Scenario, found: sortie.Sortie) -> Plan:
    names = [f"{_ONLY_LOAD} {n + 1}" if n else _ONLY_LOAD for n in range(len(found.loads))]
    notes, tasks = [*notes_on_the_site(scenario), *found.notes], list[Task]()
    for step in found.steps:
        if isinstance(step, sortie.PickUp):
            tasks.append(PickUp(names[step.load], step.at, step.at))
        elif isinstance(step, sortie.Follow):
            tasks.append(Follow(clear_of_the_ground(step.path, notes)))
        elif isinstance(step, sortie.SetDown):
            tasks.append(SetDown(step.at))
        elif isinstance(step, sortie.Land):
            tasks.append(Land(step.at, step.wait))
    loads = {name: Load(at=tuple(at.tolist())) for name, at in zip(names, found.loads, strict=True)}
    yaw = next(motion_at(task.path, 0)[0, 3] for task in tasks if isinstance(task, Follow))
    place = np.append(found.start, yaw)
    return _from_the_ground(scenario, [*_with_destinations(tasks)], place, loads, notes)
