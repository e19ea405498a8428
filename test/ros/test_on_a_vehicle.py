"""The autopilot node as a user wires it: in a namespace, among other people's topics."""

import importlib.util
import re
import signal
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import load_scenario
from tiltrotor_load.ros import graph, topics
from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.supervisor import node_command
from tiltrotor_load.simulation.stepped import with_real_drivers

from support.bench import HOVER
from support.browser import visited
from support.commands import need, wait_until
from support.nodes import finish_node

pytestmark = pytest.mark.slow
MAVROS = {"sensors/imu": "/mavros/imu/data"}
NOT_ON_A_VEHICLE = {
    name: f"/hidden/{name}"
    for name in ("truth/state", "truth/odometry", "robot_description", "joint_states", "tf")
}


def start_in_uav1(start, name, remappings, **parameters):
    spec = graph.NodeSpec(name, {"scenario": "scenario.yaml", "use_sim_time": True, **parameters})
    words = [word for pair in remappings.items() for word in ("-r", ":=".join(pair))]
    return start(program=node_command(spec, "uav1") + words)


def of_uav1(topic):
    return topic._replace(name=f"/uav1/{topic.name}")


@pytest.fixture(autouse=True)
def scenario_file(in_empty_folder):
    scenario = with_real_drivers(load_scenario("field", {**HOVER, "safety.settle_time": 0.3}))
    Path("scenario.yaml").write_text(scenario.to_yaml())


def test_it_follows_the_global_clock_shows_its_estimate_and_is_not_armed_by_another(probe, start):
    from std_srvs.srv import Trigger

    Path("fleet.yaml").write_text("/uav2/autopilot:\n  ros__parameters: {arm: true}\n")
    shown = topics.ROBOT_DESCRIPTION, topics.JOINT_STATES, topics.COMMAND
    models, joints, commands = (probe.collect(of_uav1(topic)) for topic in shown)
    true_joints = probe.collect(topics.JOINT_STATES._replace(name="/hidden/joint_states"))
    wiring = MAVROS | NOT_ON_A_VEHICLE | {"clock": "/clock"}
    start_in_uav1(start, "stand_in", wiring, wait_for=[""], real_time_factor=0.25)
    start_in_uav1(start, "autopilot", MAVROS, params_file="fleet.yaml")
    probe.spin_until(lambda: models and len(joints) > 200)
    assert "<visual>" in models[-1].data and not commands
    np.testing.assert_allclose(joints[-1].position, true_joints[-1].position, atol=0.1)
    probe.spin_until(lambda: probe.call(Trigger, f"/uav1/{topics.ARM}").success)
    probe.spin_until(lambda: commands)


def test_a_sample_in_an_unknown_frame_is_named_in_the_diagnostics(probe, start):
    diagnostics = probe.collect(of_uav1(topics.DIAGNOSTICS))
    send = probe.publisher(of_uav1(topics.SENSORS["camera"]))
    start_in_uav1(start, "autopilot", {})

    def is_named():
        send({"header": geometry.header(1, "camera_optical_frame"), "point": {"z": 0.5}})
        said = {each.name: each.message for array in diagnostics for each in array.status}
        return "left out: its frame 'camera_optical_frame'" in said.get("estimator: camera", "")

    probe.spin_until(is_named)


def test_the_view_draws_the_estimate_and_leaves_without_ending_the_flight(probe, start):
    need(importlib.util.find_spec("viser"), "viser is not installed")
    ends, joints = (probe.collect(of_uav1(t)) for t in (topics.FLIGHT_END, topics.JOINT_STATES))
    start_in_uav1(start, "stand_in", NOT_ON_A_VEHICLE, wait_for=[""], real_time_factor=0.25)
    start_in_uav1(start, "autopilot", {})
    view = start(program=node_command(graph.onlooking_view(Path(), 0), "uav1"))
    url = wait_until(lambda: re.search(r"View: (\S+)", view.output()))[1]
    with visited(f"{url}/?fixedDpr=0.2") as browser:
        panel = "return document.getElementById('status')?.innerText ?? ''"
        wait_until(lambda: re.search(r"Load: .*\d", browser.execute_script(panel)))
    view.process.send_signal(signal.SIGTERM)
    finish_node(view)
    joints.clear()
    probe.spin_until(lambda: len(joints) > 100)
    assert not ends
