"""Symbolic kinematics of the four bodies.

``a_from_b`` is the rotation that takes a vector in frame b to frame a.
"""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Thruster, Vehicle

X_AXIS, Y_AXIS, Z_AXIS = (ca.sparsify(ca.DM(axis)) for axis in np.eye(3))


def matrix(parameter: ca.SX | tuple) -> ca.SX | ca.DM:
    """Return a vector or a matrix of the vehicle's, which is numbers or a symbol, for CasADi."""
    return parameter if isinstance(parameter, ca.SX) else ca.DM(np.array(parameter))


def rotation(axis: ca.DM, angle: ca.SX | float) -> ca.SX:
    """Return the rotation by `angle` (rad) about one of the three coordinate axes."""
    along = axis @ axis.T
    across = ca.sparsify(ca.DM.eye(3) - along)
    return ca.SX(along + ca.cos(angle) * across + ca.sin(angle) * ca.sparsify(ca.skew(axis)))


def level_from_load(state: ca.SX) -> ca.SX:
    """R_y(θ) R_x(φ). The level frame is the world frame turned by the load's yaw."""
    return rotation(Y_AXIS, state[layout.PITCH]) @ rotation(X_AXIS, state[layout.ROLL])


def world_from_load(state: ca.SX) -> ca.SX:
    """Return the load's rotation R_z(ψ) R_y(θ) R_x(φ), 3×3, for the 20 states.

    Paper: (1).
    """
    return rotation(Z_AXIS, state[layout.YAW]) @ level_from_load(state)


def load_from_aircraft(state: ca.SX) -> ca.SX:
    """Return the aircraft's rotation from the load, R_x(-γ₁) R_y(-γ₂), 3×3, for the 20 states.

    Paper: (2).
    """
    rope_roll, rope_pitch = ca.vertsplit(state[layout.ROPE])
    return rotation(X_AXIS, -rope_roll) @ rotation(Y_AXIS, -rope_pitch)


def load_angular_velocity(state: ca.SX) -> ca.SX:
    """W_η dη/dt, in the load's frame, in rad/s.

    Paper: (4).
    """
    roll_rate, pitch_rate, yaw_rate = ca.vertsplit(state[layout.ORIENTATION_RATES])
    pitch_axis = rotation(X_AXIS, state[layout.ROLL]).T @ Y_AXIS
    yaw_axis = level_from_load(state).T @ Z_AXIS
    return ca.densify(X_AXIS * roll_rate + pitch_axis * pitch_rate + yaw_axis * yaw_rate)


def aircraft_angular_velocity(state: ca.SX) -> ca.SX:
    """Rᵀ W_η dη/dt + Q dγ/dt, in the aircraft's frame, in rad/s.

    Paper: (4).
    """
    _, rope_pitch = ca.vertsplit(state[layout.ROPE])
    roll_rate, pitch_rate = ca.vertsplit(state[layout.ROPE_RATES])
    relative = -rotation(Y_AXIS, rope_pitch) @ X_AXIS * roll_rate - Y_AXIS * pitch_rate
    return load_from_aircraft(state).T @ load_angular_velocity(state) + relative


@dataclass(frozen=True)
class Body:
    """One rigid body, as expressions of the state."""

    mass: ca.SX | float  # kg
    inertia: ca.SX | ca.DM  # kg·m², about the centre of mass, in the body's frame
    offset: ca.SX  # m, from the load to the centre of mass, in the load's frame
    load_from_body: ca.SX
    angular_velocity: ca.SX  # rad/s, relative to the world, in the body's frame


def own_load(vehicle: Vehicle) -> ca.SX:
    """Return the vehicle's (load_mass, rope_length), be they numbers or symbols."""
    return ca.SX(ca.vertcat(vehicle.load_mass, vehicle.rope_length))


def bodies(vehicle: Vehicle, state: ca.SX, load: ca.SX) -> tuple[Body, Body, Body, Body]:
    """Return the load, the main body and the right and left thrusters.

    `load` is (load_mass, rope_length).

    Paper: (5)–(7).
    """
    load_mass, rope_length = ca.vertsplit(load)
    return (
        Body(
            load_mass,
            matrix(vehicle.load_inertia),
            ca.SX.zeros(3),
            ca.SX.eye(3),
            load_angular_velocity(state),
        ),
        *aircraft_bodies(
            vehicle,
            Z_AXIS * rope_length,
            load_from_aircraft(state),
            aircraft_angular_velocity(state),
            state[layout.TILT],
            state[layout.TILT_RATES],
        ),
    )


def aircraft_bodies(
    vehicle: Vehicle,
    attachment: ca.SX,
    aircraft: ca.SX,
    spin: ca.SX,
    tilts: ca.SX,
    tilt_rates: ca.SX,
) -> tuple[Body, Body, Body]:
    """Return the main body and the right and left thrusters.

    `attachment` (m) and `aircraft` are the position and the rotation of the aircraft in the
    load's frame, and `spin` is its angular velocity in its own (rad/s). For the aircraft alone,
    its own frame stands for the load's. The vehicle's parameters may be symbols.

    Paper: (3).
    """

    def from_center(point: ca.SX | ca.DM) -> ca.SX:
        return attachment + aircraft @ (matrix(vehicle.attachment_to_center) + point)

    def thruster(part: Thruster, side: int, inclination: float) -> Body:
        aircraft_from_thruster = rotation(X_AXIS, inclination) @ rotation(Y_AXIS, tilts[side])
        center = matrix(part.pivot) + aircraft_from_thruster @ matrix(part.center_of_mass)
        return Body(
            part.mass,
            matrix(part.inertia),
            from_center(center),
            aircraft @ aircraft_from_thruster,
            aircraft_from_thruster.T @ spin + Y_AXIS * tilt_rates[side],
        )

    return (
        Body(
            vehicle.body_mass,
            matrix(vehicle.body_inertia),
            from_center(matrix(vehicle.body_center_of_mass)),
            aircraft,
            spin,
        ),
        thruster(vehicle.right_thruster, 0, -vehicle.thruster_inclination),
        thruster(vehicle.left_thruster, 1, vehicle.thruster_inclination),
    )
