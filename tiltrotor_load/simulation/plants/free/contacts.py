"""The forces of the ground on the feet and the load, and of the stops on the thrusters.

Each contact is a spring and a damper that only push. Along the ground there is another pair,
which slips at Coulomb's limit, so that a body at rest does not creep.

On a body as light in pitch as the aircraft these springs are too stiff for an explicit method.
So each force is the one that the speeds at the *end* of a substep call for,

    F = k (depth - h v) - c v,    v = J (speeds + h M⁻¹ (net_force + Jᵀ F)),

and is held during that substep. Projected Gauss-Seidel solves this, from the last forces.
"""

from typing import Any, NamedTuple

import casadi as ca

from tiltrotor_load.simulation.plants.free import motion as at
from tiltrotor_load.simulation.plants.free.equations import FreeEquations
from tiltrotor_load.vehicle import kinematics

# What the contacts remember between substeps. The points are the four feet, then the load.
PUSHES = slice(0, 7)  # N at each point, then N·m at each stop
FEET, LOAD = slice(0, 4), 4  # within the pushes
GRIPS = slice(7, 17)  # N, along x and y at each point
SHEARS = slice(17, 27)  # m, how far the springs along the ground are stretched
MEMORY_COUNT = 27

_SWEEPS = 6


class _Spring(NamedTuple):
    """A spring and a damper along one or two directions."""

    jacobian: ca.SX  # from the speeds to the velocity at which the spring relaxes
    depth: ca.SX
    stiffness: ca.SX
    damping: ca.SX


def _springs(
    constants: Any, motion: ca.SX, shears: ca.SX, floors: ca.SX
) -> tuple[list[_Spring], list[_Spring]]:
    """Return the springs that push, and those that grip."""
    gear, ground, speeds = constants.gear, constants.ground, motion[at.SPEEDS]
    rotation = at.world_from_aircraft(motion)
    down = -rotation.T @ kinematics.Z_AXIS
    soles = [foot + gear.foot_radius * down for foot in ca.horzsplit(gear.feet.T)]
    heights = [(motion[at.POSITION] + rotation @ sole)[2] for sole in soles]
    heights.append(motion[at.LOAD_POSITION][2] - gear.load_radius)
    heights = ca.vertsplit(ca.vertcat(*heights) - floors)
    velocities = [*(at.point_velocity(motion, sole) for sole in soles), motion[at.LOAD_VELOCITY]]

    pushing, gripping = [], []
    law = ground.contact_stiffness, ground.contact_damping
    for height, velocity, shear in zip(heights, velocities, ca.vertsplit(shears, 2), strict=True):
        jacobian = ca.jacobian(velocity, speeds)
        pushing.append(_Spring(jacobian[2, :], -height, *law))
        gripping.append(_Spring(jacobian[:2, :], -shear, *law))
    for side in range(2):
        tilt, rate = motion[at.TILTS][side], motion[at.TILT_RATES][side]
        jacobian, depth = -ca.sign(tilt) * ca.jacobian(rate, speeds), ca.fabs(tilt) - gear.tilt_stop
        pushing.append(_Spring(jacobian, depth, ground.stop_stiffness, ground.stop_damping))
    return pushing, gripping


def contact_forces(
    constants: Any, motion: ca.SX, equations: FreeEquations, memory: ca.SX, h: ca.SX, floors: ca.SX
) -> tuple[ca.SX, ca.SX]:
    """Return the 11 generalised forces to hold for a substep of `h` seconds, and the new memory.

    `floors` are the heights of the ground, or of a roof, below the four feet and the load.
    """
    pushing, gripping = _springs(constants, motion, memory[SHEARS], floors)
    springs = pushing + gripping
    forces = ca.vertsplit(memory[PUSHES]) + ca.vertsplit(memory[GRIPS], 2)
    # A contact counts from the substep in whose middle it touches, so it is neither early nor late.
    touching = [each.depth > h / 2 * each.jacobian @ motion[at.SPEEDS] for each in pushing]

    mobility = h * equations.accelerations(ca.SX.eye(at.SPEED_COUNT))
    responses = [mobility @ spring.jacobian.T for spring in springs]

    def generalised() -> ca.SX:
        return sum(each.jacobian.T @ force for each, force in zip(springs, forces, strict=True))

    end_speeds = motion[at.SPEEDS] + mobility @ (equations.net_force + generalised())
    for _ in range(_SWEEPS):
        for index, (spring, response) in enumerate(zip(springs, responses, strict=True)):
            resistance = h * spring.stiffness + spring.damping
            wanted = spring.stiffness * spring.depth - resistance * (spring.jacobian @ end_speeds)
            # One step size for both directions, so that a slipping force opposes the slip.
            own_effect = ca.mmax(ca.sum2(ca.fabs(spring.jacobian @ response)))
            force = forces[index] + (wanted - forces[index]) / (1 + resistance * own_effect)
            if index < len(pushing):
                force = touching[index] * ca.fmax(force, 0)
            else:
                limit = constants.ground.friction * forces[index - len(pushing)]
                force *= ca.fmin(1, limit / ca.sqrt(ca.sumsqr(force) + 1e-30))
            end_speeds += response @ (force - forces[index])
            forces[index] = force

    # The same law, F = -k s - c s', solved for the shear s. It relaxes when the grip is lost.
    stiffness, damping = constants.ground.contact_stiffness, constants.ground.contact_damping
    grips = ca.vertcat(*forces[len(pushing) :])
    shears = (damping * memory[SHEARS] - h * grips) / (h * stiffness + damping)
    shears = ca.if_else(ca.fabs(shears) > 1e-30, shears, 0)  # denormal numbers are slow
    return generalised(), ca.vertcat(*forces, shears)
