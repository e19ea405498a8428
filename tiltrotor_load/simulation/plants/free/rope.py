"""The rope between the free bodies: its pull, its friction, and the angles that describe it."""

from typing import Any

import casadi as ca

from tiltrotor_load.simulation.plants.free import motion as at
from tiltrotor_load.vehicle import kinematics, layout

SLACK_BAND = 0.2  # of the rope's length: the slack at which its angles have faded to zero
RELEASE_FADE = 0.5  # s after the release, likewise
_TINY = 1e-18  # m², so that a line of no length has a direction of zero
MIN_COS_SQUARED = 0.03  # cos² 80°


def pull(
    span: ca.SX, span_rate: ca.SX, length: ca.SX, stiffness: ca.SX, damping: ca.SX
) -> tuple[ca.SX, ca.SX, ca.SX]:
    """Return a line's tension (N), its unit direction, and whether it is stretched.

    The tension is max(0, k s + c s') while the stretch s = |span| - length is positive.
    """
    distance = ca.sqrt(ca.sumsqr(span) + _TINY)
    direction, stretched = span / distance, distance > length
    force = stiffness * (distance - length) + damping * ca.dot(direction, span_rate)
    return stretched * ca.fmax(force, 0), direction, stretched


def span_of(motion: ca.SX) -> tuple[ca.SX, ca.SX]:
    """Return the load's place in the aircraft's frame (m), and its rate in that frame."""
    to_aircraft = at.world_from_aircraft(motion).T
    span = to_aircraft @ (motion[at.LOAD_POSITION] - motion[at.POSITION])
    relative = to_aircraft @ (motion[at.LOAD_VELOCITY] - motion[at.VELOCITY])
    return span, relative - ca.cross(motion[at.SPIN], span)


def force_on_load(constants: Any, motion: ca.SX, hooked: ca.SX) -> tuple[ca.SX, ca.SX, ca.SX]:
    """Return the rope's force on the load (N, aircraft's frame), its tension, and if it is taut.

    The part across the rope is the rigid model's friction at the attachment point: the torque
    -b γ' is the force -b (∂γ/∂r)ᵀ (∂γ/∂r) r' at the load's place r. That has a pole where the rope
    lies along the aircraft's y axis, so it stops growing at a γ₁ of 80°.
    """
    vehicle, ground = constants.vehicle, constants.ground
    span, rate = span_of(motion)
    tension, along, stretched = pull(
        span, rate, vehicle.rope_length, ground.rope_stiffness, ground.rope_damping
    )
    forward, left, up = ca.vertsplit(along)
    pitching = ca.vertcat(up, 0, -forward) * left / ca.fmax(1 - left**2, MIN_COS_SQUARED)
    across = rate - along * ca.dot(along, rate) + pitching * ca.dot(pitching, rate)
    friction = stretched * vehicle.rope_friction / (ca.sumsqr(span) + _TINY) * across
    return -hooked * (tension * along + friction), hooked * tension, hooked * stretched


def reported_angles(constants: Any, motion: ca.SX, since_release: ca.SX) -> ca.SX:
    """Return γ (rad): the direction of a taut rope, fading to zero with slack and after release."""
    span, _ = span_of(motion)
    forward, left, up = ca.vertsplit(span)
    slack = 1 - ca.sqrt(ca.sumsqr(span) + _TINY) / constants.vehicle.rope_length
    share = _fade(slack / SLACK_BAND) * _fade(since_release / RELEASE_FADE)
    roll = ca.atan2(left, ca.sqrt(forward**2 + up**2 + _TINY))
    return ca.if_else(share > 0, share * ca.vertcat(roll, ca.atan2(-forward, _TINY - up)), 0)


def world_from_load(motion: ca.SX, angles: ca.SX) -> ca.SX:
    """Return the orientation that the rigid model's load has at these rope angles."""
    state = ca.SX.zeros(layout.STATE_COUNT)
    state[layout.ROPE] = angles
    return at.world_from_aircraft(motion) @ kinematics.load_from_aircraft(state).T


def _fade(progress: ca.SX) -> ca.SX:
    """Fall from 1 to 0 as `progress` goes from 0 to 1, with no slope at either end."""
    clipped = ca.fmin(ca.fmax(progress, 0), 1)
    return 1 - clipped**2 * (3 - 2 * clipped)
