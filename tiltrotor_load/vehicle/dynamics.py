"""The equations of motion, M q'' + (C + L_fr) q' + g = L_in u + L_db d.

Every term comes from the bodies' Jacobians. The load's mass and the rope's length stay symbolic,
so that one model serves the plant, the estimators that identify them, and the robust design.
What runs at every step is compiled from `general_dynamics`, whose other parameters are symbols too.
"""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import jacobian
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import Parts, any_vehicle
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.rotors import rotor_wrench
from tiltrotor_load.vehicle.servos import modelled_torque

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


class Projection(NamedTuple):
    """The bodies' Newton-Euler equations, summed into n equations of motion."""

    inertia: ca.SX  # M, n×n
    bias: ca.SX  # C q' + g, n
    input_map: ca.SX  # L_in, n×4
    body_linear: ca.SX  # 3×n, to the main body's velocity, in the first body's frame
    body_angular: ca.SX  # 3×n, to its angular velocity, in its own frame
    thrusters: list[tuple[kinematics.Body, ca.SX, ca.SX]]  # each with the same two Jacobians


def project_newton_euler(
    vehicle: Vehicle,
    bodies: Sequence[kinematics.Body],
    world_from_frame: ca.SX,
    angles: ca.SX,
    rates: ca.SX,
    speeds: ca.SX,
) -> Projection:
    """Sum each body's Newton-Euler equations through its Jacobians.

    `bodies` end with the main body and the two thrusters, and are placed in the frame of the
    first. They depend on `angles`, which change at `rates`, and on `speeds`, which end with the
    two tilt rates. The unknowns are the acceleration of the frame's origin, in that frame, and the
    derivatives of `speeds`.

    Paper: (9), (11)–(18), (22)–(44).
    """
    count = 3 + speeds.numel()
    frame_spin = bodies[0].angular_velocity
    weight = world_from_frame.T @ kinematics.Z_AXIS * vehicle.gravity
    inertia, bias, jacobians = ca.SX(count, count), ca.SX(count, 1), []
    for body in bodies:
        velocity = ca.cross(frame_spin, body.offset) + ca.jtimes(body.offset, angles, rates)
        turning = body.angular_velocity
        linear = ca.horzcat(ca.SX.eye(3), ca.jacobian(velocity, speeds))
        angular = ca.horzcat(ca.SX(3, 3), ca.jacobian(turning, speeds))
        acceleration = ca.jtimes(velocity, angles, rates) + ca.cross(frame_spin, velocity)
        torque = body.inertia @ ca.jtimes(turning, angles, rates)
        torque += ca.cross(turning, body.inertia @ turning)
        inertia += linear.T @ (body.mass * linear) + angular.T @ (body.inertia @ angular)
        bias += linear.T @ (body.mass * (acceleration + weight)) + angular.T @ torque
        jacobians.append((linear, angular))

    thrust_columns, parts = [], (vehicle.right_thruster, vehicle.left_thruster)
    for part, body, (linear, angular) in zip(parts, bodies[-2:], jacobians[-2:], strict=True):
        drag_torque = part.spin * vehicle.drag_torque_ratio * kinematics.Z_AXIS
        thrust = body.load_from_body @ kinematics.Z_AXIS
        thrust_columns.append(linear.T @ thrust + angular.T @ drag_torque)
    input_map = ca.horzcat(*thrust_columns, ca.SX.eye(count)[:, -2:])
    thrusters = [(body, *each) for body, each in zip(bodies[-2:], jacobians[-2:], strict=True)]
    body_linear, body_angular = jacobians[-3]
    return Projection(
        ca.triu2symm(ca.triu(inertia)), bias, input_map, body_linear, body_angular, thrusters
    )


def rotor_forces(
    vehicle: Vehicle, projection: Projection, thrusts: ca.SX, airspeeds: ca.SX, spin_up: ca.SX
) -> ca.SX:
    """Return the n generalised forces of the rotors, beyond the paper's L_in u.

    Args:
        vehicle: Its parameters may be symbols.
        projection: Of its bodies.
        thrusts: Of the two rotors at rest in still air, in N.
        airspeeds: The velocity of the projection's frame through the air, then its `speeds`.
        spin_up: The reaction to each rotor's speeding up, about its axis, in N·m.
    """
    total = ca.SX(airspeeds.numel(), 1)
    for side, part in enumerate((vehicle.right_thruster, vehicle.left_thruster)):
        body, linear, angular = projection.thrusters[side]
        velocity = body.load_from_body.T @ (linear @ airspeeds)
        force, torque = rotor_wrench(
            vehicle, part.spin, thrusts[side], velocity, body.angular_velocity
        )
        torque += spin_up[side] * kinematics.Z_AXIS
        total += linear.T @ (body.load_from_body @ force) + angular.T @ torque
    return total


def flat_plate_drag(factor: ca.SX | float, world_from_body: ca.SX, airflow: ca.SX) -> ca.SX:
    """Return factor·|v|v along each of a body's axes (N). It and `airflow` are in the world.

    Paper: (86).
    """
    along_axes = world_from_body.T @ airflow
    return world_from_body @ (factor * ca.fabs(along_axes) * along_axes)


class Dynamics:
    """The symbolic model of one vehicle. Get it from `dynamics_of`.

    Its symbols are `state` (20), `inputs` (4), `force` (on the load, world frame, N), `load`
    (load_mass, rope_length) and `airframe` (`layout.AIRFRAME_NAMES`; zero for the paper's model).
    If the vehicle's parameters are symbols, their vector `constants` is a sixth argument.

    It is the autopilot's model, which knows the wind only by the horizontal force in `airframe`:
    that force is split between the airframe and the rotors as a wind's would be. The world's model
    gives `surroundings`, the symbols of the true wind (3) and of the rotors' `spin_up` (2). They
    are its last argument, and its last two inputs are always the torques on the thrusters.

    Paper: (45)–(47).
    """

    def __init__(
        self, vehicle: Vehicle, constants: ca.SX | None = None, surroundings: ca.SX | None = None
    ) -> None:
        self.vehicle = vehicle
        self.state = ca.SX.sym("state", layout.STATE_COUNT)
        self.inputs = ca.SX.sym("inputs", layout.INPUT_COUNT)
        self.force = ca.SX.sym("force", 3)
        self.load = ca.SX.sym("load", 2)
        self.airframe = ca.SX.sym("airframe", layout.AIRFRAME_COUNT)
        self.arguments = [self.state, self.inputs, self.force, self.load, self.airframe]
        self.arguments += [each for each in (constants, surroundings) if each is not None]
        self._bodies = kinematics.bodies(vehicle, self.state, self.load)
        self._world_from_load = kinematics.world_from_load(self.state)
        self._friction = ca.SX.zeros(layout.COORDINATE_COUNT)
        self._friction[layout.ROPE] = vehicle.rope_friction
        self._friction[layout.TILT] = vehicle.servo_friction

        # The equations are first written for the load's acceleration in the load's own frame,
        # where they hold no yaw and cost half as much. `_to_world` turns them into the paper's.
        self._to_world = ca.diagcat(self._world_from_load, ca.SX.eye(7))
        rates = self.state[layout.ANGLE_RATES]
        projection = project_newton_euler(
            vehicle, self._bodies, self._world_from_load, self.state[layout.ANGLES], rates, rates
        )
        self._inertia, self._bias, self._input_map, linear, angular, _ = projection
        on_body, torques = self.airframe[layout.BODY_FORCE], self.inputs[layout.TORQUES]
        if surroundings is None:
            wind = ca.vertcat(vehicle.wind_per_force * on_body[layout.HORIZONTAL], 0)
            on_body, spin_up = on_body - vehicle.rotor_resistance * wind, ca.SX(2, 1)
            tilts, tilt_rates = self.state[layout.TILT], self.state[layout.TILT_RATES]
            torques = modelled_torque(vehicle.drive, torques, tilt_rates, tilts)
            self._inertia[layout.TILT, layout.TILT] += vehicle.drive.inertia * ca.SX.eye(2)
        else:
            wind, spin_up = surroundings[:3], surroundings[3:]
        thrusts = self.inputs[layout.THRUSTS] * (1 + self.airframe[layout.THRUST_ERRORS])
        through_air = self._world_from_load.T @ (self.state[layout.VELOCITY] - wind)
        pushed = linear.T @ (self._world_from_load.T @ on_body)
        pushed += angular.T @ self.airframe[layout.BODY_TORQUE]
        pushed += rotor_forces(
            vehicle, projection, thrusts, ca.vertcat(through_air, rates), spin_up
        )
        acting = ca.vertcat(thrusts, torques + self.airframe[layout.SERVO_TORQUES])
        self._net_force = (
            self._input_map @ acting
            + pushed
            + ca.vertcat(self._world_from_load.T @ self.force, ca.SX(7, 1))
            - self._bias
            - self._friction * self.state[layout.RATES]
        )
        self._lock_the_rope(ca.SX(vehicle.load_mass) > 0)

    def _lock_the_rope(self, is_loaded: ca.SX) -> None:
        """Without a load, take the rope's angles out. They return to zero by themselves.

        `is_loaded` is a factor of 1 or 0, so that the same compiled function serves both cases.
        """
        rope, rope_rates = self.state[layout.ROPE], self.state[layout.ROPE_RATES]
        absent = ca.vertcat(rope, rope_rates, self.load)
        self._inertia, self._net_force, self._to_world = ca.substitute(
            [self._inertia, self._net_force, self._to_world], [absent], [is_loaded * absent]
        )
        self._inertia[layout.ROPE, :] *= is_loaded
        self._inertia[:, layout.ROPE] = self._inertia[layout.ROPE, :].T
        self._inertia[layout.ROPE, layout.ROPE] += (1 - is_loaded) * ca.SX.eye(2)
        self._net_force[layout.ROPE] *= is_loaded
        self._net_force[layout.ROPE] -= (1 - is_loaded) * (100 * rope + 20 * rope_rates)

    @cached_property
    def net_force(self) -> ca.Function:
        """(state, inputs, force, load, airframe) → M q'', which is zero in equilibrium."""
        return ca.Function("net_force", self.arguments, ca.cse([self._to_world @ self._net_force]))

    @cached_property
    def derivative(self) -> ca.Function:
        """(state, inputs, force, load, airframe) → dx/dt.

        Paper: (49).
        """
        rate = ca.vertcat(self.state[layout.RATES], self._to_world @ self._solve(self._net_force))
        return ca.Function("derivative", self.arguments, ca.cse([rate]))

    def _solve(self, forces: ca.SX) -> ca.SX:
        """Return M⁻¹ times each column, in the load's frame."""
        return ca.ldl_solve(forces, *ca.ldl(self._inertia, False))

    def acceleration_slopes(self, variables: ca.SX) -> list[ca.SX]:
        """Return the parts of the Jacobian of q'' by some of the symbols.

        With q'' = T a and M a = f, it is T M⁻¹ ∂(f - M a) + ∂T a, where a is held. The parts are
        T M⁻¹, ∂(f - M a), and the 3×3 block of ∂T a that is not zero. Their product is left to
        BLAS, which halves the code to be compiled.
        """
        held = ca.SX.sym("accelerations", layout.COORDINATE_COUNT)
        residual, turned = ca.cse([self._net_force - self._inertia @ held, self._to_world @ held])
        by_turning = jacobian(turned[layout.POSITION], self.state[layout.ORIENTATION])
        parts = [jacobian(residual, variables), by_turning]
        mobility = self._to_world @ self._solve(ca.SX.eye(layout.COORDINATE_COUNT))
        return [mobility, *ca.substitute(parts, [held], [self._solve(self._net_force)])]

    def drag(self, state: ca.SX, wind: ca.SX) -> ca.SX:
        """Return the air's force on the load (N) for a wind velocity (m/s), both in the world."""
        axes, airflow = kinematics.world_from_load(state), wind - state[layout.VELOCITY]
        return flat_plate_drag(self.vehicle.load_drag_factor, axes, airflow)

    def body_drag(self, state: ca.SX, wind: ca.SX) -> ca.SX:
        """Return the air's force on the airframe, by the same law along the aircraft's axes."""
        body = kinematics.bodies(self.vehicle, state, kinematics.own_load(self.vehicle))[1]
        world_from_load = kinematics.world_from_load(state)
        position = state[layout.POSITION] + world_from_load @ body.offset
        velocity = ca.jtimes(position, state[layout.COORDINATES], state[layout.RATES])
        world_from_body = world_from_load @ body.load_from_body
        return flat_plate_drag(self.vehicle.body_drag_factor, world_from_body, wind - velocity)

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
        """Evaluate M, C, g, L_in, L_fr and the potential energy at a state.

        Paper: (10), (19)–(21).
        """
        inertia, coriolis, gravity, input_map, potential = (
            term.full() for term in self._lagrange_terms(state, self.vehicle.load)
        )
        friction = np.diag(ca.evalf(self._friction).full().ravel())
        return LagrangeTerms(
            inertia, coriolis, gravity.ravel(), input_map, friction, potential.item()
        )


@lru_cache(maxsize=4)
def dynamics_of(vehicle: Vehicle) -> Dynamics:
    """Return the vehicle's symbolic model, built once."""
    return Dynamics(vehicle)


@cache
def general_dynamics(parts: Parts = "real") -> Dynamics:
    """Return the model of every vehicle, loaded or not. Its last argument is `constants_of` one."""
    constants, vehicle = any_vehicle(parts)
    return Dynamics(vehicle, constants)
