"""A delivery in modern Gazebo, from simulation.launch.py: `launch_test` on this file."""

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

from tiltrotor_load import read_run
from tiltrotor_load.ros import topics
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo

from support.commands import summary
from support.probe import Probe


@pytest.mark.launch_test
@keep_alive
def generate_test_description():
    find_gazebo("modern")
    use_own_domain()
    folder = tempfile.TemporaryDirectory()
    flight = included(
        "simulation",
        scenario="delivery",
        plant="gazebo",
        set="plant.gazebo.version=modern",
        out=folder.name,
        report="false",
    )
    return LaunchDescription([flight, ReadyToTest()]), {"folder": folder, "probe": Probe()}


class TestInFlight(unittest.TestCase):
    def test_it_ends_by_itself(self, probe, proc_info):
        with probe:
            ends = probe.collect(topics.FLIGHT_END)
            probe.spin_until(lambda: ends, timeout=1200)
        for process in proc_info.processes():
            proc_info.assertWaitForShutdown(process, timeout=60)


@launch_testing.post_shutdown_test()
class TestAfterTheFlight(unittest.TestCase):
    def test_the_load_is_delivered(self, folder, proc_info):
        with folder:
            flown, plant = summary(folder.name), read_run(folder.name).scenario.plant
        launch_testing.asserts.assertExitCodes(proc_info)
        self.assertEqual(flown["status"], "completed", flown["reason"])
        self.assertEqual((plant.kind, plant.gazebo.version), ("gazebo", "modern"))
        self.assertLess(flown["delivery"]["placement_error"], 0.2)
