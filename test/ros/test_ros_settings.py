"""Parameter files, the nodes' environment, their pulses, and the record of an endless flight."""

import os
import re
import time
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import Flight, InputError, fly, load_scenario, read_run
from tiltrotor_load.results.folder import start_run
from tiltrotor_load.ros import graph, pulses
from tiltrotor_load.ros.parameters import NODE_PARAMETERS, read_parameter_file
from tiltrotor_load.ros.remapping import parse_remappings
from tiltrotor_load.ros.spool import SpoolingWriter

from support.commands import ROOT, refusal

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


def parameter_file(text, namespace="uav"):
    Path("parameters.yaml").write_text(text)
    return read_parameter_file(Path("parameters.yaml"), namespace)


def test_a_parameter_file_gives_scenario_keys_and_the_nodes_own():
    found = parameter_file(
        "/**:\n  ros__parameters: {vehicle: {load_mass: 0.7}, duration: 'null'}\n"
        "/uav:\n  plant:\n    ros__parameters: {paused: true, wind.speed: 3}\n"
        "mavros:\n  ros__parameters: {fcu_url: x}\n"
    )
    assert found.changes == {"vehicle.load_mass": 0.7, "duration": None, "wind.speed": 3}
    assert found.by_node["plant"] == {"paused": True} and not found.by_node["gps"]


def test_a_parameter_file_that_says_something_unknown_is_refused():
    with pytest.raises(InputError, match=r"parameters.yaml: .*did you mean vehicle.load_mass\?"):
        parameter_file("/**:\n  ros__parameters: {vehical.load_mass: 1}\n")
    with pytest.raises(InputError, match="ros__parameters"):
        parameter_file("vehicle: {load_mass: 1}\n")


@pytest.mark.parametrize(
    ("section", "reached"),
    [
        ("/uav1/autopilot:", ["uav1"]),
        ("uav1:\n  autopilot:", ["uav1"]),
        ("/uav1/**:", ["uav1", "uav1/a"]),
        ("/uav1/*:", ["uav1"]),
        ("/*/autopilot:", ["uav1", "uav10"]),
        ("/autopilot:", [""]),
        ("/*:", [""]),
        ("/**/autopilot:", ["", "uav1", "uav10", "uav1/a"]),
        ("autopilot:", ["", "uav1", "uav10", "uav1/a"]),
    ],
)
def test_a_section_reaches_only_its_own_namespaces(section, reached):
    for namespace in ("", "uav1", "uav10", "uav1/a"):
        found = parameter_file(f"{section}\n    ros__parameters: {{arm: true, seed: 4}}", namespace)
        if namespace in reached:
            assert (found.by_node["autopilot"], found.changes) == ({"arm": True}, {"seed": 4})
        else:
            assert not found.by_node["autopilot"] and not found.changes
        assert (f"namespace /{namespace};" in found.warning) == (namespace not in reached)


def test_a_parameter_file_given_as_a_scenario_is_named():
    Path("mine.yaml").write_text("/**:\n  ros__parameters:\n    vehicle:\n      load_mass: 0.6\n")
    said = refusal("fly", "mine.yaml")
    assert "line 2: this is a ROS parameter file" in said and "params_file" in said


def test_remappings_are_read_as_ros_and_as_replay_write_them():
    found = parse_remappings("sensors/gps:=/mavros/fix, imu=/mavros/imu/data /clock:=/sim/clock")
    assert found == {
        "sensors/gps": "/mavros/fix",
        "sensors/imu": "/mavros/imu/data",
        "clock": "/sim/clock",
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sensor/imu:=/a", "did you mean sensors/imu"),
        ("/mavros/global_position/raw/fix:=gps", "own name comes first"),
        ("imu", "expected NAME:=TOPIC"),
        ("imu:=/1a", "expected NAME:=TOPIC"),
        ("imu:=/a sensors/imu:=/b", "twice"),
    ],
)
def test_a_wrong_remapping_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_remappings(text)


def test_every_parameter_that_a_node_declares_is_known_to_the_others():
    source = "".join(path.read_text() for path in ROOT.glob("tiltrotor_load/ros/nodes/*.py"))
    declared = set(re.findall(r'\.parameter\(\s*"(\w+)"', source))
    assert len(declared) > 10 and declared <= set(NODE_PARAMETERS)


@pytest.mark.parametrize(
    ("inherited", "network", "expected"),
    [
        ({}, True, {RANGE: "SUBNET"}),
        ({RANGE: "SUBNET"}, False, {RANGE: "LOCALHOST"}),
        ({"ROS_LOCALHOST_ONLY": "1"}, True, {RANGE: "SUBNET", "ROS_LOCALHOST_ONLY": "0"}),
        ({"ROS_DISTRO": "humble"}, True, {"ROS_LOCALHOST_ONLY": "0"}),
        ({"ROS_DISTRO": "humble"}, False, {"ROS_LOCALHOST_ONLY": "1"}),
    ],
)
def test_network_leaves_a_node_nothing_to_default(monkeypatch, inherited, network, expected):
    monkeypatch.setattr(os, "environ", inherited)
    assert graph.environment(network) == expected
    assert graph.loopback_environment().keys() <= expected.keys()


def test_the_node_whose_pulse_stops_is_named(monkeypatch):
    now = 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    watch, said = pulses.PulseWatch(Path(), ["estimator", "trajectory"]), []
    pulses.beat(Path(), "estimator")
    for now in range(9):
        pulses.beat(Path(), "trajectory")
        os.utime("trajectory.pulse", (now, now))
        said.append(watch.stalled())
    assert not any(said[:7]) and said[7].startswith("the estimator node stalled")
    assert watch.failure() == ""


def test_a_node_that_fell_silent_before_a_crash_is_named():
    watch = pulses.PulseWatch(Path(), ["estimator", "controller"])
    pulses.beat(Path(), "controller")
    pulses.note_failure(Path(), "estimator", "roll reached 85°")
    os.utime("estimator.pulse", (100, 100))
    for silent_since, cause in ((99, ""), (97, "the controller node stalled; ")):
        os.utime("controller.pulse", (silent_since, silent_since))
        assert watch.failure() == f"{cause}roll reached 85°"


def test_an_endless_flight_is_recorded_whole_from_a_short_memory():
    whole = fly(load_scenario("paper", {"duration": 3}))
    flight = Flight(whole.scenario)
    writer = SpoolingWriter(start_run(Path("run"), "", whole.scenario), kept_steps=40)
    for index in range(len(whole.log)):
        flight.record(*whole.log.step(index), {})
        writer.save_if_due(flight)
        assert len(flight.log) < 40
    flight.end("completed")
    writer.finish(flight)
    stored = read_run("run")
    np.testing.assert_allclose(stored.log.rows, whole.log.rows, rtol=1e-9)
    assert stored.status == "completed"
