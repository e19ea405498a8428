"""The autopilot for a real vehicle: one process, on the drivers' clock. It starts disarmed."""

from launch import LaunchDescription

from tiltrotor_load.ros import launching

ARGUMENTS = {
    **launching.SHARED_ARGUMENTS,
    "scenario": ("field", launching.SHARED_ARGUMENTS["scenario"][1]),
    "use_sim_time": ("false", "Follow `clock` instead of the wall clock"),
}


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, launching.vehicle)
