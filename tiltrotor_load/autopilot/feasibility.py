"""Finds, on the ground, why a mission could not be finished."""

from collections.abc import Mapping, Sequence

import numpy as np

from tiltrotor_load.autopilot import fence
from tiltrotor_load.autopilot.tasks.craft import Task
from tiltrotor_load.autopilot.tasks.follow import Follow
from tiltrotor_load.autopilot.tasks.land import GoHome, Land
from tiltrotor_load.autopilot.tasks.pick_up import PickUp
from tiltrotor_load.autopilot.tasks.set_down import SetDown
from tiltrotor_load.autopilot.tasks.take_off import TakeOff
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.mission_settings import Load
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.itinerary import CLEARANCE, poses_along


def refusal(scenario: Scenario, tasks: Sequence[Task], loads: Mapping[str, Load]) -> str:
    """Name the key that stands in a mission's way, or return nothing."""
    stated = scenario.vehicle.load_mass
    least, most = np.multiply(scenario.design.load_mass_range, stated)
    for name, load in loads.items():
        if load.mass is None:
            continue
        if load.mass >= scenario.delivery.max_load_ratio * stated:
            return f"loads.{name}.mass would be put back: see delivery.max_load_ratio"
        if not least <= load.mass <= most:
            return (
                f"loads.{name}.mass is not within {least:g}–{most:g} kg: see design.load_mass_range"
            )
    box = fence.in_force(scenario)
    if box is None or scenario.safety.enforce is False:
        return ""
    if scenario.safety.fence_reached.action == "warn":
        return ""
    # The position is known no better than its sensors say.
    errors = [getattr(scenario.sensors, name).bounds for name in ("gps", "barometer")]
    side = fence.side_crossed(box, _places(scenario, tasks), np.concatenate(errors))
    return f"the mission does not stay clear of safety.fence at {side}" if side else ""


def _places(scenario: Scenario, tasks: Sequence[Task]) -> Array:
    """Return rows of x, y and z that the reference passes. The fence is convex: ends suffice."""
    rows: list[Array] = []
    for task in tasks:
        if isinstance(task, Follow):
            rows += list(poses_along(task.path)[:, :3])
        elif isinstance(task, PickUp | SetDown | Land) and task.at is not None:
            rows.append(np.append(task.at, CLEARANCE))
        elif isinstance(task, TakeOff):
            rows.append(np.array([np.nan, np.nan, task.height]))
        elif isinstance(task, GoHome):
            rows.append(np.array([np.nan, np.nan, scenario.delivery.return_height]))
    return np.array(rows).reshape(-1, 3)
