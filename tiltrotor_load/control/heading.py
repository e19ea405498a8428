"""Errors in the frame of the reference's heading, where one gain serves every yaw."""

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import wrapped
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout

_FOLLOWED = np.array(layout.REGULATED + layout.REGULATED_RATES)


def heading_from_world(position: ca.SX) -> ca.SX:
    """Return the 2×2 rotation that takes a horizontal world vector to the frame of a heading.

    `position` is the reference's x, y, z and yaw.
    """
    cos, sin = ca.cos(position[-1]), ca.sin(position[-1])
    return ca.blockcat([[cos, sin], [-sin, cos]])


def on_reference(trim_state: Array, reference: Reference) -> Array:
    """Return the 20 states that follow the reference's first instant with the trim's angles."""
    state = trim_state.copy()
    state[_FOLLOWED] = np.concatenate([reference.position[0], reference.velocity[0]])
    return state


def following(trim_state: ca.SX, position: ca.SX, velocity: ca.SX) -> ca.SX:
    """The same as `on_reference`, for symbols."""
    state = ca.SX(trim_state)
    state[layout.REGULATED], state[layout.REGULATED_RATES] = position, velocity
    return state


def state_error(state: ca.SX, wanted: ca.SX) -> ca.SX:
    """Return state - wanted, with yaw taken the short way round."""
    error = state - wanted
    error[layout.YAW] = wrapped(error[layout.YAW])
    return error


def turned(vector: ca.SX, rotation: ca.SX) -> ca.SX:
    """Rotate the first two entries of a vector, which are horizontal."""
    return ca.vertcat(rotation @ vector[layout.HORIZONTAL], vector[layout.HORIZONTAL.stop :])


def turned_error(error: ca.SX, rotation: ca.SX) -> ca.SX:
    """Rotate the horizontal position and velocity of an error in the 20 states."""
    return ca.vertcat(*(turned(half, rotation) for half in ca.vertsplit_n(error, 2)))
