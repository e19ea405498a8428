"""Two flights from one launch file and one parameter file: `launch_test` on this file."""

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
from launch_testing.actions import ReadyToTest
from launch_testing.markers import keep_alive

from tiltrotor_load.ros import topics

from support.graph_checks import check_same_as_in_one_process
from support.probe import Probe

FLEET = """
/**:
  ros__parameters: {duration: 2.0}
/uav1/**:
  ros__parameters: {seed: 1}
/fleet/uav2/**:
  ros__parameters: {seed: 2, plant.vehicle.load_mass: 0.52}
"""


@pytest.mark.launch_test
@keep_alive
def generate_test_description():
    use_own_domain()
    folder = tempfile.TemporaryDirectory()
    (file := Path(folder.name, "fleet.yaml")).write_text(FLEET)
    shared = {"params_file": file, "plant": "model", "report": "false"}
    flights = [
        included("simulation", namespace="uav1", out=f"{folder.name}/1", **shared),
        included("simulation", "fleet", namespace="uav2", out=f"{folder.name}/2", **shared),
    ]
    return LaunchDescription([*flights, ReadyToTest()]), {"folder": folder, "probe": Probe()}


class TestInFlight(unittest.TestCase):
    def test_each_ends_in_its_own_namespace(self, probe, proc_info):
        with probe:
            names = [
                f"{namespace}/{topics.FLIGHT_END.name}" for namespace in ("/uav1", "/fleet/uav2")
            ]
            ends = [probe.collect(topics.FLIGHT_END._replace(name=name)) for name in names]
            probe.spin_until(lambda: all(ends), timeout=600)
        for process in proc_info.processes():
            proc_info.assertWaitForShutdown(process, timeout=600)


@launch_testing.post_shutdown_test()
class TestAfterTheFlights(unittest.TestCase):
    def test_each_flew_its_own_scenario_undisturbed(self, folder, proc_info):
        with folder:
            launch_testing.asserts.assertExitCodes(proc_info)
            one, two = (check_same_as_in_one_process(f"{folder.name}/{n}").scenario for n in "12")
        self.assertEqual((one.seed, one.plant_vehicle.load_mass), (1, 0.5))
        self.assertEqual((two.seed, two.plant_vehicle.load_mass), (2, 0.52))
