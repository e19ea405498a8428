"""Nodes that die, stall or send nonsense, with real processes."""

import os
import signal

import numpy as np
import pytest

from tiltrotor_load import read_run
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.vehicle.links import Links

from support.commands import summary, wait_until
from support.graph_checks import check_same_as_in_one_process
from support.nodes import finish_node, start_graph, start_node, write_scenario

pytestmark = pytest.mark.slow
FLY = "fly", "--ros", "--no-report", "--out", "run"


def check_aborted(*words):
    flight = read_run("run")
    assert flight.status == "aborted" and len(flight.log) >= 30
    assert all(word in flight.reason for word in words), flight.reason


@pytest.mark.parametrize(
    ("name", "number", "word"),
    [
        *((name, signal.SIGKILL, "SIGKILL") for name in ("plant", "imu", "estimator", "recorder")),
        *(
            (name, signal.SIGSTOP, "stalled")
            for name in ("plant", "controller", "trajectory", "recorder")
        ),
        ("controller", signal.SIGTERM, "SIGTERM"),
    ],
)
def test_a_node_that_dies_or_stalls_is_named(ros, start, name, number, word):
    flight = start(*FLY)
    flight.wait_for_steps("run", 30)
    flight.child(name).send_signal(number)
    assert f"the {name} node" in flight.finish(1, timeout=40)
    check_aborted(f"the {name} node", word)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_remains_after_a_signal(ros, start, number):
    flight = start(*FLY)
    flight.wait_for_steps("run", 30)
    os.killpg(flight.process.pid, number)
    flight.finish(-number if number == signal.SIGKILL else 1, timeout=40)
    check_aborted("" if number == signal.SIGKILL else number.name)


def test_without_a_supervisor_the_nodes_notice_a_death_themselves(ros, start):
    write_scenario("paper", {})
    nodes = start_graph(start, graph.SIMULATION)
    nodes["recorder"].wait_for_steps("run", 30)
    nodes.pop("estimator").process.kill()
    for node in nodes.values():
        finish_node(node, timeout=40)
    check_aborted("the estimator node")


def test_an_estimator_that_is_restarted_in_lockstep_aborts_the_flight(ros, start):
    write_scenario("paper", {})
    nodes = start_graph(start, graph.SIMULATION)
    nodes["recorder"].wait_for_steps("run", 30)
    nodes.pop("estimator").process.kill()
    restarted = start_node(start, "estimator")
    for node in nodes.values():
        finish_node(node, timeout=40)
    check_aborted("the estimator node")  # by itself or, if it is slow to start, by the watchdog
    if "no heartbeat" not in summary("run")["reason"]:  # or it may wait for a flight that is over
        finish_node(restarted, timeout=40)


def test_a_silent_sensor_is_left_out_until_it_returns(ros, start):
    flight = start(*FLY, "enhanced", "--set", "duration=10")
    flight.wait_for_steps("run", 30)
    (barometer := flight.child("barometer")).suspend()
    wait_until(lambda: summary("run")["dropouts"])
    flight.wait_for_steps("run", summary("run")["steps"] + 50)
    barometer.resume()
    assert "Left out: barometer" in flight.finish()
    result = read_run("run")
    assert result.dropouts[0]["reason"] == "silent"
    width = result.log.column("upper_z") - result.log.column("lower_z")
    assert width[-100:].mean() < 1.0 < width[30:].max()


def play_camera(probe, start, reliable, mangle):
    """Fly with the test as the camera, which sends `mangle(index, time, sample)`."""
    scenario = write_scenario("paper", {"duration": 4})
    sensor, encoder = SimulatedSensors(scenario, ["camera"]), SensorMessages(scenario.sensors)
    links, publish = Links(scenario.vehicle), probe.publisher(topics.SENSORS["camera"], reliable)

    def on_truth(message):
        time, state, *_ = states.decode_truth(message)
        for taken in sensor.observe(index := round(time / scenario.step), links(state)):
            for stamp, sample in mangle(index, time, taken.values):
                publish(encoder.encode("camera", stamp, sample))

    probe.listen(topics.TRUTH, on_truth)
    diagnostics = probe.collect(topics.DIAGNOSTICS)
    names = [name for name in graph.SIMULATION if name != "camera"]
    nodes = start_graph(start, names, last="plant", once=lambda: probe.spin_until(publish.readers))
    probe.spin_until(lambda: nodes["recorder"].process.poll() is not None)
    for node in nodes.values():
        finish_node(node)
    return {
        s.message
        for message in diagnostics
        for s in message.status
        if s.name == "estimator: camera"
    }


def test_a_best_effort_publisher_is_received(probe, start):
    assert play_camera(probe, start, False, lambda _, *sample: [sample]) == {"in use"}
    check_same_as_in_one_process("run")


def test_bad_samples_are_left_out_with_a_diagnostic(probe, start):
    def mangle(index, time, sample):
        wrong = sample + 5  # it would wreck the flight if it were used
        return {
            20: [(time, sample * np.nan)],
            70: [(time, sample), (time, wrong)],
            120: [(time - 0.5, wrong), (time, sample)],
            170: [(time - 0.012, wrong), (time, sample)],
            220: [(time + 60, wrong), (time, sample)],
        }.get(index, [(time, sample)])

    said = play_camera(probe, start, True, mangle)
    flight, reasons = (
        read_run("run"),
        ["no valid reading", "duplicate", "out of order", "stale", "from the future"],
    )
    assert [dropout["reason"] for dropout in flight.dropouts] == reasons
    assert said >= {f"left out: {reason}" for reason in reasons}
    assert flight.status == "completed" and flight.summary()["estimation_rmse"]["x"] < 0.06
