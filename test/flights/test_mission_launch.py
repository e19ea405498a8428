"""A mission sent to vehicle.launch.py, with the stand-in as the vehicle: `launch_test` on this."""

import sys
import tempfile
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))  # launch_test reads no settings of pytest

from support.launch_files import included, use_own_domain

# isort: split

import launch_testing
import pytest
from launch import LaunchDescription
from launch_ros.actions import Node
from launch_testing.actions import ReadyToTest
from launch_testing.markers import keep_alive
from std_srvs.srv import Trigger

from tiltrotor_load import load_scenario
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.messages import states
from tiltrotor_load.simulation.stepped import with_real_drivers

from support.probe import Probe

MISSION = "[{pick_up: parcel}, {set_down: [2, 1]}, {land: here}]"
SCENARIO = {
    "loads": {"parcel": {"at": [0, 0]}},
    "mission": [{"pick_up": "parcel"}, {"set_down": [-5, 0]}],
}
MAVROS = {
    "sensors/imu": "/mavros/imu/data",
    "sensors/gps": "/mavros/global_position/raw/fix",
    "sensors/barometer": "/mavros/imu/static_pressure",
}


def of_uav1(topic):
    return topic._replace(name=f"/uav1/{topic.name}")


@pytest.mark.launch_test
@keep_alive
def generate_test_description():
    use_own_domain()
    folder = tempfile.TemporaryDirectory()
    file = Path(folder.name, "scenario.yaml")
    file.write_text(with_real_drivers(load_scenario("delivery", SCENARIO)).to_yaml())
    remap = " ".join(map(":=".join, MAVROS.items()))
    autopilot = included("vehicle", namespace="uav1", scenario=file, remap=remap, use_sim_time=True)
    slowed = {"use_sim_time": True, "real_time_factor": 0.25}
    vehicle = Node(
        package="tiltrotor_load",
        executable="stand_in_node",
        namespace="uav1",
        parameters=[{"scenario": str(file), "wait_for": ["autopilot"], **slowed}],
        remappings=[*MAVROS.items(), ("clock", "/clock")],
    )
    context = {"folder": folder, "probe": Probe()}
    return LaunchDescription([autopilot, vehicle, ReadyToTest()]), context


class TestInFlight(unittest.TestCase):
    def test_the_mission_that_is_sent_is_flown(self, folder, probe):
        with folder, probe:
            answers = probe.collect(of_uav1(topics.MISSION_STATUS))
            truths, commands = (probe.collect(of_uav1(t)) for t in (topics.TRUTH, topics.COMMAND))
            said = probe.collect(of_uav1(topics.AUTOPILOT_STATE))
            ends = probe.collect(of_uav1(topics.FLIGHT_END))
            send = probe.publisher(of_uav1(topics.MISSION))
            probe.spin_until(lambda: truths and said and send.readers())
            probe.spin_for(1)
            send({"data": MISSION})
            probe.spin_until(lambda: answers)
            self.assertEqual(answers[-1].message, "accepted")
            self.assertFalse(commands)
            probe.spin_until(lambda: probe.call(Trigger, f"/uav1/{topics.ARM}").success)
            probe.spin_until(lambda: "mission is completed" in said[-1].message, timeout=900)
            x, y, z = states.decode_truth(truths[-1]).state[:3]
            self.assertLess(abs(complex(x - 2, y - 1)), 0.3)
            self.assertLess(z, 0.1)
            self.assertTrue(probe.call(Trigger, f"/uav1/{topics.FINISH}").success)
            probe.spin_until(lambda: ends)
            self.assertEqual(ends[0].level, ends[0].OK, ends[0].message)


@launch_testing.post_shutdown_test()
class TestAfterTheFlight(unittest.TestCase):
    def test_both_nodes_left_in_good_order(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
