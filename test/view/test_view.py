"""`fly --view`, as a user has it: a command, and a real browser."""

import importlib.util
import re
import signal
import socket
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from tiltrotor_load import load_scenario, read_run
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.ros.bags.reading import read_recording
from tiltrotor_load.view.shapes import rope_points, vehicle_shapes

from support.browser import visited
from support.commands import need, refusal, sets, summary, wait_until

HOVER = {
    "wind.speed": 3,
    "wind.lag": 0,
    "wind.gusts": [{"start": 0, "direction": [1, 0, 0]}],
    "start.rope_angles_deg": [0, 0],
}


@pytest.fixture
def viewed(start, monkeypatch):
    """Starts a flight with a view, and returns the command and the page's address."""
    need(importlib.util.find_spec("viser"), "viser is not installed")
    opener = Path("browser").resolve()
    opener.write_text(f'#!/bin/sh\necho "$1" >"{opener}.url"\n')
    opener.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(opener))

    def begin(*words, report=False):
        command = start("fly", *words, "--view", "--out", "run", *["--no-report"] * (not report))
        wait_until(lambda: "View: " in command.output() or command.process.poll() is not None)
        printed = re.search(r"View: (\S+)", command.output())
        assert printed, command.output()
        opened = Path("browser.url")
        wait_until(lambda: opened.exists() and opened.read_text().strip() == printed[1])
        return command, f"{printed[1]}/?fixedDpr=0.2"  # few pixels, which are drawn sooner

    return begin


class Page:
    def __init__(self, browser):
        self.browser = browser

    def says(self, row):
        text = self.browser.execute_script("return document.getElementById('status')?.innerText")
        return "".join(re.findall(rf"^{row}: (.*)", text or "", re.M))

    def numbers(self, row):
        return np.array(wait_until(lambda: re.findall(r"-?[\d.]+", self.says(row))), float)

    def load(self):
        return self.numbers("Load")

    def control(self, label):
        path = f"//label[text()='{label}']/ancestor::*[.//input][1]//input[not(@type='hidden')]"
        return self.browser.find_element("xpath", path)

    def click(self, label):
        """Not by its position: the panel slides open for a while after the page has loaded."""
        self.browser.execute_script("arguments[0].click()", self.control(label))

    def press(self, text):
        found = wait_until(lambda: self.browser.find_elements("xpath", f"//*[text()='{text}']"))
        self.browser.execute_script("arguments[0].click()", found[0])

    def type(self, label, text):
        from selenium.webdriver import Keys

        self.control(label).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)

    def click_the_middle(self):
        from selenium.webdriver import ActionChains

        canvas = self.browser.find_element("css selector", "canvas[data-engine]")
        ActionChains(self.browser).move_to_element(canvas).click().perform()


@pytest.mark.slow
@pytest.mark.parametrize("over_ros", [False, True], ids=["one process", "ros"])
def test_a_click_moves_the_load_there_and_the_controls_act(viewed, request, over_ros):
    if over_ros:
        request.getfixturevalue("ros")
    # At this pace the load would not arrive for minutes, so the control of the speed must work.
    flags = "--trajectory", "hover", "--stay", "--record", "--real-time-factor", 0.02
    flags += ("--ros",) * over_ros
    command, url = viewed("enhanced", *flags, *sets(HOVER))
    processes = [psutil.Process(command.process.pid), *command.descendants()]
    sockets = [each for process in processes for each in process.net_connections("tcp")]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    from tiltrotor_load.view.live import CAMERA

    with visited(url) as browser:
        page = Page(browser)
        wait_until(lambda: page.says("Wind") == "3.0 m/s")
        page.type("Wind strength", "2")
        wait_until(lambda: page.says("Wind") == "6.0 m/s")

        page.click("Pause")
        wait_until(lambda: "paused" in page.says("Phase"))
        page.click("Speed")
        page.press("no limit")
        wait_until(lambda: page.says("Time") == (time.sleep(2), page.says("Time"))[1], 60)
        # The camera looks at the load, so the middle of the picture is the ground behind it.
        load = page.load()
        goal = load - np.array(CAMERA) * load[2] / CAMERA[2]
        goal[2] = 1.5
        page.type("Goal height", "1.5")
        page.click_the_middle()
        wait_until(lambda: page.says("Goal").endswith(", 1.50 m, accepted"))
        assert page.numbers("Goal") == pytest.approx(goal, abs=0.1)
        assert page.load() == pytest.approx(load, abs=0.1)

        page.click("Pause")
        wait_until(lambda: page.says("Goal").endswith(", 1.50 m, reached"))
        wait_until(lambda: np.linalg.norm(page.load() - goal) < 0.1)
        page.press("Finish")
        command.finish()
        wait_until(lambda: page.says("Phase") == "completed", 30)
        assert page.load() == pytest.approx(goal, abs=0.25)

    flight = read_run("run")
    assert flight.status == "completed" and np.linalg.norm(goal - load) > 2
    assert flight.log["reference"][-1, :3] == pytest.approx(goal, abs=0.1)
    assert flight.log["truth"][-1, :3] == pytest.approx(goal, abs=0.25)
    assert flight.log["wind"][-1] == pytest.approx([6, 0, 0], abs=0.01)
    assert "goal" in [event["kind"] for event in flight.events]
    recorded = read_recording(Path("run", "bag"), flight.scenario, {})
    assert recorded.steps[-1]["reference"][:3] == pytest.approx(goal, abs=0.1)


@pytest.mark.slow
def test_a_delivery_over_ros_shows_its_phase(viewed, ros):
    command, url = viewed("delivery", "--ros", "--real-time-factor", 0.1)
    with visited(url) as browser:
        page = Page(browser)
        wait_until(lambda: page.says("Phase") in [phase.label for phase in Phase])
        assert page.says("Goal") == "click the ground"
    command.process.send_signal(signal.SIGINT)
    assert "interrupted" in command.finish(status=1)


@pytest.mark.slow
def test_a_fault_is_shown_and_a_closed_tab_changes_nothing(viewed):
    from tiltrotor_load import fly

    changes = {"sensors.gps.biases": [{"start": 1, "offset": [5, 0]}]}
    changes["estimator.nonlinear.distrust_time"] = 1000  # however late the page opens
    command, url = viewed("enhanced", "--stay", *sets(changes))
    with visited(url) as browser:
        wait_until(lambda: "gps" in Page(browser).says("Faults"))
    command.wait_for_steps("run", summary("run")["steps"] + 50)
    command.process.send_signal(signal.SIGINT)
    assert "interrupted" in command.finish(status=1)

    watched = read_run("run").log["truth"]
    alone = fly(load_scenario("enhanced", changes | {"duration": len(watched) * 0.012}))
    np.testing.assert_allclose(watched, alone.log["truth"], atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("over_ros", [False, True], ids=["one process", "ros"])
def test_a_lost_gps_stays_on_the_panel_and_no_goal_is_below_the_ground(viewed, request, over_ros):
    if over_ros:
        request.getfixturevalue("ros")
    changes = {**HOVER, "sensors.gps.outages": [{"start": 0.5}]}
    flags = "--trajectory", "hover", "--stay", "--real-time-factor", 0.5, *["--ros"] * over_ros
    command, url = viewed("enhanced", *flags, *sets(changes))
    with visited(url) as browser:
        page = Page(browser)
        wait_until(lambda: "gps" in page.says("Faults"))
        assert all("gps" in (time.sleep(0.1), page.says("Faults"))[1] for _ in range(20))
        page.type("Goal height", "-5")
        page.click_the_middle()
        wait_until(lambda: ", 0.30 m, " in page.says("Goal"))
        page.press("Finish")
        command.finish()
    assert read_run("run").log.column("reference_z").min() > 0.29


@pytest.mark.slow
@pytest.mark.parametrize("over_ros", [False, True], ids=["one process", "ros"])
def test_a_snag_is_shown_before_the_landing(viewed, request, over_ros):
    if over_ros:
        request.getfixturevalue("ros")
    flags = "--set", "plant.ground.snag=true", *["--ros"] * over_ros
    command, url = viewed("delivery", *flags, report=True)
    with visited(url) as browser:
        page = Page(browser)
        wait_until(lambda: "snagged" in page.says("Alert"))
        assert not page.says("Phase").startswith(("aborted", "disarmed"))
        command.finish(status=1)
        wait_until(lambda: page.says("Phase").startswith("aborted"), 30)
        assert page.load()[2] < 0.1 and Path(page.says("Report")).samefile("run/report.html")


def test_without_viser_the_extra_is_named_before_a_folder_is_made(start):
    hidden = "import sys; sys.modules['viser'] = None; from tiltrotor_load.cli import main; main()"
    program = sys.executable, "-c", hidden
    (line,) = start("fly", "--view", program=program).finish(status=1).splitlines()
    assert 'pip install ".[view]"' in line and not Path("runs").exists()
    assert re.search(r"missing viser: .*\[view\]", start("doctor", program=program).finish())


@pytest.mark.slow
def test_a_port_that_cannot_be_had_is_refused_before_a_folder_is_made():
    need(importlib.util.find_spec("viser"), "viser is not installed")
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert f"--view-port {port}: " in refusal("fly", "--view", "--view-port", port)
    assert "65535" in refusal("fly", "--view", "--view-port", 70000)
    assert "needs --view" in refusal("fly", "--view-port", 8080)
    assert "--view" in refusal("fly", "--stay")
    assert not Path("runs").exists()


def test_the_shapes_are_the_urdfs_with_legs_only_over_a_ground():
    flying, landing = (vehicle_shapes(load_scenario(name)) for name in ("paper", "delivery"))
    assert {each.link for each in flying} == {"load", "aircraft", "right_thruster", "left_thruster"}
    assert [each.kind for each in flying if each.link == "load"] == ["sphere"]
    assert len(landing) == len(flying) + 8  # four legs and four feet


@pytest.mark.parametrize("span", [0.1, 0.3, 0.45, 0.5])
def test_a_rope_is_drawn_with_about_its_length(span):
    load, hook = np.array([0, 0, 2.0]), np.array([span, 0, 2.0])
    points = rope_points(load, hook, 0.5, attached=True)
    np.testing.assert_allclose(points[[0, -1]], [load, hook])
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).sum() == pytest.approx(0.5, rel=0.12)
