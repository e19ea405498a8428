"""Answers before a flight whether a vehicle can do its mission, and names the keys if it cannot.

The margins come from the equilibrium at hover. The wind that it stands and the bounds to expect
depend on the whole loop, so they are measured by short hovers.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.gauge import time_to_land
from tiltrotor_load.autopilot.plan import Plan, plan_of
from tiltrotor_load.autopilot.tasks.follow import Follow
from tiltrotor_load.autopilot.tasks.hover import Hover
from tiltrotor_load.autopilot.tasks.land import GoHome
from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.errors import DesignError, InputError
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import changed
from tiltrotor_load.scenario.sizing import outwanders_its_rope
from tiltrotor_load.simulation.loop import fly
from tiltrotor_load.simulation.margins import as_stated_in_a_hover, furthest
from tiltrotor_load.site.routing import length_of
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.feasibility import beyond_the_vehicle
from tiltrotor_load.trajectory.itinerary import poses_along
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.battery import HOUR
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.parameters import Vehicle

_LEAST_THRUST_MARGIN = 1.15  # times the hover thrust, that is left to steer with
_LEAST_SERVO_MARGIN = 2.0  # times the torque that holds a thruster
_LEAST_SWING = 25.0  # deg against the aircraft, in which the camera is to see the load
_WINDS = (2, 4, 6, 8, 10, 12, 13, 14, 16, 18, 20)  # m/s
_DIRECTIONS = (0.7071, 0.7071, 0), (0, -1, 0), (-1, 0, 0)
_GUST_AT, _HOVER_TIME = 4.0, 20.0  # s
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
    problems = [plan.refusal] if plan.refusal else []
    _check_the_view(scenario, problems)
    if outwanders_its_rope(scenario):
        problems.append(
            "vehicle.rope_length: to lift its load the aircraft must stay within the rope's "
            "reach, and sensors.gps may be wrong by more"
        )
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
    for path in [task.path for task in plan.tasks if isinstance(task, Follow)] or [plan.route]:
        for warning in beyond_the_vehicle(path, vehicle, scenario.controller.feedforward):
            problems.append(f"trajectory.limits: {warning.removeprefix('warning: ')}")
    progress("flying short hovers")
    return Findings(problems, **figures, **_rehearsed(scenario, gain, problems))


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
    paths = [task.path for task in plan.tasks if isinstance(task, Follow)] or [plan.route]
    height = max(float(poses_along(path)[:, 2].max()) for path in paths)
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
    taking_up = 0.5 * scenario.vehicle.rope_length / scenario.delivery.take_up_speed
    seconds += max(len(plan.loads), 1) * (_HANDLING_TIME + taking_up)
    return min(seconds, scenario.duration or math.inf), height


def strongest_wind(scenario: Scenario) -> float:
    """Return the greatest speed (m/s) of the scenario's gusts together."""
    gusts = scenario.wind.gusts
    edges = [gust.start for gust in gusts] + [gust.end for gust in gusts if gust.end]
    sums = [
        np.sum([gust.direction for gust in gusts if gust.covers(time)], axis=0)
        for time in edges
        if time < (scenario.duration or math.inf)
    ]
    return scenario.wind.speed * float(max(map(np.linalg.norm, sums), default=0))


def _rehearsed(scenario: Scenario, gain: Array | None, problems: list[str]) -> dict[str, float]:
    base = changed(as_stated_in_a_hover(scenario), {"duration": _HOVER_TIME})

    def hovered(wind: float, direction: tuple[float, ...], real: dict[str, Any]) -> Flight:
        gusts = [{"start": _GUST_AT, "direction": direction}]
        trial = changed(base, {"wind.speed": wind, "wind.gusts": gusts, **real})
        return fly(trial, controller=parts.build_controller(trial, gain))

    def stands(wind: float) -> bool:
        return all(hovered(wind, each, {}).status == "completed" for each in _DIRECTIONS)

    if (calm := hovered(0, _DIRECTIONS[0], {})).status != "completed":
        problems.append(
            f"actuators: even the stated vehicle is lost in still air ({calm.reason}); they may be "
            "too slow for it, or start.rope_angles_deg too large"
        )
        return {"wind_limit": 0.0}
    bound = float((calm.log["upper"] - calm.log["lower"])[-100:, layout.POSITION].max() / 2)
    if bound > scenario.safety.max_bound and scenario.estimator.model == "nonlinear":
        problems.append(
            f"safety.max_bound: the sensors bound the position to ±{bound:.2f} m, so it would not "
            f"arm with ±{scenario.safety.max_bound:g} m"
        )
    wind, limit = strongest_wind(scenario), float(furthest(0, _WINDS, stands))
    if wind > limit and stands(wind):
        limit = wind
    if wind > limit:
        problems.append(f"wind.speed: its gusts reach {wind:.1f} m/s, and it stands {limit:g} m/s")
    elif scenario.plant.draw:
        for name, real in _corners(scenario).items():
            if (flight := hovered(wind, _DIRECTIONS[0], real)).status != "completed":
                problems.append(
                    f"tolerances: a {name} vehicle within them is lost in {wind:.1f} m/s of wind "
                    f"({flight.reason}); narrow them, or lower wind.speed"
                )
    return {"wind_limit": limit, "expected_bound": bound}


def _corners(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Return two true vehicles at the edge of the tolerances, both slow and with much drag."""
    vehicle: Vehicle = scenario.vehicle
    tolerances, actuators = scenario.tolerances, scenario.actuators
    slow = {
        "plant.actuators.delay_steps": actuators.delay_steps + tolerances.delay_steps,
        "plant.actuators.servo.time_constant": min(
            actuators.servo.time_constant * (1 + tolerances.servo_speed), 1
        ),
        "plant.vehicle.rotor.drag": min(vehicle.rotor.drag * tolerances.rotor_drag, 0.2),
    }
    return {
        name: slow | {"plant.actuators.thrust_gain": [1 + sign * tolerances.thrust_gain] * 2}
        for name, sign in (("slow and weak", -1), ("slow and strong", 1))
    }
