"""A whole delivery, and each way in which it can go wrong."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import InputError, fly, hover, linearise, load_scenario, read_run
from tiltrotor_load.autopilot.parts import unloaded_design
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.report.tables import event_lines
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.simulation.plants.free_bodies import FreeBodyPlant, FreeStart
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.integration import advanced, model_of
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.vehicle.unloaded import unloaded

from support.commands import run, summary

DELIVERY = load_scenario("delivery")
slow = pytest.mark.slow
three_seeds = pytest.mark.parametrize("seed", [400, 401, 402])
two_seeds = pytest.mark.parametrize("seed", [400, 403])


def flown(changes):
    return fly(load_scenario("delivery", changes))


@cache
def shipped_flight(seed):
    return flown({"seed": seed})


def check_landed(flight):
    log = flight.log
    assert log.column("phase")[-1] == Phase.DISARMED and not log["command"][-1, :2].any()
    assert log.column("aircraft_on_ground")[-30:].all() and not log.column("attached")[-1]
    assert flight.summary()["delivery"]["aircraft_touchdown_speed"] <= 0.3


def check_delivered(flight):
    assert flight.status == "completed", flight.reason
    check_landed(flight)
    figures = flight.summary()["delivery"]
    assert figures["placement_error"] <= 0.2 and 1 < figures["peak_tension_ratio"] <= 2
    assert figures["load_touchdown_speed"] <= 0.3
    assert (flight.summary()["steps_outside_bounds"], flight.faults) == (0, [])


@slow
@three_seeds
def test_the_load_is_carried_ten_metres_and_the_aircraft_comes_back(seed):
    log = (flight := shipped_flight(seed)).log
    check_delivered(flight)
    assert list(flight.summary()["delivery"]["phases"]) == [phase.label for phase in Phase]
    np.testing.assert_allclose(log["truth"][[0, -1], :3], [[0, 0, 0.05], [12, 0, 0.05]], atol=0.2)
    assert np.linalg.norm(log["hook"][-1, :3] - log["hook"][0, :3]) < 0.3
    assert np.linalg.norm(log["wind"][-1]) == pytest.approx(5)


@slow
@three_seeds
def test_each_phase_is_what_really_happens(seed):
    log = shipped_flight(seed).log

    def during(phase, column):
        return log.column(column)[log.column("phase") == phase]

    assert during(Phase.ON_THE_GROUND, "aircraft_on_ground").all()
    assert during(Phase.TAKE_OFF, "slack").all() and during(Phase.TAKE_OFF, "load_on_ground").all()
    assert not during(Phase.TAKING_UP_THE_SLACK, "aircraft_on_ground").any()
    assert during(Phase.LIFTING, "tension")[:20].any()
    assert not during(Phase.CARRYING, "slack").any()
    assert not during(Phase.CARRYING, "load_on_ground").any()
    opening = np.flatnonzero(np.diff(log.column("attached")))[0]
    assert log.column("slack")[opening] and log.column("load_on_ground")[opening:].all()
    mass = during(Phase.CARRYING, "estimate_load_mass")[0]
    assert mass == pytest.approx(shipped_flight(seed).scenario.plant_vehicle.load_mass, rel=0.2)


@slow
@three_seeds
def test_the_inputs_do_not_jump_and_the_states_keep_their_meaning(seed):
    log = (flight := shipped_flight(seed)).log
    assert (np.abs(np.diff(log["applied"], axis=0)).max(axis=0) < [0.7, 0.7, 0.04, 0.04]).all()
    links, carrying = Links(flight.scenario.plant_vehicle), log.column("phase") == Phase.CARRYING
    rigid = [links(state)["aircraft"].position for state in log["truth"][carrying][::20]]
    np.testing.assert_allclose(rigid, log["hook"][carrying][::20, :3], atol=0.01)  # it stretches


@slow
def test_it_is_the_same_in_gazebo(gazebo):
    check_delivered(flown({"seed": 401, "plant.kind": "gazebo"}))


@slow
@pytest.mark.parametrize(
    "trouble",
    [{"plant.vehicle.load_mass": 1.1}, {"plant.vehicle.load_mass": 2}, {"plant.ground.snag": True},
     {"plant.ground.snag": {"length": 0.4}}],
    ids=str,
)  # fmt: skip
@pytest.mark.parametrize("seed", [402, 403])
def test_a_heavy_or_snagged_load_is_put_back(trouble, seed):
    flight = flown({**trouble, "seed": seed})
    assert flight.status == "aborted" and "too heavy or snagged" in flight.reason
    check_landed(flight)
    assert (
        flight.log.column("load_on_ground")[-1] and np.abs(flight.log["truth"][:, :2]).max() < 0.4
    )


@slow
@two_seeds
def test_after_a_drop_the_aircraft_recovers_and_lands(seed):
    flight = flown({"seed": seed, "plant.ground.drop_time": 21})
    assert flight.status == "aborted" and "dropped" in flight.reason
    check_landed(flight)
    height = flight.log.column("hook_z")
    assert 21 < flight.summary()["delivery"]["phases"]["release"] < 21.3
    assert np.abs(height[1750:1900] - height[1750]).max() < 0.6


@slow
@pytest.mark.parametrize("phase", ["setting down", "carrying"])
@two_seeds
def test_without_gps_the_load_is_set_down_and_the_aircraft_lands_there(phase, seed):
    lost = shipped_flight(seed).summary()["delivery"]["phases"][phase] + 3
    flight = flown({"seed": seed, "sensors.gps.outages": [{"start": lost}]})
    assert flight.status == "aborted" and "GPS lost" in flight.reason
    check_landed(flight)
    figures, log = flight.summary()["delivery"], flight.log
    assert figures["load_touchdown_speed"] <= 0.3 and flight.summary()["steps_outside_bounds"] == 0
    assert (figures["placement_error"] < 0.5) == (phase == "setting down")
    assert np.linalg.norm(log["hook"][-1, :2] - log["truth"][-1, :2]) < 3


@slow
@two_seeds
def test_a_short_gps_outage_only_interrupts_it(seed):
    flight = flown({"seed": seed, "sensors.gps.outages": [{"start": 19, "end": 22}]})
    check_delivered(flight)
    assert len(flight.log) > len(shipped_flight(seed).log) + 150


@slow
@two_seeds
def test_an_updraught_near_the_ground_is_not_taken_for_the_landing(seed):
    updraught = {"start": 6.2, "end": 6.8, "direction": [0, 0, 2.4]}
    flight = flown({"seed": seed, "wind.lag": 0.05, "wind.gusts": [updraught]})
    assert flight.status == "completed", flight.reason
    check_landed(flight)


def write_mission(*items):
    """Write a Mission Planner file of (command, east, north, up), about a home on the equator."""
    lines = ["QGC WPL 110", "0\t1\t0\t16\t0\t0\t0\t0\t1e-9\t10\t0\t1"]
    for number, (command, east, north, up) in enumerate(items, 1):
        place = f"{1e-9 + north / 110574.3:.10f}\t{10 + east / 111319.5:.10f}\t{up}"
        lines.append(f"{number}\t0\t3\t{command}\t0\t0\t0\t0\t{place}\t1")
    Path("mine.waypoints").write_text("\n".join(lines) + "\n")


@slow
def test_a_missions_take_off_place_and_landing_are_really_flown():
    write_mission((22, 0, 0, 2), (94, 4, 0, 2), (16, 4, 3, 2), (21, 1, 3, 0))
    output = run("fly", "delivery", "--trajectory", "mine.waypoints", "--out", "a").stdout
    check_delivered(flight := read_run("a"))
    np.testing.assert_allclose(flight.log["truth"][-1, :2], [4, 0], atol=0.2)
    np.testing.assert_allclose(flight.log["hook"][-1, :2], [1, 3], atol=0.3)
    assert np.linalg.norm(flight.log["hook"][:, :3] - [4, 3, 2], axis=1).min() < 0.3
    assert "Placement error" in output and summary("a")["delivery"]["placement_error"] < 0.2
    assert "taking up the slack" in Path("a/report.html").read_text()


@slow
def test_any_shape_is_a_carrying_leg():
    lap = "trajectory={lap_time: 14, radius: 1, yaw_turns: 1}"
    run("fly", "delivery", "--trajectory", "circle", "--set", lap, "--no-report", "--out", "a")
    check_delivered(flight := read_run("a"))
    assert flight.log.column("yaw")[-1] == pytest.approx(2 * np.pi, abs=0.2)


def test_what_a_delivery_cannot_fly_is_refused_or_named():
    write_mission((22, 0, 0, 2), (94, 4, 0, 2), (94, 8, 0, 2))
    with pytest.raises(InputError, match="PAYLOAD_PLACE"):
        fly(load_scenario("delivery", {"trajectory.file": "mine.waypoints"}))
    for key, value in [("plant.ground.enabled", False), ("vehicle.rope_length", 0.2)]:
        with pytest.raises(InputError, match=f"{key}: for a delivery it must be"):
            load_scenario("delivery", {key: value})
    Path("low.csv").write_text("x,y,z\n0,0,0\n3,0,0\n")
    plan = plan_of(load_scenario("delivery", {"trajectory.file": "low.csv"}))
    assert "0.50 m higher" in plan.notes[-1]
    assert plan.route.sample(np.zeros(1)).position[0, 2] == pytest.approx(0.5)


def test_the_unloaded_model_is_the_free_aircraft():
    vehicle = load_scenario("paper", {"vehicle.air_density": 0}).vehicle
    alone = unloaded(vehicle)
    state, inputs = hover(alone)
    state[layout.POSITION], state[layout.ORIENTATION] = (0, 0, 5), (0.1, -0.2, 1)
    start = FreeStart(Links(alone)(state)["aircraft"], state[8:10], *map(np.zeros, (2, 3, 3)))
    start = start._replace(load_position=np.array([0, 0, 4.8]))
    plant = FreeBodyPlant(vehicle, DELIVERY.gear, DELIVERY.plant.ground, start, 0.012)
    plant.release()
    for index in range(30):
        varied = inputs + np.array([0.3, -0.2, 0.003, -0.002]) * np.sin(index / 3)
        state = advanced(
            state, varied, np.zeros(3), alone.load, np.zeros(10), model_of(alone, 0.012)
        )
        hook = plant.advance(varied, np.zeros(3)).links["aircraft"]
    np.testing.assert_allclose(state[:6], [*hook.position, *hook.angles()], atol=1e-3)


def test_the_unloaded_gain_is_shipped_and_stabilises_the_aircraft_alone():
    design, alone = unloaded_design(DELIVERY), unloaded(DELIVERY.vehicle)
    stored = json.loads((Path(__file__).parents[2] / "config/gains/unloaded.json").read_text())
    assert design.key == stored["key"] and design.verification.max_pole_modulus < 0.996
    kept = [index for index in range(20) if index not in (6, 7, 16, 17)]
    A, B, _ = linearise(alone, *hover(alone)).zero_order_hold(0.012)
    closed = A[np.ix_(kept, kept)] - B[kept] @ design.gain[:, :16]
    assert np.abs(np.linalg.eigvals(closed)).max() < 1


def test_a_rigid_rope_that_pushes_is_counted_and_named():
    class Dive:
        """Cuts the thrust, so that the wind's drag on the load is all that is left."""

        def command(self, estimate, reference):
            return np.zeros(4)

    upward = {"speed": 15, "lag": 0, "gusts": [{"start": 0, "direction": [0, 0, 1]}]}
    changes = {"duration": 0.12, "start.rope_angles_deg": [0, 0], "wind": upward}
    flight = fly(load_scenario("paper", changes), controller=Dive())
    assert flight.summary()["steps_rod_pushed"] == 9
    assert "would have gone slack" in event_lines(flight, 5)[0]
    assert fly(load_scenario("paper", {"duration": 1})).summary()["steps_rod_pushed"] == 0
