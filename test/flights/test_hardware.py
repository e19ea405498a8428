"""Vehicles of real parts and of any size: in one process, over ROS, in Gazebo and in MuJoCo."""

import math

import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario, read_run
from tiltrotor_load.autopilot import parts
from tiltrotor_load.control import gains
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.ros import topics
from tiltrotor_load.vehicle import layout

from support.commands import run, sets, shared, summary
from support.graph_checks import check_same_as_in_one_process
from support.second_world import flown

pytestmark = pytest.mark.slow
PLAIN_GPS = {"period": 0.2, "bounds": [0.5, 0.5], "drift": 1.5, "latency": 0.15}
DELIVERY = {"delivery.enabled": True, "trajectory.shape": "hover", "trajectory.hover_time": 1}
BREEZE = {"wind": {"speed": 5, "gusts": [{"start": 0, "direction": [0.6, 0.8, 0]}]}}


def completed(flight):
    found = flight.summary()
    assert (found["status"], found["reason"]) == ("completed", "")
    assert found["steps_outside_bounds"] == 0 and found["faults"] == []
    return found


def worst_rmse(found):
    return max(found["tracking_rmse"][axis] for axis in "xyz")


@pytest.mark.parametrize("name", ["prototype", "heavy"])
def test_the_gains_are_shipped(name, monkeypatch):
    monkeypatch.delattr(gains, "synthesise")
    scenario = load_scenario(name)
    assert parts.design_for(scenario).key != parts.unloaded_design(scenario).key


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, 0.1),
        ({"sensors.servos.enabled": False}, 0.18),
        ({"sensors.gps": PLAIN_GPS, "safety.enforce": True}, PLAIN_GPS["drift"]),
    ],
    ids=["as shipped", "without feedback", "plain GPS, with failsafes"],
)
def test_the_prototype_flies_the_papers_mission(changes, limit):
    assert worst_rmse(completed(fly(load_scenario("prototype", {"seed": 100, **changes})))) < limit


def test_the_filter_allows_for_the_antennas_place():
    changes = {"sensors.gps.position": [-0.5, 0, 0.4], "duration": 10}
    assert completed(fly(load_scenario("prototype", changes)))["estimation_rmse"]["x"] < 0.06


def test_the_prototype_delivers_in_a_breeze_and_stops_as_soon_as_one_foot_touches():
    changes = {"seed": 101, **DELIVERY, **BREEZE, "wind.speed": 7}
    found = completed(flight := fly(load_scenario("prototype", changes)))
    assert found["delivery"]["placement_error"] < 0.15 and found["delivery"]["standing"]
    assert False not in found["properties"].values()
    times, thrusts = flight.log.column("t"), flight.log["command"][:, 0]
    touched = times[(flight.log.column("aircraft_on_ground") > 0) & (times > 10)][0]
    assert 0 < times[thrusts > 0][-1] - touched < 0.25


@pytest.mark.parametrize(
    ("seed", "towards"),
    [(0, [1, 0]), (7, [-0.461, -0.887]), (32, [0.169, 0.986])],
    ids=["from behind", "from the left", "from the right, where its rope tethers it"],
)
def test_the_prototype_takes_off_in_8_m_s_of_wind(seed, towards):
    wind = {"speed": 8, "gusts": [{"start": 0, "direction": [*towards, 0]}]}
    changes = {"seed": seed, **DELIVERY, "wind": wind, "duration": 7}
    flight = fly(load_scenario("prototype", changes))
    assert flight.reason.startswith("duration")
    assert not flight.log.column("aircraft_on_ground")[-100:].any()


@pytest.mark.parametrize("seed", [0, 5], ids=["blown out of view", "swung against the ground"])
def test_a_lift_that_a_gust_spoils_is_tried_again(seed):
    hovering = {"trajectory.shape": "hover", "trajectory.hover_time": 2}
    flight = fly(load_scenario("prototype", {"seed": seed, "delivery.enabled": True, **hovering}))
    is_lifting = flight.log.column("phase") == Phase.LIFTING
    assert flight.status == "completed" and (is_lifting[1:] > is_lifting[:-1]).sum() > 1


def test_the_prototype_leans_into_a_tight_circle():
    limits = {"speed": 50, "acceleration": 4, "jerk": 500}
    path = {"shape": "circle", "radius": 1, "laps": 2, "lap_time": 1, "limits": limits}
    flight = fly(load_scenario("prototype", {"trajectory": path, "wind.speed": 0, "seed": 202}))
    assert flight.status == "completed" and flight.summary()["peak_error"] < 0.3


def test_a_second_load_is_lifted_although_the_camera_cannot_see_it_from_the_ground():
    mission = [{"pick_up": "a"}, {"set_down": [1, 0]}, {"pick_up": "b"}, {"set_down": [1, 2]}]
    loads = {"a": {"at": [0, 0]}, "b": {"at": [2, 2]}}
    changes = {"loads": loads, "mission": [*mission, {"land": [0, 1]}], "wind.speed": 0}
    assert fly(load_scenario("prototype", changes)).status == "completed"


def test_the_prototype_flies_in_the_second_world():
    outcome, rmse = flown(load_scenario("prototype", {"seed": 100}))
    assert outcome.status == "completed" and rmse.max() < 0.15


def test_the_prototype_flies_in_gazebo_as_in_the_model(gazebo):
    scenario = {"duration": 10, "plant.kind": "gazebo"}
    found = completed(fly(load_scenario("prototype", scenario)))
    expected = fly(load_scenario("prototype", {"duration": 10})).summary()
    assert found["tracking_rmse"] == pytest.approx(expected["tracking_rmse"], abs=0.01)


def test_over_ros_the_command_carries_angles(probe, start):
    commands = probe.collect(topics.COMMAND)
    changes = sets({"duration": 1.5, "sensors.servos.enabled": False})
    flight = start("fly", "prototype", *changes, "--ros", "--record", "--no-report", "--out", "ros")
    probe.spin_until(lambda: flight.process.poll() is not None, timeout=600)
    flight.finish()
    logged = check_same_as_in_one_process("ros").log["command"]
    last = commands[-1]
    assert last.name[2:4] == ["tilt_right", "tilt_left"] and np.isnan(last.effort[2:4]).all()
    assert np.isclose(logged, [*last.effort[:2], *last.position[2:4]]).all(axis=1).any()
    run("replay", "ros", "--no-report", "--out", "again")
    np.testing.assert_allclose(read_run("again").log["command"], logged, atol=1e-5)


def test_heavy_delivers_300_m_away_and_returns():
    run("fly", "heavy", "--seed", 200, "--no-report", "--out", "heavy")
    log, delivery = read_run("heavy").log, summary("heavy")["delivery"]
    assert math.dist(log["truth"][-1, :2], (300, 0)) < 2 and delivery["standing"]
    assert math.hypot(*delivery["landed_at"][:2]) < 3
    assert log.column("x_rate").max() == pytest.approx(8, abs=1)


def test_a_load_is_lifted_clear_although_the_barometer_has_drifted():
    flight = fly(load_scenario("heavy", {"seed": 102, "duration": 36}))
    before_the_lift = flight.log.column("tension").cumsum() == 0
    assert flight.log.column("estimate_z")[before_the_lift][-1] > 0.5
    assert flight.log.column("z")[-1] > 1 and flight.events == []


@pytest.mark.parametrize(("rope", "swing"), [(15, 15), (30, 5)])
def test_the_swing_of_a_long_rope_dies_away(rope, swing):
    calm = {"trajectory.shape": "hover", "trajectory.hover_time": 25, "wind.speed": 0}
    flight = fly(load_scenario("field", {"vehicle.rope_length": rope, **calm}))
    completed(flight)
    leaning = np.degrees(np.abs(flight.log["truth"][:, [layout.ROLL, layout.PITCH]]))
    assert leaning[0].min() > 0.95 * swing and leaning[-400:].max() < 1


def test_a_big_vehicle_given_by_its_data_sheets_holds_in_a_strong_wind():
    gale = {"speed": 12, "gusts": [{"start": 10, "direction": [0.6, 0.8, 0]}]}
    hovering = {"trajectory.shape": "hover", "trajectory.hover_time": 50, "wind": gale}
    flight = fly(load_scenario(shared("failing", "big.yaml"), hovering))
    completed(flight)
    errors = flight.log["truth"][:, layout.POSITION] - flight.log["reference"][:, :3]
    assert np.linalg.norm(errors[-2000:], axis=1).max() < 2
