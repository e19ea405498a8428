"""RViz alone, for the flights of one namespace. It can stay open from one flight to the next."""

from launch import LaunchDescription

from tiltrotor_load.ros import launching

ARGUMENTS = {name: launching.SHARED_ARGUMENTS[name] for name in ("namespace", "remap", "network")}


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, launching.rviz)
