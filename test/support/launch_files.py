"""For the tests that launch_testing runs. Importing it skips a test where that is absent."""

import os

import pytest

pytest.importorskip("launch_ros", reason="ROS 2's launch packages are not installed")
pytest.importorskip("launch_testing", reason="ROS 2's launch_testing is not installed")

from launch.actions import GroupAction, IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace

from tiltrotor_load.ros.graph import loopback_environment
from tiltrotor_load.support.files import shipped


def use_own_domain():
    os.environ.update(loopback_environment(), ROS_DOMAIN_ID=str(1 + os.getpid() % 100))


def included(name, pushed=None, **arguments):
    """Return an action that runs a shipped launch file, without windows, in its own scope."""
    arguments = {"gui": "false", "rviz": "false", **arguments}
    file = IncludeLaunchDescription(
        str(shipped("launch", f"{name}.launch.py")),
        launch_arguments=[(key, str(value)) for key, value in arguments.items()],
    )
    return GroupAction([PushRosNamespace(pushed), file] if pushed else [file])
