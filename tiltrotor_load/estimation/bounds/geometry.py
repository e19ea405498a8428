"""Interval extensions of the kinematics that lead from the readings to the 20 states."""

import casadi as ca

from tiltrotor_load.estimation.bounds.shapes import Box
from tiltrotor_load.sets.extension import Range, extend
from tiltrotor_load.vehicle.kinematics import X_AXIS, Y_AXIS, Z_AXIS, rotation


def _to_world(attitude: ca.SX, vector: ca.SX) -> ca.SX:
    roll, pitch, yaw = ca.vertsplit(attitude)
    return rotation(Z_AXIS, yaw) @ (rotation(Y_AXIS, pitch) @ (rotation(X_AXIS, roll) @ vector))


def _to_body(attitude: ca.SX, vector: ca.SX) -> ca.SX:
    roll, pitch, yaw = ca.vertsplit(-attitude)
    return rotation(X_AXIS, roll) @ (rotation(Y_AXIS, pitch) @ (rotation(Z_AXIS, yaw) @ vector))


def states_from_parts(parts: Box, arm: Box, lever: Box) -> tuple[Box, Box, Box]:
    """Return boxes around the 20 states, the centre's position and velocity, and the hook.

    Args:
        parts: In order: the position and the velocity of a point of the aircraft, and of the load
            from the hook, all in the world frame; the aircraft's roll, pitch and yaw; its angular
            velocity in its own frame; both tilts; and their rates.
        arm: From the hook to that point, in the aircraft's frame.
        lever: From the centre to it.
    """
    symbols = [ca.SX.sym("parts", 22), ca.SX.sym("arm", 3), ca.SX.sym("lever", 3)]
    function = ca.Function("kinematics", symbols, ca.cse(_kinematics(*symbols)))
    ranges = [Range(each.center, each.radius) for each in (parts, arm, lever)]
    states, center, hook = (Box.about(*each) for each in extend(function, ranges))
    return states, center, hook


def _kinematics(variables: ca.SX, arm: ca.SX, lever: ca.SX) -> list[ca.SX]:
    point, velocity, rope, swing, attitude, spin, tilts, tilt_rates = ca.vertsplit(
        variables, [0, 3, 6, 9, 12, 15, 18, 20, 22]
    )
    hook = point - _to_world(attitude, arm)
    center = ca.vertcat(
        point - _to_world(attitude, lever), velocity - _to_world(attitude, ca.cross(spin, lever))
    )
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
        *(hook + rope, roll, pitch, yaw, rope_roll, rope_pitch, tilts),
        *(load_velocity, about_x + yaw_rate * ca.sin(pitch)),
        *(about_y * ca.cos(roll) - about_z * ca.sin(roll), yaw_rate),
        *(about_x - gimbal_x, rope_pitch_rate, tilt_rates),
    )
    return [state, center, hook]
