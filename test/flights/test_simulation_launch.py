"""simulation.launch.py under launch_testing: `colcon test`, or `launch_test` on this file."""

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

from tiltrotor_load import TiltrotorError, read_run
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo

from support.graph_checks import GraphWatch, check_same_as_in_one_process
from support.probe import Probe


def plants():
    try:
        find_gazebo()
    except TiltrotorError:
        return ["model"]
    return ["model", "gazebo"]


@pytest.mark.launch_test
@launch_testing.parametrize("plant", plants())
@keep_alive
def generate_test_description(plant):
    use_own_domain()
    folder, probe = tempfile.TemporaryDirectory(), Probe()
    simulation = included("simulation", plant=plant, set="duration=3", out=folder.name)
    context = {"folder": folder, "probe": probe, "watch": GraphWatch(probe)}
    return LaunchDescription([simulation, ReadyToTest()]), context


class TestInFlight(unittest.TestCase):
    def test_every_sample_is_on_its_topic_once(self, folder, probe, watch):
        with probe:
            watch.wait_for_the_end()
        watch.check_topics(read_run(folder.name).scenario)


@launch_testing.post_shutdown_test()
class TestAfterTheFlight(unittest.TestCase):
    def test_it_is_the_same_as_in_one_process(self, folder, proc_info):
        with folder:
            launch_testing.asserts.assertExitCodes(proc_info)
            check_same_as_in_one_process(folder.name)
