"""The report, the live view and RViz each show a site, its route and the clearance."""

import importlib.util
import json
import re
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

from tiltrotor_load import fly, load_scenario, read_run
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.report.flights import write_report
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.bags.writing import built, typestore
from tiltrotor_load.ros.messages.geometry import read_vector
from tiltrotor_load.ros.messages.markers import Markers, Moment, site_markers
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.site.solids import solids_of
from tiltrotor_load.support.files import shipped

from support.browser import opened
from support.commands import need

NAME = "<b>mast</b>"


@pytest.fixture(scope="module")
def flight():
    """The first seconds of `rooftop`."""
    return fly(load_scenario("rooftop", {"duration": 5, "site.obstacles.1.name": NAME}))


def markers_in(fields):
    array = built(typestore(), topics.MARKERS.type, fields)
    return {marker.ns: marker for marker in array.markers}


def test_the_report_has_a_map_and_the_clearance(flight):
    write_report({"one": flight}, Path("report.html"))
    text = Path("report.html").read_text()
    data = json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', text)[1])
    assert {"site", "clearance"} <= {plot["name"] for plot in data["plots"]}
    assert sorted(each["height"] for each in data["obstacles"]) == [3.5, 9, 14]  # the near ones
    assert f"Least clearance: {flight.summary()['least_clearance']:.2f} m" in text


@pytest.mark.slow
def test_a_browser_draws_that_map_with_names_as_text(flight):
    write_report({"one": flight}, Path("report.html"))
    with opened("report.html") as browser:
        assert NAME in browser.execute_script("return document.getElementById('site').textContent")


def test_rviz_gets_the_obstacles_the_route_and_the_clearance(flight):
    scenario, log = flight.scenario, flight.log
    site = markers_in(site_markers(solids_of(site_of(scenario)), plan_of(scenario).legs))
    assert {point.z for point in site["roofs"].points} == {3.5, 4, 9, 11, 14}
    assert site["walls"].type == site["walls"].TRIANGLE_LIST and len(site["route"].points) > 1
    displays = yaml.safe_load(shipped("config", "flight.rviz").read_text())["Visualization Manager"]
    assert topics.SITE.name in [each.get("Topic", {}).get("Value") for each in displays["Displays"]]

    moment = Moment(*log.step(len(log) - 1)[:3], flown=np.eye(3), clearance=(1.26, np.nan))
    moment = moment._replace(flown_clearance=np.array([0, 1.5, 9]))
    drawn = markers_in(Markers(scenario, scenario.plant_vehicle)(moment, "no tf"))
    assert drawn["clearance"].text == "clearance: 1.3 m, none guaranteed"
    assert [each.r for each in drawn["flown"].colors] == pytest.approx([0.7, 0.4, 0.1])
    lower, upper = moment.estimate.center
    assert read_vector(drawn["aircraft's bounds"].scale) == pytest.approx((upper - lower)[:3])


def test_the_live_view_charts_the_clearance_and_takes_a_click_on_a_roof(flight):
    need(importlib.util.find_spec("viser"), "viser is not installed")
    from tiltrotor_load.view.live import LiveView

    plan, log = plan_of(flight.scenario), flight.log
    with closing(LiveView(flight.scenario, plan.route, 0, 1.0, plan.legs)) as view:
        for index in range(0, len(log), 25):
            view.draw(*log.step(index)[:2], {}, "flying", log["clearance"][index])
        assert f"{log['clearance'][index, 0]:.1f} m" in view.panel._status.content
        true, _ = re.findall('points="(.*?)"', view.panel._drawn_chart.content)
        assert len(true.split()) == index // 25 + 1

        def click(eye, direction):
            ray = {"ray_origin": np.array(eye) - view.scene.focus, "ray_direction": direction}
            view._on_click(SimpleNamespace(**ray))
            return view.take_goal()

        goal = click((30, 0, 7), (1, 0, -1))
        assert goal == pytest.approx([33, 0, 4 + view.panel.goal_height])
        assert click((26, 0, 5), (1, 0, -1)) is None  # the wall below it


@pytest.mark.slow
def test_over_ros_the_site_is_published_and_the_aircrafts_bounds_are_logged(probe, start):
    received = probe.collect(topics.SITE)
    command = start("fly", "rooftop", "--ros", "--no-report", "--out", "run", "--set", "duration=3")
    probe.spin_until(lambda: received)
    assert {"roofs", "walls", "route"} <= {marker.ns for marker in received[0].markers}
    command.process.wait(300)
    log = read_run("run").log
    assert (log["center_lower"][:, :2] < log["hook"][:, :2]).all() and len(log) > 200
    assert (log["center_upper"][-1] - log["center_lower"][-1])[:3].max() < 1
