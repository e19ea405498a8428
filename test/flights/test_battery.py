"""The battery, its failsafe, and what `check` says before a flight."""

import json
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.report.story import warning_lines
from tiltrotor_load.simulation.preflight import check
from tiltrotor_load.vehicle.battery import Battery, Charge

from support.commands import run

HOVER = {"trajectory.shape": "hover", "trajectory.hover_time": 200, "wind.speed": 0}
WATTS = 2 * 1.7e-7 * (11.75 / 9.5e-6) ** 1.5 / 0.8  # of the paper's vehicle at hover


def test_a_battery_gives_its_capacity_while_the_thrust_sags_with_the_voltage_squared():
    battery = Battery(capacity_wh=1, sag=0.2)
    charge = Charge(battery, load_scenario().vehicle, 0.01)
    thrusts = np.array([charge.drain(np.array([12, 12, 0.1, 0.1]))[0] for _ in range(1000)])
    watts = 2 * 1.7e-7 * (thrusts / 9.5e-6) ** 1.5 / 0.8
    assert watts.sum() * 0.01 / 3600 == pytest.approx(1, rel=0.002)
    assert (thrusts[0], thrusts[-1]) == (12, 0)
    assert thrusts[thrusts > 0][-1] == pytest.approx(12 * 0.8**2, rel=0.002)


@pytest.mark.slow
def test_a_battery_that_is_not_heeded_runs_out_and_is_named():
    flight = fly(
        load_scenario("prototype", {**HOVER, "battery.capacity_wh": 3, "plant.draw": False})
    )
    assert flight.status == "diverged"
    assert flight.summary()["energy_wh"] == pytest.approx(3, rel=0.002)
    assert len(flight.log) * 0.012 == pytest.approx(3 * 3600 / WATTS, abs=2)
    assert "Look at: battery.capacity_wh" in "\n".join(warning_lines(flight, 10))


@pytest.mark.slow
def test_a_low_battery_sets_the_load_down_and_lands_in_time():
    changes = {**HOVER, "delivery.enabled": True, "battery.capacity_wh": 14, "seed": 101}
    found = fly(load_scenario("prototype", changes)).summary()
    assert found["reason"].startswith("battery low") and found["reason"].endswith("it has landed")
    assert found["delivery"]["standing"] and 0.4 * 14 < found["energy_wh"] < 0.9 * 14
    assert False not in found["properties"].values()


@pytest.mark.slow
def test_it_does_not_take_off_with_too_little_to_land():
    changes = {"delivery.enabled": True, "battery.capacity_wh": 3, "safety.arming_time": 3}
    assert "not armed: battery low" in fly(load_scenario("prototype", changes)).reason


@pytest.mark.slow
def test_check_passes_the_prototype_and_its_figures_hold():
    assert "No problem" in run("check", "prototype", "--out", "found.json").stdout
    found = json.loads(Path("found.json").read_text())
    assert found["problems"] == [] and 12.7 < found["wind_limit"] <= 20
    assert found["endurance_s"] == pytest.approx(90 * 3600 / WATTS, rel=0.01)
    flown = fly(load_scenario("prototype", {"plant.draw": False})).summary()
    assert found["energy_wh"] == pytest.approx(flown["energy_wh"], rel=0.1)
    assert found["expected_bound"] == pytest.approx(max(flown["mean_bound"].values()), rel=0.3)


def test_check_warns_of_a_rope_that_is_shorter_than_the_gps_is_wrong():
    changes = {"sensors.gps.drift": 1.5, "design.hinf_bound": 0.1}  # so it rehearses nothing
    problems = check(load_scenario("delivery", changes)).problems
    assert problems[0].startswith("vehicle.rope_length: to lift")


@pytest.mark.slow
def test_check_names_the_key_of_each_problem():
    wrong = {
        "battery.capacity_wh": 10,
        "safety.max_bound": 0.2,
        "wind.speed": 30,
        "tolerances.load_mass": 6,
        "sensors.camera.field_of_view_deg": 48,
    }
    keys = [each.partition(":")[0] for each in check(load_scenario("prototype", wrong)).problems]
    assert keys == [
        *("sensors.camera.field_of_view_deg", "vehicle.max_thrust", "battery.capacity_wh"),
        *("safety.max_bound", "wind.speed"),
    ]


def test_check_fails_for_a_design_that_is_infeasible():
    result = run("check", "paper", "--set", "design.hinf_bound=0.1", status=1)
    assert "Problem: design:" in result.stdout and "design.hinf_bound" in result.stdout
