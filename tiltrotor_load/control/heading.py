"""Errors in the frame of the reference's heading, where one gain serves every yaw."""

import math

import numpy as np

from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout

_FOLLOWED = np.array(layout.REGULATED + layout.REGULATED_RATES)


def heading_from_world(yaw: float) -> Array:
    """Return the 2×2 rotation that takes a horizontal world vector to a frame turned by `yaw`."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, sin], [-sin, cos]])


def on_reference(trim_state: Array, reference: Reference) -> Array:
    """Return the 20 states that follow the reference's first instant with the trim's angles."""
    state = trim_state.copy()
    state[_FOLLOWED] = np.concatenate([reference.position[0], reference.velocity[0]])
    return state


def state_error(state: Array, wanted: Array) -> Array:
    """Return state - wanted, with yaw taken the short way round."""
    error = state - wanted
    error[layout.YAW] = wrap_angle(error[layout.YAW])
    return error


def turn(error: Array, rotation: Array) -> None:
    """Rotate the horizontal position and velocity of an error, in place."""
    error[layout.HORIZONTAL] = rotation.dot(error[layout.HORIZONTAL])
    error[layout.HORIZONTAL_VELOCITY] = rotation.dot(error[layout.HORIZONTAL_VELOCITY])
