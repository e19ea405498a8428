"""Answers before a flight whether a vehicle can do its mission, and names the keys if it cannot.

The margins come from the equilibrium at hover. The wind that it stands, the bounds to expect and
whether it can fly its path depend on the whole loop, so `trials` measures them.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tiltrotor_load.autopilot import arming, parts
from tiltrotor_load.autopilot.gauge import time_to_land
from tiltrotor_load.autopilot.plan import Plan, plan_of
from tiltrotor_load.autopilot.tasks.follow import Follow
from tiltrotor_load.autopilot.tasks.hover import Hover
from tiltrotor_load.autopilot.tasks.land import GoHome, Land
from tiltrotor_load.autopilot.tasks.pick_up import PickUp
from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.errors import DesignError, InputError
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.simulation import trials
from tiltrotor_load.site.routing import length_of
from tiltrotor_load.trajectory.feasibility import beyond_the_vehicle
from tiltrotor_load.trajectory.itinerary import poses_along
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.battery import HOUR
from tiltrotor_load.vehicle.equilibrium import hover

_LEAST_THRUST_MARGIN = 1.15  # times the hover thrust, that is left to steer with
_LEAST_SERVO_MARGIN = 2.0  # times the torque that holds a thruster
_LEAST_SWING = 25.0  # deg against the aircraft, in which the camera is to see the load
_EDDIES = 2.0  # standard deviations of the turbulence, which count as wind near the ground
_HANDLING_TIME = 35.0  # s for each load, of taking off, lifting, setting down and landing


class Findings(NamedTuple):
    """What `check` found. A figure that could not be had is None."""

    problems: list[str]  # each starts with its key
    thrust_margin: float  # the weakest rotors' full thrust over what the heaviest vehicle needs
    tilt_margin_deg: float | None = None  # that is left to a thruster at hover
    servo_margin: float | None = None  # its torque over that which holds a thruster at full tilt
    hover_power_w: float | None = None
    endurance_s: float | None = None  # at hover with the load, on a full battery
    mission_s: float | None = None
    energy_wh: float | None = None  # for the mission, were it all flown at that power
    wind_limit: float | None = None  # m/s, the strongest gust that the stated vehicle hovers in
    expected_bound: float | None = None  # m, on the worst axis of the load's position


def check(scenario: Scenario, progress: Progress = lambda _: None) -> Findings:
    """Check a scenario's vehicle against its mission, wind, battery and safety limits.

    Only what the autopilot is told is used: `plant` is not.

    Raises:
        InputError: The path cannot be built.
    """
    plan, vehicle = plan_of(scenario), scenario.vehicle
    unfit_gps = arming.unfit_gps(scenario)
    problems = [each for each in (plan.refusal, unfit_gps) if each]
    _check_the_view(scenario, problems)
    figures: dict[str, Any] = {"thrust_margin": _thrust_margin(scenario, problems)}
    try:
        figures |= _tilt_margins(scenario, problems) | _energy(scenario, plan, problems)
        gain = parts.design_for(scenario, progress).gain if parts.needs_gain(scenario) else None
        if scenario.delivery.enabled:
            parts.unloaded_design(scenario, progress)
    except DesignError as error:
        return Findings([*problems, f"design: {error}"], **figures)
    except InputError as error:  # it cannot hover
        return Findings([*problems, str(error)], **figures)
    for path in _paths(plan):
        for warning in beyond_the_vehicle(path, vehicle, scenario.controller.feedforward):
            problems.append(f"trajectory.limits: {warning.removeprefix('warning: ')}")
    progress("flying short hovers")
    figures |= trials.hovers(scenario, gain, strongest_wind(scenario), problems)
    keys = {problem.partition(":")[0] for problem in problems}
    if not keys & {"actuators", "wind.speed", "tolerances", "trajectory.limits"}:
        progress("flying its path")
        problems.append(trials.along_the_path(scenario, gain, _paths(plan)))
    may_arm = not (unfit_gps or keys & {"actuators", "safety.max_bound"})
    if scenario.delivery.enabled and may_arm:
        progress("taking off and landing")
        wind = _wind_near_the_ground(scenario, plan, figures["mission_s"])
        problems.append(trials.from_the_ground(scenario, wind))
    return Findings([problem for problem in problems if problem], **figures)


def _paths(plan: Plan) -> list[Trajectory]:
    return [task.path for task in plan.tasks if isinstance(task, Follow)] or [plan.route]


def _check_the_view(scenario: Scenario, problems: list[str]) -> None:
    camera, vehicle = scenario.sensors.camera, scenario.vehicle
    tolerances, (turn, load) = scenario.tolerances, camera.view_of(vehicle)
    if camera.range and (reach := load * (1 + tolerances.rope_length)) > camera.range:
        problems.append(f"sensors.camera.range: the load may hang {reach:.1f} m from it")
    needed = 2 * (math.degrees(turn) + _LEAST_SWING)
    if (camera.field_of_view_deg or math.inf) < needed:
        problems.append(
            f"sensors.camera.field_of_view_deg: to see a load that swings by {_LEAST_SWING:g}°, "
            f"from its position and orientation_deg, it needs {needed:.0f}°"
        )


def _thrust_margin(scenario: Scenario, problems: list[str]) -> float:
    vehicle, tolerances = scenario.vehicle, scenario.tolerances
    heaviest = vehicle.total_mass + tolerances.body_mass * vehicle.body_mass
    heaviest += (tolerances.load_mass - 1) * vehicle.load_mass
    share = 1 - tolerances.thrust_gain - tolerances.thrust_gain_each
    share *= (1 - scenario.battery.sag) ** 2 if scenario.battery.capacity_wh else 1
    lift = 2 * share * vehicle.max_thrust * math.cos(vehicle.thruster_inclination)
    if (margin := lift / (heaviest * vehicle.gravity)) < _LEAST_THRUST_MARGIN:
        problems.append(
            f"vehicle.max_thrust: at the worst of the tolerances the rotors lift {margin:.2f} "
            f"times the weight, and {_LEAST_THRUST_MARGIN:g} is needed; or lower vehicle.load_mass"
        )
    return margin


def _tilt_margins(scenario: Scenario, problems: list[str]) -> dict[str, float | None]:
    vehicle, servo = scenario.vehicle, scenario.actuators.servo
    reach = servo.max_angle_deg if servo.takes_angles else scenario.gear.tilt_stop_deg
    left = reach - math.degrees(np.abs(hover(vehicle).state[layout.TILT]).max())
    if left < reach / 2:
        problems.append(
            f"vehicle.body_center_of_mass: to hover, the thrusters tilt so far that only "
            f"{left:.0f}° of their {reach:g}° are left"
        )
    # Its own weight on its side, and its rotor's drag in the strongest wind, both act at its arm.
    part, thrust = vehicle.right_thruster, vehicle.total_mass * vehicle.gravity / 2
    force = part.mass * vehicle.gravity + vehicle.rotor.drag * thrust * strongest_wind(scenario)
    held = force * math.hypot(*part.center_of_mass) + servo.takes_angles * servo.friction
    if vehicle.max_servo_torque < _LEAST_SERVO_MARGIN * held:
        problems.append(
            f"vehicle.max_servo_torque: holding a thruster takes {held:.3g} N·m, and "
            f"{_LEAST_SERVO_MARGIN:g} times that is needed"
        )
    return {
        "tilt_margin_deg": left,
        "servo_margin": vehicle.max_servo_torque / held if held else None,
    }


def _energy(scenario: Scenario, plan: Plan, problems: list[str]) -> dict[str, float | None]:
    battery, vehicle, tolerances = scenario.battery, scenario.vehicle, scenario.tolerances
    power = float(battery.power(vehicle, hover(vehicle).inputs[layout.THRUSTS]))
    seconds, height = _mission_time(scenario, plan)
    figures = {"hover_power_w": power, "mission_s": seconds, "energy_wh": power * seconds / HOUR}
    if battery.capacity_wh is None or not power:
        return {**figures}
    # As the autopilot's gauge counts it, which must not call for a landing before the end.
    counted = power * (1 + tolerances.thrust_gain + tolerances.thrust_gain_each) ** 1.5
    usable = max(1 - tolerances.battery_capacity - scenario.safety.low_battery.reserve, 0.01)
    needed = counted * (seconds + time_to_land(scenario, height)) / HOUR / usable
    if needed > battery.capacity_wh:
        problems.append(
            f"battery.capacity_wh: the mission of about {seconds:.0f} s needs {needed:.3g} Wh, "
            f"with a landing and the reserve, and it has {battery.capacity_wh:g}"
        )
    return {**figures, "endurance_s": battery.capacity_wh * HOUR / power}


def _mission_time(scenario: Scenario, plan: Plan) -> tuple[float, float]:
    """Return about how long the mission takes (s), and the height (m) of its highest point."""
    height = max(float(poses_along(path)[:, 2].max()) for path in _paths(plan))
    if not scenario.delivery.enabled:
        return scenario.duration or plan.route.duration, height
    limits, place, seconds = scenario.trajectory.limits, plan.start[:2], 0.0
    for task in plan.tasks:
        goal = plan.start[:2] if isinstance(task, GoHome) else getattr(task, "at", None)
        if isinstance(task, Follow):
            goal, seconds = poses_along(task.path)[0, :2], seconds + task.path.duration
        if goal is not None and (distance := math.dist(place, goal)) > 0.1:
            seconds += distance / limits.speed + 2 * limits.speed / limits.acceleration
            place = goal
        place = poses_along(task.path)[-1, :2] if isinstance(task, Follow) else place
        seconds += task.seconds if isinstance(task, Hover) else 0.0
    seconds = max(seconds, sum(map(length_of, plan.legs)) / limits.speed)  # round a site
    height = max([height, *(float(leg[:, 2].max()) for leg in plan.legs)])
    seconds += max(len(plan.loads), 1) * (_HANDLING_TIME + _taking_up_time(scenario))
    return min(seconds, scenario.duration or math.inf), height


def _taking_up_time(scenario: Scenario) -> float:
    return 0.5 * scenario.vehicle.rope_length / scenario.delivery.take_up_speed


def strongest_wind(scenario: Scenario, start: float = 0, end: float = math.inf) -> float:
    """Return the greatest speed (m/s) of the scenario's gusts together, between two times (s)."""
    gusts = scenario.wind.gusts
    edges = [start] + [gust.start for gust in gusts] + [gust.end for gust in gusts if gust.end]
    sums = [
        np.sum([gust.direction for gust in gusts if gust.covers(time)], axis=0)
        for time in edges
        if start <= time < min(end, scenario.duration or math.inf)
    ]
    return scenario.wind.speed * float(max(map(np.linalg.norm, sums), default=0))


def _wind_near_the_ground(scenario: Scenario, plan: Plan, seconds: float) -> float:
    """Return the strongest wind (m/s) until the lift and from the set-down, of so many seconds."""
    eddies = _EDDIES * max(scenario.wind.turbulence.intensity)
    if sum(isinstance(task, PickUp | Land) for task in plan.tasks) > 2:  # also on the way
        return strongest_wind(scenario) + eddies
    first = strongest_wind(scenario, end=_HANDLING_TIME / 2 + _taking_up_time(scenario))
    return max(first, strongest_wind(scenario, start=max(seconds - _HANDLING_TIME, 0))) + eddies
