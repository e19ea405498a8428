"""Real Gazebo against the analytic model, and what happens when it fails."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import fly, hover, load_scenario, read_run
from tiltrotor_load.errors import Aborted
from tiltrotor_load.scenario.gazebo_settings import GazeboSettings
from tiltrotor_load.simulation.plants.gazebo import session
from tiltrotor_load.simulation.plants.gazebo.isolation import can_isolate
from tiltrotor_load.simulation.plants.gazebo.plugin import built_plugin, plugin_path
from tiltrotor_load.simulation.plants.gazebo.server import GazeboPlant
from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.vehicle import layout

from support.commands import need, refusal, run, summary, wait_until
from support.graph_checks import check_same_as_in_one_process
from support.targets import check_enhanced_accuracy
from support.vehicles import VEHICLES

pytestmark = pytest.mark.slow
FLY = "fly", "--plant", "gazebo", "--no-report"
PAPER = VEHICLES["paper"]
FLOWN = {
    **VEHICLES,
    "airframe_drag": PAPER.model_copy(update={"body_drag_area": 0.03}),
    "servo_friction": PAPER.model_copy(update={"servo_friction": 0.025}),
}


@pytest.fixture
def fly_in_each(each_gazebo):
    return *FLY, "--set", f"plant.gazebo.version={each_gazebo.kind}"


def programs(flight, name):
    """Return the flight's processes of one of Gazebo's programs, without what only starts them."""

    def title(process):
        line = re.sub(r"^\S*gz-sim-main", "gz sim", " ".join(process.cmdline()))  # Jetty's
        return re.sub(r"^\S*gz-sim-gui-client", "gz sim -g", line)

    return [each for each in flight.descendants() if title(each).startswith(name)]


@pytest.mark.parametrize("vehicle", FLOWN.values(), ids=FLOWN)
def test_open_loop_gazebo_follows_the_model(each_gazebo, vehicle):
    state, inputs = hover(vehicle)
    state[layout.POSITION], state[layout.VELOCITY] = (1, -2, 3), (0.2, 0, -0.1)
    state[layout.ANGLES] += (0.15, -0.1, 2.0, 0.2, -0.15, 0, 0)
    model = ModelPlant(vehicle, state, 0.012)
    settings = GazeboSettings(version=each_gazebo.kind)
    with closing(GazeboPlant(vehicle, state, 0.012, settings=settings)) as plant:
        for now in np.arange(42) * 0.012:
            varied = inputs + np.array([0.3, 0.3, 0.002, 0.002]) * np.sin(
                now * np.array([17, 20, 13, 23])
            )
            wind = np.array([6, -4, 1]) * np.cos(3 * now)
            expected, found = model.advance(varied, wind), plant.advance(varied, wind)
            assert found.tension == pytest.approx(expected.tension, rel=0.01)
            error = np.abs(found.state - expected.state)
            assert np.linalg.norm(error[layout.POSITION]) < 1e-3
            assert np.degrees(error[layout.ANGLES]).max() < 0.1
    assert np.degrees(np.abs(expected.state - state)[layout.ANGLES]).max() > 10


def test_real_servos_and_rotors_follow_the_model_too(each_gazebo):
    vehicle = load_scenario("prototype").plant_vehicle
    state, inputs = hover(vehicle)
    state[layout.ANGLES] += (0.15, -0.1, 2.0, 0.2, -0.15, 0, 0)
    model = ModelPlant(vehicle, state, 0.012)
    settings = GazeboSettings(version=each_gazebo.kind)
    with closing(GazeboPlant(vehicle, state, 0.012, settings=settings)) as plant:
        for now in np.arange(42) * 0.012:
            varied = inputs + np.array([1, 1, 0.1, 0.1]) * np.sin(now * np.array([17, 20, 13, 23]))
            wind = np.array([6, -4, 1]) * np.cos(3 * now)
            expected, found = model.advance(varied, wind), plant.advance(varied, wind)
            error = np.abs(found.state - expected.state)
            assert np.linalg.norm(error[layout.POSITION]) < 3e-3
            assert np.degrees(error[layout.ANGLES]).max() < 0.5
    assert np.degrees(np.abs(expected.state - state)[layout.ANGLES]).max() > 10


def test_the_papers_flight_matches_the_model_and_repeats_under_load(fly_in_each, start):
    run(*fly_in_each, "--out", "calm")
    expected = fly(load_scenario()).summary()
    for measure in ("tracking_rmse", "estimation_rmse"):
        assert summary("calm")[measure] == pytest.approx(expected[measure], abs=0.002)
    for _ in range(min(os.cpu_count(), 8)):
        start(program=[sys.executable, "-c", "while True: pass"])
    run(*fly_in_each, "--out", "busy")
    assert Path("busy/flight.csv").read_bytes() == Path("calm/flight.csv").read_bytes()


def test_enhanced_meets_its_targets_in_gazebo(gazebo):
    scenarios = (
        load_scenario("enhanced", {"plant.kind": "gazebo", "seed": seed}) for seed in range(3)
    )
    check_enhanced_accuracy([fly(scenario).summary() for scenario in scenarios])


def test_yaw_stays_continuous_through_turns(gazebo):
    changes = {"plant.kind": "gazebo", "trajectory": {"shape": "circle", "yaw_turns": 1}}
    flight = fly(load_scenario("enhanced", changes))
    assert flight.log.column("yaw")[-1] == pytest.approx(2 * np.pi, abs=0.02)


def test_gazebo_flies_over_ros(fly_in_each, ros):
    run(*fly_in_each, "--ros", "--set", "duration=3", "--out", "run")
    check_same_as_in_one_process("run")


@pytest.mark.parametrize("over_ros", [False, True])
@pytest.mark.parametrize(
    ("number", "word"), [(signal.SIGKILL, "died of SIGKILL"), (signal.SIGSTOP, "stalled")]
)
def test_a_server_that_dies_or_stalls_is_named(
    each_gazebo, fly_in_each, start, request, over_ros, number, word
):
    if over_ros:
        request.getfixturevalue("ros")
    flight = start(*fly_in_each, *["--ros"] * over_ros, "--real-time-factor", 1, "--out", "run")
    flight.wait_for_steps("run", 30)
    (server,) = programs(flight, each_gazebo.server_name)
    server.send_signal(number)
    assert f"{each_gazebo.server_name} {word}" in flight.finish(1, timeout=30)
    assert summary("run")["status"] == "aborted" and len(read_run("run").log) >= 30


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_server_remains_after_a_signal(gazebo, start, number):
    flight = start(*FLY, "--real-time-factor", 1, "--out", "run")
    flight.wait_for_steps("run", 30)
    assert programs(flight, gazebo.server_name)
    os.killpg(flight.process.pid, number)
    flight.finish(-number if number == signal.SIGKILL else 1, timeout=30)


@pytest.fixture
def screen(start, monkeypatch):
    need(shutil.which("Xvfb"), "Xvfb is not installed")
    server = start(program=["Xvfb", "-displayfd", "1", "-nolisten", "tcp"])
    (number,) = wait_until(lambda: list(filter(str.isdecimal, server.output().splitlines())))
    monkeypatch.setenv("DISPLAY", f":{number}")
    yield
    server.process.terminate()
    server.process.wait()


def test_the_gui_needs_a_screen(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "DISPLAY" in refusal(*FLY, "--gui")


def test_a_window_that_cannot_open_is_an_error(modern_gazebo, monkeypatch):
    monkeypatch.setenv("DISPLAY", "no screen")
    with pytest.raises(Aborted, match=r"window did not open: .*display"):
        GazeboPlant(PAPER, hover(PAPER).state, 0.012, True, GazeboSettings(version="modern"))


def test_the_gui_opens_and_closes_with_the_flight(each_gazebo, fly_in_each, start, screen):
    flight = start(*fly_in_each, "--gui", "--set", "duration=8", "--out", "run")
    flight.wait_for_steps("run", 400)
    (window,) = programs(flight, {"modern": "gz sim -g", "classic": "gzclient"}[each_gazebo.kind])
    devices = Path(f"/proc/{window.pid}/net/dev").read_text().splitlines()[2:]
    assert [line.split(":")[0].strip() for line in devices] == ["lo"] or not can_isolate()
    flight.finish()


def test_without_bubblewrap_the_window_follows_on_loopback_and_ends_with_a_killed_flight(
    modern_gazebo, start, screen, monkeypatch, tmp_path
):
    (tmp_path / "bwrap").symlink_to(shutil.which("false"))
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    flight = start(*FLY, "--set", "plant.gazebo.version=modern", "--gui", "--out", "run")
    flight.wait_for_steps("run", 30)
    (server,), (window,) = (programs(flight, f"gz sim -{each}") for each in "sg")
    sockets = [*server.net_connections("tcp"), *window.net_connections("tcp")]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    (shell,) = programs(flight, "bash -c")[:1]  # `gz` overwrites its own environment
    ask = "gz", "topic", "--echo", "-n", "1", "-t", "/gui/currently_tracked"
    answer = subprocess.run(ask, env=shell.environ(), capture_output=True, text=True, timeout=60)
    assert "FOLLOW" in answer.stdout and "tiltrotor_load" in answer.stdout
    flight.process.kill()
    flight.finish(-signal.SIGKILL)


def test_a_server_without_our_plugin_is_an_error(each_gazebo, monkeypatch, tmp_path):
    (plugin := tmp_path / "libnothing.so").write_text("no library")
    monkeypatch.setattr(session, "built_plugin", lambda _: plugin)
    settings = GazeboSettings(version=each_gazebo.kind)
    with pytest.raises(Aborted, match="could not load all of its world"):
        GazeboPlant(PAPER, hover(PAPER).state, 0.012, settings=settings)


def test_a_damaged_plugin_is_rebuilt(gazebo, tmp_path, monkeypatch):
    whole = built_plugin(gazebo).read_bytes()
    # Cutting the shared one short would kill the other workers' servers, which have it mapped.
    monkeypatch.setenv("TILTROTOR_LOAD_CACHE", str(tmp_path))
    (plugin := plugin_path(gazebo)).parent.mkdir(parents=True)
    plugin.write_bytes(whole[: len(whole) // 2])
    with closing(GazeboPlant(PAPER, hover(PAPER).state, 0.012)) as plant:
        bodies = plant.advance(hover(PAPER).inputs, np.zeros(3))
    assert bodies.tension == pytest.approx(PAPER.load_mass * PAPER.gravity, rel=1e-3)
    assert plugin.stat().st_size == len(whole)
