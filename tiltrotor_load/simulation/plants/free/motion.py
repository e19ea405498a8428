"""Names for the entries of the free bodies' state, which is called `motion` to tell it apart.

The aircraft's position and velocity are those of the rope's attachment point. The load is a
point mass. Everything is in the world frame, except the aircraft's angular velocity.
"""

import casadi as ca

POSITION = slice(0, 3)
QUATERNION = slice(3, 7)  # w, x, y, z
TILTS = slice(7, 9)
LOAD_POSITION = slice(9, 12)
VELOCITY = slice(12, 15)
SPIN = slice(15, 18)  # in the aircraft's frame
TILT_RATES = slice(18, 20)
LOAD_VELOCITY = slice(20, 23)
COUNT = 23

SPEEDS = slice(12, 23)
SPEED_COUNT = 11


def world_from_aircraft(motion: ca.SX) -> ca.SX:
    """Return the rotation of the quaternion, whose length need not be exactly one."""
    quaternion = motion[QUATERNION]
    cross = ca.skew(quaternion[1:])
    return ca.SX.eye(3) + 2 / ca.sumsqr(quaternion) * (quaternion[0] * cross + cross @ cross)


def coordinate_rates(motion: ca.SX) -> ca.SX:
    """Return the time derivative of the entries before `SPEEDS`."""
    scalar, vector, spin = motion[QUATERNION][0], motion[QUATERNION][1:], motion[SPIN]
    turning = ca.vertcat(-ca.dot(vector, spin), scalar * spin + ca.cross(vector, spin)) / 2
    return ca.vertcat(motion[VELOCITY], turning, motion[TILT_RATES], motion[LOAD_VELOCITY])


def point_velocity(motion: ca.SX, point: ca.SX) -> ca.SX:
    """Return the world's velocity of the aircraft's point that is at `point` in its frame."""
    return motion[VELOCITY] + world_from_aircraft(motion) @ ca.cross(motion[SPIN], point)
