"""Interval extensions of the kinematics that lead from the readings to the 20 states."""

import math

import casadi as ca

from tiltrotor_load.sets.extension import Range, extend
from tiltrotor_load.support.symbolic import clipped
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.kinematics import X_AXIS, Y_AXIS, Z_AXIS, rotation

_FORCE_MARGIN = 1.3  # times the filter's force, which the bounds reach even beyond the limit


def _to_world(attitude: ca.SX, vector: ca.SX) -> ca.SX:
    roll, pitch, yaw = ca.vertsplit(attitude)
    return rotation(Z_AXIS, yaw) @ (rotation(Y_AXIS, pitch) @ (rotation(X_AXIS, roll) @ vector))


def _to_body(attitude: ca.SX, vector: ca.SX) -> ca.SX:
    roll, pitch, yaw = ca.vertsplit(-attitude)
    return rotation(X_AXIS, roll) @ (rotation(Y_AXIS, pitch) @ (rotation(Z_AXIS, yaw) @ vector))


def _extended(result: ca.SX, variables: ca.SX, ends: ca.SX, *exact: ca.SX) -> ca.SX:
    """Return a row of two ends for each result, from such a row for each variable.

    The result may also depend on some `exact` symbols.
    """
    low, high = ca.horzsplit(ends)
    function = ca.Function("kinematics", [variables, *exact], ca.cse([ca.densify(result)]))
    points = [Range(symbols, ca.SX.zeros(symbols.shape)) for symbols in exact]
    ((center, radius),) = extend(function, [Range((low + high) / 2, (high - low) / 2), *points])
    return ca.horzcat(center - radius, center + radius)


def turned_to_world(attitude: ca.SX, vector: ca.SX) -> list[ca.SX]:
    """Extend the map (roll, pitch, yaw, vector in the aircraft's frame) → vector in the world."""
    variables, ends = ca.SX.sym("variables", 6), ca.vertcat(attitude, vector)
    return [_extended(_to_world(variables[:3], variables[3:]), variables, ends)]


def states_from_parts(ends: ca.SX, arm: ca.SX) -> list[ca.SX]:
    """Extend the map to the 20 states. Of the vehicle it needs only `attachment_to_center`.

    Its variables are, in order: the position and the velocity of the aircraft's centre, and of the
    load from the attachment point, all in the world frame; the aircraft's roll, pitch and yaw; its
    angular velocity in its own frame; both tilts; and their rates.
    """
    variables = ca.SX.sym("variables", 22)
    center, velocity, rope, swing, attitude, spin, tilts, tilt_rates = ca.vertsplit(
        variables, [0, 3, 6, 9, 12, 15, 18, 20, 22]
    )
    position = center - _to_world(attitude, arm) + rope
    load_velocity = velocity - _to_world(attitude, ca.cross(spin, arm)) + swing

    # The camera's view is l (-cos γ₁ sin γ₂, sin γ₁, -cos γ₁ cos γ₂).
    forward, left, up = ca.vertsplit(_to_body(attitude, rope))
    rope_pitch = ca.atan2(-forward, -up)
    rope_roll = ca.atan2(left, ca.sqrt(forward**2 + up**2))
    aircraft_from_load = rotation(Y_AXIS, rope_pitch) @ rotation(X_AXIS, rope_roll)

    # The load's x axis gives its yaw. Its z axis is along the rope, which gives the other two.
    level = ca.vertcat(attitude[:2], 0)
    heading = _to_world(level, aircraft_from_load[:, 0])
    yaw = attitude[2] + ca.atan2(heading[1], heading[0])
    ahead, aside, above = ca.vertsplit(rotation(Z_AXIS, -yaw) @ -rope)
    pitch, roll = ca.atan2(ahead, above), ca.atan2(-aside, ca.sqrt(ahead**2 + above**2))

    # Across the rope, the load turns as the rope swings. About the rope, it turns with the joint.
    swing_x, swing_y, _ = ca.vertsplit(_to_body(ca.vertcat(roll, pitch, yaw), swing))
    length = ca.sqrt(rope[0] ** 2 + rope[1] ** 2 + rope[2] ** 2)
    about_x, about_y = swing_y / length, -swing_x / length
    gimbal_x, gimbal_y, gimbal_z = ca.vertsplit(rotation(Y_AXIS, -rope_pitch) @ spin)
    about_z = gimbal_z / ca.cos(rope_roll) - about_y * ca.tan(rope_roll)
    rope_pitch_rate = about_y / ca.cos(rope_roll) - gimbal_z * ca.tan(rope_roll) - gimbal_y
    yaw_rate = (about_y * ca.sin(roll) + about_z * ca.cos(roll)) / ca.cos(pitch)
    state = ca.vertcat(
        *(position, roll, pitch, yaw, rope_roll, rope_pitch, tilts),
        *(load_velocity, about_x + yaw_rate * ca.sin(pitch)),
        *(about_y * ca.cos(roll) - about_z * ca.sin(roll), yaw_rate),
        *(about_x - gimbal_x, rope_pitch_rate, tilt_rates),
    )
    return [_extended(state, variables, ends, arm)]


def state_bounds(
    horizontal: ca.SX,
    vertical: ca.SX,
    rope: ca.SX,
    readings: ca.SX,
    estimate: ca.SX,
    arm: ca.SX,
    margins: ca.SX,
    limits: ca.SX,
) -> list[ca.SX]:
    """Return the lower and upper bounds on the 23 states, and whether a limit is exceeded.

    Args:
        horizontal: The boxes of the aircraft's `Track` along x and y.
        vertical: The same along z.
        rope: The same of the load, from the attachment point.
        readings: The ends of the other variables of `states_from_parts`.
        estimate: The 23 estimated states, which the bounds are widened to hold.
        arm: The vehicle's `attachment_to_center`.
        margins: A row of what is added to each half-width, and one of the widest that each may be.
        limits: On the rope's reach, the swing's speed, the aircraft's speed and the load's force.
    """
    reach, swing_speed, speed, force = ca.vertsplit(limits)
    any_rope = ca.repmat(ca.horzcat(-reach, reach, -swing_speed, swing_speed), 3)
    rope = ca.if_else(ca.mmax(rope[:, 1] - rope[:, 0]) > 2 * reach, any_rope, rope)
    aircraft = ca.vertcat(horizontal, vertical)
    parts = ca.vertcat(*ca.horzsplit(aircraft, 2), *ca.horzsplit(rope, 2), readings)
    (ends,) = states_from_parts(parts, arm)
    # The readings' yaw is wrapped, and the estimate's is not.
    low, high = ca.horzsplit(ends[layout.YAW, :])
    middle = ca.if_else(high - low < math.inf, (low + high) / 2, 0)
    ends[layout.YAW, :] += math.tau * ca.floor((estimate[layout.YAW] - middle) / math.tau + 0.5)

    forces, (added, widest) = ca.fabs(estimate[layout.FORCE]), ca.horzsplit(margins.T)
    exceeded = ca.logic_or(ca.mmax(forces) > force, ca.norm_inf(estimate[layout.VELOCITY]) > speed)
    forces = ca.fmax(force, _FORCE_MARGIN * forces)
    lower, upper = ca.vertcat(ends[:, 0], -forces) - added, ca.vertcat(ends[:, 1], forces) + added
    lower = clipped(lower, estimate - widest, estimate)
    return [lower, clipped(upper, estimate, estimate + widest), exceeded]
