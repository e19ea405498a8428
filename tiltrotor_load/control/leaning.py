"""Lets a gain that is designed at hover serve a vehicle that leans into a wind or a turn.

When the aircraft leans against its rope, a turn about its own yaw axis also moves the rope's
angles, which the gain would take for a pitching. And in a side wind one rotor pulls harder, so the
same tilt of both would yaw the aircraft. Both undamp its pitch.
"""

import casadi as ca

from tiltrotor_load.vehicle import kinematics, layout

_TURNING = slice(layout.ORIENTATION_RATES.start, layout.ROPE_RATES.stop)
_MOST_UNEVEN = 0.5  # of the mean thrust


def feedback(
    gain: ca.SX, error: ca.SX, trim_state: ca.SX, trim_inputs: ca.SX, is_on: ca.SX
) -> ca.SX:
    """Return K e for an error that starts with the 20 states. If it `is_on`, allow for the trim.

    The rope's angles and the yaw are then replaced by those that would turn the aircraft as far at
    hover, and each tilt counts in proportion to its rotor's thrust.
    """
    state = ca.SX.sym("state", layout.STATE_COUNT)
    by_rates = ca.jacobian(kinematics.aircraft_angular_velocity(state), state[_TURNING])
    turning = ca.substitute(by_rates, state, trim_state)
    thrusts = trim_inputs[layout.THRUSTS]
    shares = ca.fmin(ca.fmax(2 * thrusts / ca.sum1(thrusts), 1 - _MOST_UNEVEN), 1 + _MOST_UNEVEN)

    upright = ca.SX(error)
    for first in (0, layout.COORDINATE_COUNT):  # the angles, then their rates
        part = error[first : first + layout.COORDINATE_COUNT]
        turn = turning @ part[layout.ROLL : layout.ROPE.stop]
        part[layout.ROPE], part[layout.YAW] = part[layout.ROLL : layout.YAW] - turn[:2], turn[2]
        part[layout.TILT] *= shares
        upright[first : first + layout.COORDINATE_COUNT] = part
    inputs = gain @ ca.if_else(is_on, upright, error)
    inputs[layout.TORQUES] /= ca.if_else(is_on, shares, 1)
    return inputs
