"""Flights among buildings."""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import (
    Autopilot,
    SteppedVehicle,
    changed,
    fly,
    load_scenario,
    read_run,
)
from tiltrotor_load.autopilot import router
from tiltrotor_load.results.phases import UNDER_WAY
from tiltrotor_load.results.poses import logged_links
from tiltrotor_load.scenario.documents import read_document
from tiltrotor_load.scenario.surroundings import shape_of
from tiltrotor_load.simulation.loop import fly_with
from tiltrotor_load.support.files import shipped
from tiltrotor_load.vehicle.links import Links

from support.commands import run, summary
from support.missions import TAKEOFF, at, plan
from support.sites import box, by_coal

pytestmark = pytest.mark.slow
ROOFTOP = load_scenario("rooftop")


@cache
def rooftop():
    return fly(ROOFTOP)


def short(obstacles, *tasks, **changes):
    mission = [{"pick_up": "parcel"}, *tasks]
    return changed(ROOFTOP, {"site.obstacles": obstacles, "mission": mission, **changes})


def test_rooftop_flies_between_the_houses_to_the_roof_and_home():
    found, hook = rooftop().summary(), rooftop().log["hook"]
    assert found["status"] == "completed" and False not in found["properties"].values()
    np.testing.assert_allclose(found["delivery"]["loads"][0]["at"], [33, 0, 4.05], atol=0.2)
    np.testing.assert_allclose(found["delivery"]["landed_at"], [0, -0.22, 0.12], atol=0.2)
    between = hook[np.abs(hook[:, 0] - 21.5) < 3]
    assert np.abs(between[:, 1]).max() < 2 and between[:, 2].max() < 9
    assert 0 < found["least_guaranteed_clearance"] < found["least_clearance"]
    assert found["properties"]["true_clearance"] and not found["events"]


def test_the_logged_clearance_is_coals():
    log, links_of = rooftop().log, Links(ROOFTOP.plant_vehicle)
    is_away = np.linalg.norm(log["hook"][:, :2] - [33, 0], axis=1) > 1.5
    for step in np.flatnonzero(np.isin(log.column("phase"), UNDER_WAY) & is_away)[::25]:
        links = logged_links(links_of, log["truth"][step], log["hook"][step])
        center, hook, load = (links[name].position for name in ("base_link", "aircraft", "load"))
        load = load if log.column("attached")[step] else (center + hook) / 2
        expected = by_coal(ROOFTOP, center, hook, load, shape_of(ROOFTOP))
        assert log.column("clearance")[step] == pytest.approx(expected, abs=2e-3)


def test_a_path_through_a_wall_is_refused_or_else_ends_at_it():
    wall = {"site.obstacles": [box(0, 2, [1, 3], 5, name="wall")], "trajectory.shape": "circle"}
    assert "not clear of 'wall'" in fly(load_scenario("field", wall)).reason
    found = fly(load_scenario("field", {**wall, "safety.enforce": False})).summary()
    assert found["status"] == "diverged" and "aircraft touched 'wall'" in found["reason"]
    assert found["least_clearance"] == 0


def test_a_route_that_is_too_close_is_not_flown_as_planned(monkeypatch):
    scenario = short([box(7, 0.7, [4, 1], 3)], {"set_down": [14, 0]}, {"land": "here"})
    monkeypatch.setattr(router, "margin_of", lambda *_: router.Margin(0.1, 0.1, 1))
    found = fly(scenario).summary()
    assert found["least_clearance"] > 0.3 and found["status"] == "completed"
    assert found["events"][0]["text"] == "the bounds would reach site.obstacles.0"
    unwatched = fly(changed(scenario, {"safety.obstacle_near.action": "warn"}))
    assert "touched site.obstacles.0" in unwatched.reason


def test_rooftop_flies_with_the_hardware_of_prototype():
    parts = read_document(shipped("config", "prototype.yaml"))[0]
    Path("real.yaml").write_text(json.dumps({**parts, "extends": "rooftop"}))
    found = fly(load_scenario("real.yaml")).summary()
    assert found["status"] == "completed" and False not in found["properties"].values()
    np.testing.assert_allclose(found["delivery"]["loads"][0]["at"], [33, 0, 4.05], atol=0.4)


def test_an_order_to_land_above_an_edge_first_finds_room():
    path = {"follow": [[0, 0, 4], [5, 0, 4]]}
    scenario = short([box(9, 0, [8, 8], 2)], path, {"hover": 30}, {"set_down": [9, 0]})
    autopilot = Autopilot(scenario, in_lockstep=True)

    def order(flight, _):
        if flight.log.column("x")[-1] > 4.9 and autopilot.state == "flying":
            assert not autopilot.orders.land()

    found = fly_with(scenario, autopilot, order).summary()
    assert found["reason"] == "it was ordered to land; it has landed"
    for x, _, z in (found["delivery"]["loads"][0]["at"], found["delivery"]["landed_at"]):
        assert abs(x - 5) > 1.2 and z == pytest.approx(2 * (x > 5) + 0.1, abs=0.06)


def test_a_return_goes_to_a_nearer_rally_point():
    rally = {"points": [[*at(16, 9, 4, 0)[2][4:6], 0]]}
    items = json.loads(plan([TAKEOFF, at(16, 20, 0, 5)]))
    Path("mission.plan").write_text(json.dumps({**items, "rallyPoints": rally}))
    scenario = load_scenario("delivery", {"trajectory.file": "mission.plan"})
    autopilot = Autopilot(scenario, in_lockstep=True)

    def order(flight, _):
        if flight.log.column("x")[-1] > 6 and not autopilot.pilot.commander.trouble:
            assert not autopilot.orders.go_back()

    found = fly_with(scenario, autopilot, order).summary()["delivery"]
    assert math.dist(found["landed_at"][:2], [9, 4]) < 0.7


def test_a_load_is_taken_from_a_roof_by_a_users_own_loop():
    scenario = short([box(0, 0, [5, 5], 3)], {"set_down": [6, 0]}, {"land": "here"})
    autopilot, vehicle, command = Autopilot(scenario), SteppedVehicle(scenario, scenario.step), None
    while autopilot.outcome is None:
        samples = vehicle.advance(command)
        command = autopilot.step(vehicle.time, samples)
    assert autopilot.outcome.status == "completed"
    assert math.dist(autopilot.estimate.state[:3], [6, 0, 0.05]) < 0.3


def test_rooftop_sets_off_the_same_over_ros(ros):
    run("fly", "rooftop", "--ros", "--set", "duration=24", "--no-report", "--out", "ros", status=1)
    assert "duration ended the mission (carrying)" in summary("ros")["reason"]
    log = read_run("ros").log
    np.testing.assert_allclose(log["clearance"], rooftop().log["clearance"][: len(log)], atol=0.05)
