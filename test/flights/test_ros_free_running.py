"""Nodes that do not wait for each other, on a clock that is slow enough for a busy machine."""

import json
import signal
import time
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import load_scenario, read_run
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.messages import displays, geometry, states
from tiltrotor_load.ros.pulses import PulseWatch
from tiltrotor_load.simulation.stepped import with_real_drivers

from support.bench import HOVER
from support.commands import refusal, run, sets, summary, wait_until
from support.nodes import finish_node, set_pace, start_node

pytestmark = pytest.mark.slow
PACE = 0.25
FLY = "fly", "field", "--ros", "--free-running", "--real-time-factor", PACE, "--no-report"
QUICK = {"safety.settle_time": 0.3}


def start_stand_in(start, changes, **parameters):
    scenario = with_real_drivers(load_scenario("field", {**HOVER, **QUICK, **changes}))
    Path("scenario.yaml").write_text(scenario.to_yaml())
    clock = {"use_sim_time": True, "real_time_factor": PACE, "jitter": 0.004}
    return start_node(start, "stand_in", wait_for=[""], **clock, **parameters)


def start_all(start, specs):
    return {
        name: start_node(start, name, **parameters, pulse_folder=str(Path.cwd()))
        for name, parameters in specs
    }


def says(messages, words):
    return lambda: bool(messages) and words in messages[-1].message


def test_field_flies_on_real_drivers_and_its_bag_is_replayed(ros):
    weather = {"plant.sensor_offsets.barometer": [8.3], "duration": 2}
    output = run(*FLY, *sets(QUICK | weather), "--seed", 6, "--record", "--out", "run").stdout
    assert "Age of a command" in output and "zeroed by -8." in Path("run/ros.log").read_text()
    flown = summary("run")
    assert flown["steps"] == 167 and flown["steps_outside_bounds"] == 0
    assert max(flown["tracking_rmse"][axis] for axis in "xyz") < 0.15
    assert json.loads(Path("run/timing.json").read_text())["commands"] > 100

    from rosbags.highlevel import AnyReader

    with AnyReader([Path("run/bag")]) as reader:
        stamps = {connection.topic: [] for connection in reader.connections}
        for connection, _, data in reader.messages():
            if connection.topic.startswith("/sensors"):
                message = reader.deserialize(data, connection.msgtype)
                stamps[connection.topic].append(states.time_of(message))
    for name, rate in {"imu": 200, "barometer": 50, "gps": 10, "camera": 30, "servos": 100}.items():
        times = stamps[f"/sensors/{name}"]
        assert times[0] > 1.7e9 and 1 / np.median(np.diff(times)) == pytest.approx(rate, rel=0.02)
    assert "zeroed" in run("replay", "run", "--no-report", "--out", "again").stdout
    assert max(summary("again")["estimation_rmse"][axis] for axis in "xyz") < 0.15


def test_an_autopilot_that_stalls_is_named(ros, start):
    flight = start(*FLY, *sets(QUICK), "--out", "run")
    wait_until(lambda: Path("run/ros.log").exists() and "flying" in Path("run/ros.log").read_text())
    time.sleep(0.5)
    flight.child("autopilot").suspend()
    assert "the autopilot node stalled" in flight.finish(1, timeout=60)
    assert read_run("run").status == "aborted"


def test_the_vehicles_node_is_armed_steered_and_ended_from_outside(probe, start):
    from std_srvs.srv import Trigger

    state, status = probe.collect(topics.AUTOPILOT_STATE), probe.collect(topics.GOAL_STATUS)
    commands, aircraft = probe.collect(topics.COMMAND), probe.collect(topics.AIRCRAFT_ODOMETRY)
    send_pose, send_path = probe.publisher(topics.GOAL_POSE), probe.publisher(topics.GOAL_PATH)
    Path("scenario.yaml").write_text(load_scenario("field", HOVER | QUICK).to_yaml())
    (node,) = start_all(start, graph.vehicle_nodes(Path(), use_sim_time=True)).values()
    answer = probe.call(Trigger, topics.ARM)
    assert not answer.success and "waiting for the topic clock" in answer.message

    start_stand_in(start, {}, start_yaw=1.5)
    probe.spin_until(says(state, "ready to arm"))
    assert not commands and probe.call(Trigger, topics.ARM).success
    probe.spin_until(lambda: len(commands) > 10 and send_pose.readers() and send_path.readers())
    assert state[-1].message == "flying"
    path = displays.path(np.zeros(2), np.array([[1, 0, 2, 0], [2, 0, 2, 0]]))
    path["poses"][1]["header"]["frame_id"] = "odom"
    send_path(path)
    probe.spin_until(says(status, "refused: a pose's frame is 'odom'"))
    send_pose(displays.stamped_pose(0, np.array([0.3, 0, 0, 1.5])))
    probe.spin_until(says(status, "reached"))
    assert [each.message for each in status[1:]] == ["accepted", "reached"]
    probe.spin_for(0.2)
    pose = aircraft[-1].pose.pose
    np.testing.assert_allclose(geometry.read_vector(pose.position), [0.3, 0, 2.62], atol=0.2)
    assert geometry.read_angles(pose.orientation)[2] == pytest.approx(1.5, abs=0.2)
    assert set_pace(probe, "stand_in", 0.2).successful
    assert "positive" in set_pace(probe, "stand_in", 0.0).reason
    assert probe.call(Trigger, topics.CANCEL).success
    probe.spin_until(says(status, "cancelled"))

    assert probe.call(Trigger, topics.DISARM).success
    probe.spin_until(says(state, "disarmed"))
    assert np.isfinite([states.decode_command(each) for each in commands]).all()
    late = probe.collect(topics.COMMAND)
    probe.spin_for(0.5)
    assert not late
    assert probe.call(Trigger, topics.FINISH).success
    finish_node(node)


def test_the_separate_nodes_hold_without_a_reference_and_stop_without_an_estimate(probe, start):
    state, commands = probe.collect(topics.AUTOPILOT_STATE), probe.collect(topics.COMMAND)
    truth, send_pose = probe.collect(topics.TRUTH), probe.publisher(topics.GOAL_POSE)
    start_stand_in(start, {})
    nodes = start_all(start, graph.autopilot_nodes(Path(), lockstep=False, use_sim_time=True))
    probe.spin_until(lambda: len(commands) > 20 and send_pose.readers())  # it starts by itself
    send_pose(displays.stamped_pose(0, np.array([0.6, 0, 2, 0])))
    probe.spin_until(lambda: len(commands) > 40)

    nodes["trajectory"].process.send_signal(signal.SIGSTOP)
    probe.spin_until(says(state, "holding: reference lost"))
    sent = len(commands)
    probe.spin_until(lambda: len(commands) > sent + 30)
    nodes["trajectory"].process.send_signal(signal.SIGCONT)
    probe.spin_until(says(state, "flying"))
    probe.spin_until(lambda: states.decode_truth(truth[-1]).state[0] > 0.5)
    assert np.abs(states.decode_truth(truth[-1]).state[1:3] - [0, 2]).max() < 0.3

    nodes["estimator"].process.kill()
    start_node(start, "estimator", lockstep=False, use_sim_time=True)
    probe.spin_until(says(state, "stopped: estimate lost"))
    finish_node(nodes["controller"])
    assert "the estimator node" in PulseWatch(Path(), list(nodes)).failure()
    finish_node(nodes["trajectory"])  # a node that is only told of the failure notes it too
    assert "estimate lost" in PulseWatch(Path(), ["trajectory"]).failure()


@pytest.mark.parametrize(
    ("name", "lockstep"), [("estimator", True), ("estimator", False), ("autopilot", False)]
)
def test_a_clock_that_jumps_back_is_reported(probe, start, name, lockstep):
    Path("scenario.yaml").write_text(load_scenario("paper").to_yaml())
    diagnostics, tick = probe.collect(topics.DIAGNOSTICS), probe.publisher(topics.CLOCK)
    start_node(start, name, lockstep=lockstep, use_sim_time=True)
    probe.spin_until(lambda: diagnostics and tick.readers())
    probe.spin_for(0.6)  # for the node to fit its subscription to this publisher
    for now in (0, 0.012, 12, 0):
        tick({"clock": geometry.stamp(now)})
        probe.spin_for(0.3)
    probe.spin_until(lambda: "jumped back by 12.000 s" in diagnostics[-1].status[0].message, 30)


def test_flags_that_do_not_fit_are_refused(ros):
    assert "need --ros" in refusal("fly", "--free-running")
    assert "--real-time-factor of 0" in refusal(*FLY, "--real-time-factor", 0)
    assert not Path("runs").exists()
