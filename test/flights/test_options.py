"""Each option of the controller and the estimator does its job: its test fails when it is off."""

import json
from functools import cache

import numpy as np
import pytest

from tiltrotor_load import Scenario, fly, load_scenario
from tiltrotor_load.results.metrics import outside_bounds, tracking_error
from tiltrotor_load.scenario.validation import fields
from tiltrotor_load.vehicle import layout

pytestmark = pytest.mark.slow

QUIET = {"trajectory.shape": "hover", "start.rope_angles_deg": [0, 0], "wind.speed": 0}
GUST = {"wind": {"speed": 14, "gusts": [{"start": 2, "direction": [1, 1, 0]}]}}
JUMP = {"sensors.gps.biases": [{"start": 2, "offset": [1.5, 0]}]}
LAP = {"trajectory": {"shape": "circle", "lap_time": 10}}
LATE = {"actuators": {"delay_steps": 4, "rotor_lag": 0.06}}


def error(flight):
    if flight.status != "completed":
        return np.inf
    return np.sqrt((tracking_error(flight.log)[100:, layout.POSITION] ** 2).sum(axis=1).mean())


# The key, its value when off, a condition that needs it, and what it keeps small.
SWITCHES = [
    ("controller.feedforward", "least_squares", LAP, error),
    ("controller.wind_feedforward", False, GUST, error),
    ("controller.load_adaptation", False, {"plant.vehicle.load_mass": 1.2}, error),
    ("controller.airframe_adaptation", False, {"plant.actuators.thrust_gain": [0.9, 0.94]}, error),
    ("controller.actuator_compensation", False, LATE, error),
    ("estimator.model", "linear", {"plant.vehicle.body_center_of_mass.0": 0}, error),
    ("estimator.kind", "kalman", GUST, lambda flight: outside_bounds(flight.log).sum()),
    ("estimator.nonlinear.fault_detection", False, JUMP, error),
]


@pytest.mark.parametrize(
    ("key", "off", "condition", "cost"), SWITCHES, ids=[s[0] for s in SWITCHES]
)
def test_a_switch_is_worth_a_third(key, off, condition, cost):
    common = {**QUIET, "duration": 7, **condition}
    on = cost(fly(load_scenario("enhanced", common)))
    assert 1.33 * on < cost(fly(load_scenario("enhanced", {**common, key: off})))


def test_allowing_for_the_lean_saves_it_in_a_strong_side_wind():
    wind = {"speed": 15, "gusts": [{"start": 4, "direction": [0, -1, 0]}]}
    changes = {"plant.draw": False, "trajectory.shape": "hover", "duration": 20, "wind": wind}
    assert fly(load_scenario("prototype", changes)).status == "completed"
    plain = load_scenario("prototype", {**changes, "controller.lean_compensation": False})
    assert fly(plain).status == "diverged"


def moves(least):
    """The true states must differ by this much, in their units."""
    return lambda before, after: np.abs(before["truth"] - after["truth"]).max() > least


def scales(states, factor):
    """The bounds on these states must become wider, or narrower, by at least this factor."""

    def has_scaled(before, after):
        old, new = ((log["upper"] - log["lower"])[:, states].mean() for log in (before, after))
        return new > factor * old if factor > 1 else new < factor * old

    return has_scaled


# What three times a number must do to the flight or its bounds, and under what condition.
CONTRADICTION = {"start.offset": [3, 0, 0], "duration": 2}
LINEAR = {"estimator.model": "linear"}
MEASURED = {"sensors.accelerometer.enabled": True, "duration": 3}
NUMBERS = {
    "controller.trim_time": (moves(0.05), {}),
    **{
        f"controller.planner.{name}": (moves(0.05), {})
        for name in "position velocity yaw angle angle_rate thrust torque".split()  # noqa: SIM905
    },
    "controller.planner.softening": (moves(0.05), {}),
    "controller.planner.horizon": (moves(0.05), {"controller.planner.horizon": 0.3}),
    "controller.planner.max_error": (moves(0.5), {"start.offset": [0.5, 0, 0]}),
    "estimator.linear.order": (
        scales(layout.VELOCITY, 0.6),
        {**LINEAR, "estimator.linear.order": 2},
    ),
    "estimator.linear.initial_bounds": (scales(layout.VELOCITY, 1.4), LINEAR),
    "estimator.linear.process_bounds": (scales(layout.VELOCITY, 1.05), LINEAR),
    "estimator.linear.output_bounds": (scales(layout.POSITION, 1.8), LINEAR),
    "estimator.nonlinear.order": (
        scales(layout.VELOCITY, 0.95),
        {**MEASURED, "estimator.nonlinear.order": 1},
    ),
    "estimator.nonlinear.model_error": (scales(layout.VELOCITY, 1.05), {}),
    "estimator.nonlinear.recovery_time": (scales(layout.POSITION, 1.2), CONTRADICTION),
    "estimator.nonlinear.distrust_time": (
        scales(layout.POSITION, 2),
        {**JUMP, "duration": 4, "estimator.nonlinear.distrust_time": 0.6},
    ),
    "estimator.nonlinear.initial_deviations": (moves(0.1), {}),
    "estimator.nonlinear.process_deviations": (moves(0.005), {}),
    "estimator.nonlinear.initial_bounds": (scales(layout.VELOCITY, 1.1), {}),
    "estimator.nonlinear.process_bounds": (
        scales(layout.VELOCITY, 1.05),
        {"estimator.nonlinear.process_bounds.velocity": 0.02},
    ),
}


def tripled(value):
    if isinstance(value, dict):
        return {key: tripled(each) for key, each in value.items()}
    return [tripled(each) for each in value] if isinstance(value, list) else 3 * value


@cache
def log_of(changes):
    return fly(load_scenario("enhanced", json.loads(changes))).log


@pytest.mark.parametrize("key", NUMBERS)
def test_a_number_acts(key):
    has_acted, condition = NUMBERS[key]
    common = {"duration": 0.6, **condition}
    value = load_scenario("enhanced", common).model_dump(mode="json")
    for part in key.split("."):
        value = value[part]
    before, after = log_of(json.dumps(common)), log_of(json.dumps({**common, key: tripled(value)}))
    assert has_acted(before, after)


RETIRED = {"estimator.nonlinear.second_set": False, "estimator.nonlinear.steps_per_update": 3}


def test_the_retired_options_are_accepted_and_change_nothing():
    before, after = (log_of(json.dumps({"duration": 0.6, **each})) for each in ({}, RETIRED))
    np.testing.assert_array_equal(before.rows, after.rows)


def test_no_option_is_left_out():
    tested = (*NUMBERS, *RETIRED, *(key for key, *_ in SWITCHES))
    tested += "controller.kind", "controller.lean_compensation"
    keys = [key for key, described in fields(Scenario) if described and not key.endswith("options")]
    ours = [key for key in keys if key.startswith(("controller.", "estimator."))]
    assert [key for key in ours if not key.startswith(tested)] == []
