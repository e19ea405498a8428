"""The equations of motion, M q'' + (C + L_fr) q' + g = L_in u + L_db d.

Every term comes from the bodies' Jacobians. The load's mass and the rope's length stay symbolic,
so that one model serves the plant, the estimators that identify them, and the robust design.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.native import compiled
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.parameters import Vehicle

NOMINAL_AIRFRAME = np.zeros(layout.AIRFRAME_COUNT)
NOMINAL_AIRFRAME.flags.writeable = False


class LagrangeTerms(NamedTuple):
    """The terms of the Euler-Lagrange equations at one state."""

    inertia: Array  # M, 10×10
    coriolis: Array  # C from Christoffel symbols, 10×10
    gravity: Array  # g, 10
    input_map: Array  # L_in, 10×4
    friction: Array  # L_fr, 10×10
    potential_energy: float  # J


class Dynamics:
    """The symbolic model of one vehicle. Get it from `dynamics_of`.

    Its symbols are `state` (20), `inputs` (4), `force` (on the load, world frame, N), `load`
    (load_mass, rope_length) and `airframe` (`layout.AIRFRAME_NAMES`; zero for the paper's model).
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.state = ca.SX.sym("state", layout.STATE_COUNT)
        self.inputs = ca.SX.sym("inputs", layout.INPUT_COUNT)
        self.force = ca.SX.sym("force", 3)
        self.load = ca.SX.sym("load", 2)
        self.airframe = ca.SX.sym("airframe", layout.AIRFRAME_COUNT)
        self.arguments = [self.state, self.inputs, self.force, self.load, self.airframe]
        self._bodies = kinematics.bodies(vehicle, self.state, self.load)
        self._world_from_load = kinematics.world_from_load(self.state)
        self._friction = np.zeros(layout.COORDINATE_COUNT)
        self._friction[layout.ROPE] = vehicle.rope_friction
        self._friction[layout.TILT] = vehicle.servo_friction

        # The equations are first written for the load's acceleration in the load's own frame,
        # where they hold no yaw and cost half as much. `_to_world` turns them into the paper's.
        self._to_world = ca.diagcat(self._world_from_load, ca.SX.eye(7))
        self._inertia, self._bias, self._input_map, pushed = self._project_newton_euler()
        acting = ca.vertcat(
            self.inputs[layout.THRUSTS] * (1 + self.airframe[layout.THRUST_ERRORS]),
            self.inputs[layout.TORQUES] + self.airframe[layout.SERVO_TORQUES],
        )
        self._net_force = (
            self._input_map @ acting
            + pushed
            + ca.vertcat(self._world_from_load.T @ self.force, ca.SX(7, 1))
            - self._bias
            - self._friction * self.state[layout.RATES]
        )

    def _project_newton_euler(self) -> tuple[ca.SX, ca.SX, ca.SX, ca.SX]:
        """Sum each body's Newton-Euler equations through its Jacobians.

        Return M, C q' + g, L_in, and the generalised force of what pushes on the main body.
        """
        angles, rates = self.state[layout.ANGLES], self.state[layout.ANGLE_RATES]
        load_spin = self._bodies[0].angular_velocity
        weight = self._world_from_load.T @ kinematics.Z_AXIS * self.vehicle.gravity
        spins = (None, None, self.vehicle.right_thruster.spin, self.vehicle.left_thruster.spin)
        inertia, bias, thrust_columns = ca.SX(10, 10), ca.SX(10, 1), []
        for body, spin in zip(self._bodies, spins, strict=True):
            velocity = ca.cross(load_spin, body.offset) + ca.jtimes(body.offset, angles, rates)
            turning = body.angular_velocity
            linear = ca.horzcat(ca.SX.eye(3), ca.jacobian(velocity, rates))
            angular = ca.horzcat(ca.SX(3, 3), ca.jacobian(turning, rates))
            acceleration = ca.jtimes(velocity, angles, rates) + ca.cross(load_spin, velocity)
            torque = body.inertia @ ca.jtimes(turning, angles, rates)
            torque += ca.cross(turning, body.inertia @ turning)
            inertia += linear.T @ (body.mass * linear) + angular.T @ (body.inertia @ angular)
            bias += linear.T @ (body.mass * (acceleration + weight)) + angular.T @ torque
            if body is self._bodies[1]:
                pushed = linear.T @ (self._world_from_load.T @ self.airframe[layout.BODY_FORCE])
                pushed += angular.T @ self.airframe[layout.BODY_TORQUE]
            if spin is not None:
                drag_torque = spin * self.vehicle.drag_torque_ratio * kinematics.Z_AXIS
                thrust = body.load_from_body @ kinematics.Z_AXIS
                thrust_columns.append(linear.T @ thrust + angular.T @ drag_torque)
        input_map = ca.horzcat(*thrust_columns, ca.SX.eye(10)[:, layout.TILT])
        return ca.triu2symm(ca.triu(inertia)), bias, input_map, pushed

    @cached_property
    def net_force(self) -> ca.Function:
        """(state, inputs, force, load, airframe) → M q'', which is zero in equilibrium."""
        return ca.Function("net_force", self.arguments, ca.cse([self._to_world @ self._net_force]))

    @cached_property
    def derivative(self) -> ca.Function:
        """(state, inputs, force, load, airframe) → dx/dt."""
        diagonal, triangle, order = ca.ldl(self._inertia, False)
        accelerations = self._to_world @ ca.ldl_solve(self._net_force, diagonal, triangle, order)
        rate = ca.vertcat(self.state[layout.RATES], accelerations)
        return ca.Function("derivative", self.arguments, ca.cse([rate]))

    @cached_property
    def compiled_derivative(self) -> ca.Function:
        """`derivative`, for integrators: quicker, but not to be differentiated."""
        return compiled(self.derivative)

    def drag(self, state: ca.SX, wind: ca.SX) -> ca.SX:
        """Return the air's force on the load (N) for a wind velocity (m/s), both in the world."""
        world_from_load = kinematics.world_from_load(state)
        airflow = world_from_load.T @ (wind - state[layout.VELOCITY])
        return world_from_load @ (self.vehicle.load_drag_factor * ca.fabs(airflow) * airflow)

    def body_drag(self, state: ca.SX, wind: ca.SX) -> ca.SX:
        """Return the air's force on the airframe, by the same law along the aircraft's axes."""
        body = kinematics.bodies(self.vehicle, state, ca.SX(self.vehicle.load))[1]
        world_from_load = kinematics.world_from_load(state)
        position = state[layout.POSITION] + world_from_load @ body.offset
        velocity = ca.jtimes(position, state[layout.COORDINATES], state[layout.RATES])
        world_from_body = world_from_load @ body.load_from_body
        airflow = world_from_body.T @ (wind - velocity)
        return world_from_body @ (self.vehicle.body_drag_factor * ca.fabs(airflow) * airflow)

    @cached_property
    def _lagrange_terms(self) -> ca.Function:
        coordinates, rates = self.state[layout.COORDINATES], self.state[layout.RATES]
        inertia = self._to_world @ self._inertia @ self._to_world.T
        # Σᵢ ½(∂M_kj/∂qᵢ + ∂M_ki/∂q_j - ∂M_ij/∂q_k) q'ᵢ, for all k and j at once.
        inertia_rate = ca.reshape(ca.jtimes(ca.vec(inertia), coordinates, rates), inertia.shape)
        momentum_slope = ca.jacobian(inertia @ rates, coordinates)
        coriolis = (inertia_rate + momentum_slope - momentum_slope.T) / 2
        potential = sum(
            body.mass
            * self.vehicle.gravity
            * (self.state[layout.POSITION] + self._world_from_load @ body.offset)[2]
            for body in self._bodies
        )
        gravity = ca.gradient(potential, coordinates)
        terms = [inertia, coriolis, gravity, self._to_world @ self._input_map, potential]
        return ca.Function("lagrange_terms", [self.state, self.load], terms)

    def lagrange_terms(self, state: Array) -> LagrangeTerms:
        """Evaluate M, C, g, L_in, L_fr and the potential energy at a state."""
        inertia, coriolis, gravity, input_map, potential = (
            term.full() for term in self._lagrange_terms(state, self.vehicle.load)
        )
        friction = np.diag(self._friction)
        return LagrangeTerms(
            inertia, coriolis, gravity.ravel(), input_map, friction, potential.item()
        )


@lru_cache(maxsize=4)
def dynamics_of(vehicle: Vehicle) -> Dynamics:
    """Return the vehicle's symbolic model, built once."""
    return Dynamics(vehicle)
