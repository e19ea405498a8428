"""Flights of real ROS 2 nodes, each in a process of its own."""

import signal
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

from tiltrotor_load import SteppedVehicle, read_run
from tiltrotor_load.results.metrics import tracking_error
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.messages import displays, geometry, states
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.ros.supervisor import node_command
from tiltrotor_load.support.files import shipped
from tiltrotor_load.vehicle import layout

from support.commands import refusal, run, sets, summary, wait_until
from support.graph_checks import GraphWatch, check_same_as_in_one_process
from support.nodes import finish_node, set_pace, start_node, write_scenario
from support.targets import check_enhanced_accuracy

pytestmark = pytest.mark.slow
FLY = "fly", "--ros", "--no-report"


def test_the_papers_whole_flight_is_the_same_as_in_one_process(ros, start):
    flight = start(*FLY, "--seed", 3, "--out", "run")
    flight.wait_for_steps("run", 4000)
    memory = [process.memory_info().rss for process in flight.descendants()]
    assert len(memory) == len(graph.SIMULATION) and max(memory) < 500e6
    assert "in the paper" in flight.finish()
    assert len(check_same_as_in_one_process("run").log) == 5000
    assert "Traceback" not in Path("run/ros.log").read_text()


def test_enhanced_meets_its_targets_over_ros(ros):
    run(*FLY, "enhanced", "--out", "run")
    check_enhanced_accuracy([check_same_as_in_one_process("run").summary()])


def test_every_sample_is_on_its_topic_once(probe, start):
    watch, flight = GraphWatch(probe), start(*FLY, "--set", "duration=3", "--out", "run")
    watch.wait_for_the_end()
    flight.finish()
    watch.check_topics(read_run("run").scenario)
    counts = [len(watch.received[topics.SENSORS[name]]) for name in ("imu", "camera", "gps")]
    assert counts == [250, 125, 25]


def test_faults_outages_turns_and_delay_cross_the_topics(probe, start):
    changes = {
        "duration": 6,
        "trajectory": {"shape": "circle", "yaw_turns": 4},
        "actuators": {"delay_steps": 1, "rotor_lag": 0.03},
        "sensors.gps.biases": [{"start": 2, "end": 3, "offset": [1.5, 0]}],
        "sensors.barometer.outages": [{"start": 1, "end": 1.5}],
    }
    diagnostics = probe.collect(topics.DIAGNOSTICS)
    flight = start(*FLY, "enhanced", *sets(changes), "--record", "--out", "run")
    probe.spin_until(lambda: flight.process.poll() is not None)
    assert "Fault: gps" in flight.finish()
    assert check_same_as_in_one_process("run").dropouts[0]["sensor"] == "barometer"
    said = {(s.name, s.message.partition(":")[0]) for m in diagnostics for s in m.status}
    assert {("estimator: gps", "fault"), ("estimator: barometer", "left out")} <= said
    run("replay", "run", "--no-report", "--out", "again")
    np.testing.assert_allclose(
        read_run("again").log["estimate"], read_run("run").log["estimate"], atol=1e-6
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {
            "sensors.accelerometer": {"period": 0.03, "latency": 0.02},
            "sensors.accelerometer.outages": [{"start": 1, "end": 1.2}],
            "sensors.barometer": {"period": 0.02, "latency": 0.005},
            "sensors.imu.period": 0.005,
            "sensors.gps.period": 0.1,
        },
    ],
)
def test_field_is_the_same_over_ros_and_in_a_replay(ros, changes):
    run(*FLY, "field", *sets({"duration": 2, **changes}), "--seed", 4, "--record", "--out", "run")
    flight = check_same_as_in_one_process("run")
    assert [each["sensor"] for each in flight.dropouts] == ["accelerometer"] * bool(changes)
    run("replay", "run", "--no-report", "--out", "again")
    np.testing.assert_allclose(read_run("again").log.rows, flight.log.rows, atol=1e-5)


@pytest.mark.parametrize("order", [1, -1])
def test_nodes_may_start_in_any_order(ros, start, order):
    write_scenario("paper", {"duration": 1, "estimator.kind": "kalman" if order > 0 else "truth"})
    nodes = []
    for name in graph.SIMULATION[::order]:
        nodes.append(start_node(start, name, **({"out": "run"} if name == "recorder" else {})))
        time.sleep(1.2)
    for node in nodes:
        finish_node(node)
    check_same_as_in_one_process("run")


def test_two_flights_do_not_disturb_each_other(ros, start):
    common = *FLY, "--set", "duration=3"
    first = start(*common, "--namespace", "left", "--seed", 1, "--out", "left")
    second = start(*common, "--seed", 2, "--out", "root")
    for flight in (first, second):  # held, so that neither can end and give up its namespace
        wait_until(lambda: "Starting" in flight.output())  # noqa: B023
        flight.process.send_signal(signal.SIGSTOP)
    assert "another flight" in refusal(*common, "--namespace", "left")
    third = start(*common, "--seed", 3, "--out", "third")
    wait_until(lambda: "Starting" in third.output())
    for flight in (first, second):
        flight.process.send_signal(signal.SIGCONT)
    for flight, folder in ((first, "left"), (second, "root"), (third, "third")):
        flight.finish()
        check_same_as_in_one_process(folder)
    assert "in /flight2" in third.output()


def test_a_divergence_ends_all_nodes_at_the_same_step(ros):
    run(*FLY, "--set", "max_position_error=0.19", "--out", "ros", status=1)
    run("fly", "--set", "max_position_error=0.19", "--no-report", "--out", "plain", status=1)
    assert summary("ros")["status"] == "diverged"
    assert all(summary("ros")[key] == summary("plain")[key] for key in ("reason", "steps"))


def test_pause_resume_parameters_and_what_rviz_shows(probe, start):
    from rcl_interfaces.srv import GetParameters
    from std_srvs.srv import Trigger

    shown = (
        topics.CLOCK,
        topics.MARKERS,
        topics.REFERENCE_PATH,
        topics.TRUTH_ODOMETRY,
        topics.ESTIMATE_ODOMETRY,
    )
    clock, markers, paths, *odometries = map(probe.collect, shown)
    models, joints = probe.collect(topics.ROBOT_DESCRIPTION), probe.collect(topics.JOINT_STATES)
    flight = start(
        *FLY,
        *sets({"duration": 8, "wind.gusts.0.start": 0}),
        "--real-time-factor",
        1,
        "--out",
        "run",
    )
    probe.spin_until(lambda: len(clock) > 100)
    assert probe.call(Trigger, "/plant/pause").success
    probe.spin_for(1)
    ticks, shown_before = len(clock), len(joints)
    probe.spin_for(7.5)  # longer than a stall is tolerated
    assert len(clock) == ticks and len(joints) > shown_before  # for an RViz that joins now
    request = GetParameters.Request(names=["real_time_factor"])
    assert probe.call(GetParameters, "/plant/get_parameters", request).values[0].double_value == 1
    published = dict(probe.node.get_topic_names_and_types())
    assert probe.call(Trigger, "/plant/resume").success
    flight.finish()

    log = check_same_as_in_one_process("run").log
    drawn = {marker.ns: marker for array in markers for marker in array.markers}
    assert drawn.keys() >= {"vehicle", "rope", "load", "reference", "flown", "estimate", "bounds"}
    assert drawn["note"].text.startswith("No tf") and "<visual" not in models[-1].data
    assert {marker.header.frame_id for marker in drawn.values()} == {"map"}

    def logged(message):
        return log.step(round(states.time_of(message) / 0.012))

    truth, estimate, *_ = logged(drawn["load"])
    for found, expected in (
        (drawn["load"].pose.position, truth.state),
        (drawn["rope"].points[0], truth.state),
        (odometries[0][-1].pose.pose.position, logged(odometries[0][-1])[0].state),
        (odometries[1][-1].pose.pose.position, logged(odometries[1][-1])[1].state),
        (drawn["bounds"].scale, estimate.upper - estimate.lower),
        (drawn["wind"].points[1], truth.state[:3] + truth.wind / 10),
        (paths[0].poses[0].pose.position, log["reference"][0]),
    ):
        np.testing.assert_allclose(geometry.read_vector(found), expected[:3], atol=1e-3)

    rviz = yaml.safe_load(shipped("config", "flight.rviz").read_text())["Visualization Manager"]
    kinds = {
        "RobotModel": "String",
        "Path": "Path",
        "MarkerArray": "MarkerArray",
        "SetGoal": "PoseStamped",
    }
    assert "/site" not in published  # test_site_shown.py hears it from a flight that has a site
    published["/site"] = [topics.SITE.type]
    for item in rviz["Displays"][1:] + rviz["Tools"][1:]:
        topic = item.get("Topic") or item["Description Topic"]
        assert published[f"/{topic['Value']}"][0].endswith(kinds[item["Class"].partition("/")[2]])
    assert rviz["Global Options"]["Fixed Frame"] == "map"


def test_goals_in_flight_are_blended_in(probe, start):
    diagnostics, clock = probe.collect(topics.DIAGNOSTICS), probe.collect(topics.CLOCK)
    status = probe.collect(topics.GOAL_STATUS)
    send_pose, send_path = probe.publisher(topics.GOAL_POSE), probe.publisher(topics.GOAL_PATH)
    flight = start(
        *FLY, "enhanced", "--trajectory", "circle", *sets({"trajectory.laps": 0.25}), "--out", "run"
    )
    probe.spin_until(lambda: len(clock) > 50 and send_path.readers() and send_pose.readers())
    send_pose({"header": geometry.header(0, "elsewhere")})
    probe.spin_until(lambda: any("goal refused" in m.status[0].message for m in diagnostics))
    send_path(displays.path(np.zeros(2), np.array([[2, 1.5, 3, 0], [1, 1.5, 3, 1]])))
    probe.spin_until(lambda: [each.message for each in status[1:]] == ["accepted", "reached"])
    pose = {"position": {"x": 0.0, "y": 1.0}, "orientation": geometry.quaternion(0, 0, 2)}
    send_pose({"header": geometry.header(0), "pose": pose})
    flight.finish()
    log = read_run("run").log
    assert np.linalg.norm(log["reference"][:, :3] - [2, 1.5, 3], axis=1).min() < 0.02
    np.testing.assert_allclose(log["reference"][-1], [0, 1, 3, 2], atol=0.01)
    assert np.abs(np.diff(log["reference"], 2, axis=0)).max() / 0.012**2 < 1.1
    assert np.abs(tracking_error(log)[200:]).max() < 0.15


def test_the_autopilot_alone_flies_a_users_plant_on_its_own_clock(probe, start):
    """The test is the vehicle. Its clock starts late, and only the estimator is told of it."""
    changes = {"trajectory.shape": "hover", "safety.settle_time": 0.3}
    scenario = write_scenario("enhanced", changes)
    commands, tick = probe.collect(topics.COMMAND), probe.publisher(topics.CLOCK)
    drivers = {
        name: probe.publisher(topic, reliable=False) for name, topic in topics.SENSORS.items()
    }
    start_node(start, "estimator", lockstep=False, use_sim_time=True)
    start_node(start, "controller")
    start_node(start, "trajectory")
    vehicle, encoder = SteppedVehicle(scenario, scenario.step), SensorMessages(scenario.sensors)
    while vehicle.truth.time < 2:
        samples = vehicle.advance(states.decode_command(commands[-1]) if commands else None)
        now = 600 + vehicle.time
        for name, fields in encoder.messages(s._replace(stamp=600 + s.stamp) for s in samples):
            drivers[name](fields)
        tick({"clock": geometry.stamp(now)})
        probe.spin_for(0.02)
        if commands:
            probe.spin_until(lambda now=now: states.time_of(commands[-1]) > now - 0.006)
        assert vehicle.index < 6000
    assert np.abs(vehicle.truth.state[layout.POSITION] - [0, 0, 2]).max() < 0.2


def test_a_flight_that_stays_is_paced_looked_at_and_finished_from_outside(probe, start):
    from std_srvs.srv import Trigger

    clock = probe.collect(topics.CLOCK)
    flight = start(*FLY, "--stay", "--set", "duration=0.5", "--out", "run")
    probe.spin_until(lambda: len(clock) > 100)
    assert "positive" in set_pace(probe, "plant", -1.0).reason
    assert set_pace(probe, "plant", 1e-4).successful
    probe.spin_for(1)
    ticks = len(clock)
    # `ros2 topic echo --once` asks for the most that the publisher offers, and shows the first.
    echoes = [probe.collect(t) for t in (topics.TRUTH, topics.ESTIMATE, topics.SENSORS["imu"])]
    probe.spin_until(lambda: all(echoes))
    assert len(clock) == ticks
    present = geometry.seconds(clock[-1].clock)
    assert all(states.time_of(each[0]) > present - 0.02 for each in echoes)
    assert set_pace(probe, "plant", 0).successful
    probe.spin_until(lambda: len(clock) > ticks + 20)
    assert probe.call(Trigger, topics.FINISH).success
    flight.finish()
    assert summary("run")["status"] == "completed" and summary("run")["steps"] > 100


def test_scenario_keys_may_be_parameters(probe, start):
    write_scenario("paper", {})
    Path("keys.yaml").write_text("/**:\n  ros__parameters:\n    trajectory: {shape: hover}\n")
    paths = probe.collect(topics.REFERENCE_PATH)
    spec = graph.NodeSpec("trajectory", {"trajectory.center": [1.0, 2.0, 3.0]})
    start(program=[*node_command(spec), "--params-file", "keys.yaml"])
    probe.spin_until(lambda: paths)
    assert geometry.read_vector(paths[0].poses[-1].pose.position) == (1, 2, 3)
    wrong = start_node(start, "gps", **{"vehicle.lode_mass": 1})
    assert "did you mean vehicle.load_mass" in wrong.finish(2)
    assert "did you mean lockstep" in start_node(start, "gps", lock_step=True).finish(2)


def test_a_node_refuses_bad_parameters_in_one_line(ros, start):
    write_scenario("paper", {})
    assert "no such file" in start_node(start, "gps", scenario="nothing.yaml").finish(2)
    assert "parameter paused" in start_node(start, "plant", paused="soon").finish(2)
    assert "namespace" in refusal(*FLY, "--namespace", "1 a")
