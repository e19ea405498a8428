"""The estimator, the controller and the trajectory alone, for other sensors or another plant."""

from launch import LaunchDescription

from tiltrotor_load.ros import launching

ARGUMENTS = {
    **launching.SHARED_ARGUMENTS,
    "lockstep": (
        "true",
        "The plant publishes `clock` and waits for each command; false: it runs on",
    ),
    "use_sim_time": ("false", "Without lockstep, follow `clock` instead of the wall clock"),
}


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, launching.autopilot)
