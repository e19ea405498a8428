"""The short flights by which `check` learns what depends on the whole loop.

Each is of the stated vehicle or, if the scenario draws its own, of one at the tolerances' edge.
"""

import math
from collections.abc import Iterator
from typing import Any

from tiltrotor_load.autopilot import parts
from tiltrotor_load.errors import InputError
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import changed
from tiltrotor_load.simulation.loop import fly
from tiltrotor_load.simulation.margins import as_stated_in_a_hover, furthest
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.feasibility import needs
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout

_WINDS = (2, 4, 6, 8, 10, 12, 13, 14, 16, 18, 20)  # m/s
_DIRECTIONS = (0.7071, 0.7071, 0), (0, -1, 0), (-1, 0, 0)  # the second blows it from its load
_GUST_AT, _HOVER_TIME = 4.0, 20.0  # s
_AFTERWARDS = 30.0  # s for which a path is flown on, from where it leans most
_ON_THE_SPOT = {
    "delivery.enabled": True,
    "loads": {"load": {"at": [0, 0]}},
    "mission": [{"pick_up": "load"}, {"set_down": "here"}, {"land": "here"}],
    "duration": None,
    "safety.fence": None,
}


def hovers(
    scenario: Scenario, gain: Array | None, wind: float, problems: list[str]
) -> dict[str, float]:
    """Return `wind_limit` and `expected_bound`, for a mission with gusts of `wind` m/s."""
    base = changed(as_stated_in_a_hover(scenario), {"duration": _HOVER_TIME})

    def hovered(speed: float, direction: tuple[float, ...], real: dict[str, Any]) -> Flight:
        gusts = [{"start": _GUST_AT, "direction": direction}]
        trial = changed(base, {"wind.speed": speed, "wind.gusts": gusts, **real})
        return fly(trial, controller=parts.build_controller(trial, gain))

    def stands(speed: float) -> bool:
        return all(hovered(speed, each, {}).status == "completed" for each in _DIRECTIONS)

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
    limit = float(furthest(0, _WINDS, stands))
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


def along_the_path(scenario: Scenario, gain: Array | None, paths: list[Trajectory]) -> str:
    """Fly the path that leans most, in the scenario's gusts. Return the problem, if it is lost."""
    needed = [(path, *needs(path, scenario.vehicle)) for path in paths]
    path, times, _, tilts = max(needed, key=lambda each: each[-1].max())
    seconds = min(path.duration, times[tilts.argmax()] + _AFTERWARDS, scenario.duration or math.inf)
    gusts = scenario.wind.model_dump(mode="json", exclude={"turbulence"})
    changes = {"wind": gusts, "duration": max(float(seconds), scenario.step)}
    for name, trial in _laden(scenario, changed(as_stated_in_a_hover(scenario), changes)):
        controller = parts.build_controller(trial, gain, trajectory=path)
        if (flight := fly(trial, trajectory=path, controller=controller)).status != "completed":
            return (
                f"trajectory.limits: {name} is lost on the path ({flight.reason}); lower their "
                "acceleration or speed" + ", or wind.speed" * bool(scenario.wind.speed)
            )
    return ""


def from_the_ground(scenario: Scenario, wind: float) -> str:
    """Take off, lift, set down and land in a steady wind (m/s). Return the problem, if any."""
    ground = scenario.plant.ground.model_dump(mode="json", exclude={"snag", "drop_time"})
    kept = {"plant.ground": ground, "safety.enforce": scenario.safety.enforce}
    base = changed(as_stated_in_a_hover(scenario), _ON_THE_SPOT | kept)
    real = _corners(scenario)["slow and strong"] if scenario.plant.draw else {}

    def mishap(speed: float) -> str:
        for direction in _DIRECTIONS if speed else _DIRECTIONS[:1]:
            gusts = [{"start": 0, "direction": direction}]
            flight = fly(changed(base, {"wind.speed": speed, "wind.gusts": gusts, **real}))
            if flight.status != "completed":
                return flight.reason
        return ""

    if not (reason := mishap(wind)):
        return ""
    limit = furthest(0, [each for each in _WINDS if each < wind], lambda each: not mishap(each))
    if not limit and (in_a_calm := mishap(0) if wind else reason):
        return f"delivery: even in still air it fails on the spot ({in_a_calm}); see also gear"
    return (
        f"wind.speed: it may have to take off or land in {wind:.1f} m/s, and does so safely in "
        f"{limit:g} m/s ({reason})"
    )


def _corners(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Return two true vehicles at the edge of the tolerances, both slow and with much drag."""
    tolerances, actuators = scenario.tolerances, scenario.actuators
    slow = {
        "plant.actuators.delay_steps": actuators.delay_steps + tolerances.delay_steps,
        "plant.actuators.servo.time_constant": min(
            actuators.servo.time_constant * (1 + tolerances.servo_speed), 1
        ),
        "plant.vehicle.rotor.drag": min(scenario.vehicle.rotor.drag * tolerances.rotor_drag, 0.2),
    }
    return {
        name: slow | {"plant.actuators.thrust_gain": [1 + sign * tolerances.thrust_gain] * 2}
        for name, sign in (("slow and weak", -1), ("slow and strong", 1))
    }


def _laden(scenario: Scenario, base: Scenario) -> Iterator[tuple[str, Scenario]]:
    """Yield the vehicles that fly a path, by name. The heaviest load takes the most thrust."""
    if not scenario.plant.draw:
        yield "the stated vehicle", base
        return
    load = {"plant.vehicle.load_mass": scenario.vehicle.load_mass * scenario.tolerances.load_mass}
    for name, real in _corners(scenario).items():
        try:
            trial = changed(base, real | load)
        except InputError:  # it cannot lift that, as its thrust margin says
            continue
        yield f"a {name} vehicle within the tolerances", trial
