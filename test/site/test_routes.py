"""Routes, their timing, and what is refused on the ground. Nothing is flown here."""

import copy
import json
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import shapely
from sites import excess_of_the_routes

from tiltrotor_load import changed, load_scenario
from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.autopilot.router import Router, margin_of
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.campaign.sites import drawn_site
from tiltrotor_load.scenario.surroundings import airspace_of, site_of
from tiltrotor_load.site.routing import length_of, points_along
from tiltrotor_load.trajectory.waypoints import through

from support.missions import HOME, RETURN, TAKEOFF, at, do, plan
from support.sites import box

ROOFTOP = load_scenario("rooftop")
PLAIN_GPS = {"period": 0.2, "bounds": [0.5, 0.5], "drift": 1.5, "latency": 0.15}


def delivery(obstacles, to=(40, 0), **changes):
    mission = [{"pick_up": "parcel"}, {"set_down": list(to)}]
    return changed(ROOFTOP, {"site.obstacles": obstacles, "mission": mission, **changes})


def lacking(scenario, points, is_loaded=True):
    """Return by how much rows of x, y and z come within the margin of any obstacle."""
    site, margin = site_of(scenario), margin_of(scenario, is_loaded)
    across = shapely.distance(shapely.points(points[:, :2])[:, None], site.footprints)
    return np.minimum(margin.across - across, site.heights + margin.below - points[:, 2:3]).max()


@pytest.mark.parametrize("speed", [2, 6])
def test_routes_on_random_sites_keep_their_margin_and_the_limits(speed):
    flown = 0
    for seed in range(500, 512):
        scenario = changed(ROOFTOP, {**drawn_site(seed), "trajectory.limits.speed": speed})
        if (found := plan_of(scenario)).refusal:
            continue
        (out, home), limits = found.legs, scenario.trajectory.limits
        assert lacking(scenario, points_along(out, 0.05)) < 2e-3
        assert lacking(scenario, points_along(home, 0.05), is_loaded=False) < 2e-3
        start, goal = np.append(out[0], 0), np.append(out[-1], 1)
        path = Router(scenario).plan(start, [goal]).result()
        position, velocity, acceleration = path.sample(np.arange(0, path.duration + 0.02, 0.01))
        assert lacking(scenario, position[::5]) < 0.1
        np.testing.assert_allclose(position[[0, -1]], [start, goal], atol=1e-6)
        np.testing.assert_allclose(np.gradient(position, 0.01, axis=0), velocity, atol=1e-3)
        rates = velocity, acceleration, np.diff(acceleration, axis=0) / 0.01
        for rate, limit in zip(rates, (speed, limits.acceleration, limits.jerk), strict=True):
            assert np.linalg.norm(rate[:, :3], axis=1).max() < 1.02 * limit
        flown += 1
    assert flown > 8


def test_any_two_points_outside_the_obstacles_get_a_way_that_enters_none_or_a_reason():
    random, planned = np.random.default_rng(0), 0
    for seed in range(500, 506):
        scenario = changed(ROOFTOP, drawn_site(seed))
        site, router = site_of(scenario), Router(scenario)
        for apart in (0, 1e-4, 0.1, 1, 3, 10, 20) * 3:
            start = np.append(random.choice(site.footprints).centroid.coords[0], [0, 0])
            start[:2] += random.normal(0, 3, 2)
            goal = start + np.append(random.normal(0, apart, 2), [0, 0])
            for end in (start, goal):
                end[2] = site.ground(end[:2]) + random.choice([0.3, 1, 4])
            if isinstance(way := router.plan(start, [goal]).result(), str):
                assert "tightest place" in way
                continue
            points = way.sample(np.linspace(0, way.duration, 300)).position
            np.testing.assert_allclose(points[[0, -1]], [start, goal], atol=2e-3)
            assert all(point[2] > site.ground(point[:2]) for point in points)
            planned += 1
    assert planned > 100


def test_routes_are_about_as_short_as_a_search_of_a_grid_finds():
    ratios = [ratio for seed in (500, 501) for ratio in excess_of_the_routes(seed)]
    assert len(ratios) == 4 and max(ratios) < 1.08


def test_it_flies_over_a_long_low_wall_and_round_a_mast():
    over = plan_of(delivery([box(20, 0, [1, 200], 4)])).legs[0]
    assert not over[:, 1].any() and 5 < over[:, 2].max() < 5.5
    round_it = plan_of(delivery([box(20, 0, [1, 1], 30)])).legs[0]
    assert np.ptp(round_it[:, 2]) == 0 and 40 < length_of(round_it) < 40.5


def test_a_plain_gps_takes_the_wide_street_and_rtk_the_narrow_one():
    blocks = [box(20, 8.5, [10, 12], 60), box(20, -32.5, [10, 60], 60), box(20, 60, [10, 60], 60)]
    for gps, street in (({}, 0), (PLAIN_GPS, 22)):
        out = points_along(plan_of(delivery(blocks, **{"sensors.gps": gps})).legs[0], 0.1)
        assert abs(out[np.abs(out[:, 0] - 20).argmin(), 1] - street) < (7 if gps else 1)


def test_without_a_route_the_tightest_place_and_what_it_lacks_are_named():
    walls = [box(10, 6, [1, 10], 30, name="left"), box(10, -6, [1, 10], 30, name="right")]
    walls += [box(0, 11, [21, 1], 30), box(0, -11, [21, 1], 30), box(-10, 0, [1, 23], 30)]
    scenario = delivery(walls, **{"site.ceiling": 20})
    refusal = plan_of(scenario).refusal
    assert "no route" in refusal and "'left'" in refusal and "'right'" in refusal
    x, y = map(float, refusal.partition("place is (")[2].partition(")")[0].split(","))
    lack = float(refusal.partition("lacks ")[2].split()[0])
    assert math.dist((x, y), (10, 0)) < 0.8
    assert lack == pytest.approx(margin_of(scenario, True).across - 1, abs=0.03)
    needed = int(refusal.partition("site.ceiling of ")[2].split()[0])
    assert not plan_of(changed(scenario, {"site.ceiling": needed})).refusal


@pytest.mark.parametrize(("to", "words"), [((37, 0), "the edge of 'shed'"), ((35, 0), ": 'shed'")])
def test_a_place_by_a_wall_or_an_edge_is_refused(to, words):
    assert words in plan_of(delivery([box(40, 0, [8, 8], 3, name="shed")], to)).refusal


def test_a_users_path_is_refused_unless_it_is_clear():
    def refusal(height):
        path = {"follow": [[0, 0, height], [20, 0, height], [40, 0, height]]}
        mission = [{"pick_up": "parcel"}, path, {"set_down": "here"}]
        return plan_of(delivery([box(20, 0, [4, 4], 3)], mission=mission)).refusal

    assert "not clear of site.obstacles.0" in refusal(3.5) and not refusal(4.5)
    in_the_air = load_scenario("enhanced", {"site.obstacles": [box(-7, 5, [2, 2], 9)]})
    assert "not clear of site.obstacles.0" in plan_of(in_the_air).refusal


@pytest.mark.parametrize("has_thread", [False, True])
def test_a_goal_behind_a_building_is_reached_round_it(has_thread):
    hover = {"trajectory.shape": "hover", "site.obstacles": [box(6, 0, [3, 6], 30)]}
    scenario = load_scenario("field", hover)
    with ThreadPoolExecutor(1) as planner:
        guide = Guidance(scenario, plan_of(scenario).route, planner if has_thread else None)
        guide.set_goal(0, np.array([6, 0, 2, 0.0]))
        guide.set_goal(0, np.array([12, 0, 2, 0.0]))
    guide, rows = guide if has_thread else copy.deepcopy(guide), []
    for index in range(1500):
        guide.update(index)
        rows.append(guide.window(index, 1).position[0])
    assert [each.state for each in guide.news] == ["refused", "accepted", "reached"]
    assert "site.obstacles.0" in guide.news[0].reason
    assert lacking(scenario, np.array(rows)) < 0.1 and math.dist(rows[-1], [12, 0, 2, 0]) < 1e-6


def test_speed_is_carried_through_a_gentle_corner():
    limits = ROOFTOP.trajectory.limits.model_copy(update={"speed": 8})
    corners = np.array([[-200, 0, 5, 0], [0, 0, 5, 0], [173.2, 100, 5, 0]])
    scenario = delivery([box(0, 60, [1, 111], 200)], **{"trajectory.limits.speed": 8})
    planned = (
        Router(scenario).plan(np.array([-200, 56, 5, 0]), [np.array([200, 56, 5, 0])]).result()
    )
    for path, least in ((through(corners, limits), 2.3), (planned, 5)):
        position, velocity, _ = path.sample(np.arange(0, path.duration, 0.02))
        assert np.linalg.norm(velocity[np.abs(position[:, 0]).argmin()]) > least


def with_plan(items, changes=(), **blocks):
    Path("mission.plan").write_text(json.dumps({**json.loads(plan(items)), **blocks}))
    return load_scenario("delivery", {"trajectory.file": "mission.plan", **dict(changes)})


def degrees(east, north):
    return at(16, east, north, 0)[2][4:6]


def test_a_plans_zones_are_kept_out_of_and_its_items_stop_on_roofs():
    zone = {"inclusion": False, "circle": {"center": degrees(15, 0), "radius": 4}}
    items = [TAKEOFF, at(16, 15, 12, 5), at(16, 30, 0, 6), at(16, 30, 0, 1), do(211, 1, 0)]
    roof = {"site.obstacles": [box(30, 0, [8, 8], 3)]}
    scenario = with_plan([*items, RETURN], roof, geoFence={"circles": [zone]})
    found = plan_of(scenario)
    assert not found.refusal and found.legs[0][-1, 2] == pytest.approx(3.5, abs=0.01)
    flown = np.vstack([points_along(leg, 0.1) for leg in found.legs])
    assert math.hypot(*flown[-1, :2]) < 0.01
    assert np.linalg.norm(flown[:, :2] - [15, 0], axis=1).min() > 5


def test_a_plan_keeps_its_place_on_the_earth():
    items, rally = [TAKEOFF, at(16, 30, 0, 5), do(211, 1, 0)], {"points": [[*degrees(9, 9), 0]]}
    own = with_plan(items, {"sensors.origin.from_first_fixes": True}, rallyPoints=rally)
    assert [own.sensors.origin.latitude_deg, own.sensors.origin.longitude_deg] == HOME[:2]
    assert not AutopilotView.of(own).sensors.origin.from_first_fixes
    latitude, longitude = degrees(-20, 10)
    origin = {"sensors.origin": {"latitude_deg": latitude, "longitude_deg": longitude}}
    elsewhere = with_plan(items, origin, rallyPoints=rally)
    np.testing.assert_allclose(plan_of(elsewhere).start[:2], [20, -10], atol=0.01)
    np.testing.assert_allclose(airspace_of(elsewhere).rally_points, [[29, -1]], atol=0.01)
