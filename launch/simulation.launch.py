"""The whole simulation. It ends by itself when the flight does."""

import os
from functools import partial

from launch import LaunchDescription

from tiltrotor_load.ros import launching

ARGUMENTS = {
    **launching.SHARED_ARGUMENTS,
    "plant": ("auto", "model, gazebo, or auto: Gazebo if it is installed and there is a screen"),
    "seed": ("", "Seed of all noise; by default the scenario's"),
    "gui": ("auto", "Open Gazebo's window; auto: with the Gazebo plant, if there is a screen"),
    "rviz": ("auto", "Open RViz; auto: if it is installed and there is a screen"),
    "real_time_factor": ("auto", "Pace, or 0 for no limit; auto: 1 if it is watched, else 0"),
    "stay": ("false", "Hover at the end until the service flight/finish is called"),
    "out": ("", "Run folder; by default a new one in runs/"),
    "record": ("false", "Also write a rosbag2 there"),
    "report": ("true", "Also write report.html there"),
}


def generate_launch_description() -> LaunchDescription:
    has_screen = bool(os.environ.get("DISPLAY"))
    return launching.description(ARGUMENTS, partial(launching.simulation, has_screen=has_screen))
