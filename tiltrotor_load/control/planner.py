"""A dynamically feasible reference: a noise-free copy of the vehicle that looks ahead."""

import math

import numpy as np
from scipy.linalg import solve_discrete_are

from tiltrotor_load.control import heading
from tiltrotor_load.control.settings import PlannerSettings
from tiltrotor_load.control.trim import Trim
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.linearisation import linearise
from tiltrotor_load.vehicle.parameters import Vehicle


class Planner:
    """Flies the nonlinear model, as the trim has it, by linear-quadratic preview.

    With r the path's position and velocity, the error e = x - r obeys e⁺ = A e + B u + δ, where
    δₖ = A rₖ - rₖ₊₁. For the Riccati solution P and G = (R + BᵀP B)⁻¹Bᵀ, the optimal input is
    u = -G P A e - Σⱼ G ((A - B G P A)ᵀ)ʲ P δₖ₊ⱼ. The copy's states and inputs are the plan.
    """

    def __init__(self, vehicle: Vehicle, settings: PlannerSettings, step: float) -> None:
        self.preview_steps = math.ceil(settings.horizon / step)
        self._max_error = settings.max_error
        self._advance = stepper(vehicle, step)
        self._lowest, self._highest = vehicle.input_limits
        self._state: Array | None = None

        A, B, _ = linearise(vehicle, *hover(vehicle)).zero_order_hold(step)
        tolerances = np.repeat(
            [settings.position, settings.angle, settings.velocity, settings.angle_rate], [3, 7] * 2
        )
        tolerances[layout.YAW] = settings.yaw
        R = np.diag(np.repeat([settings.thrust, settings.torque], 2) ** -2.0)
        P = solve_discrete_are(A, B, np.diag(tolerances**-2.0), R)
        G = np.linalg.solve(R + B.T @ P @ B, B.T)
        self._feedback = G @ P @ A
        closed = A - B @ self._feedback
        on_path = np.zeros((self.preview_steps + 1, layout.INPUT_COUNT, layout.STATE_COUNT))
        for ahead in range(self.preview_steps):
            on_path[ahead] -= G @ P @ A
            on_path[ahead + 1] += G @ P
            G = G @ closed.T
        followed = on_path[:, :, layout.REGULATED + layout.REGULATED_RATES]
        self._preview = followed.transpose(1, 0, 2).reshape(layout.INPUT_COUNT, -1)
        self._path_turn = np.eye(2 * len(layout.REGULATED))

    def restart(self) -> None:
        """Begin the plan again, at the next estimate."""
        self._state = None

    def plan(
        self, estimated: Array, reference: Reference, trim: Trim, rotation: Array
    ) -> tuple[Array, Array]:
        """Return this step's planned state and inputs. The plan starts at the first estimate."""
        state = estimated.copy() if self._state is None else self._state
        # If the estimate has jumped, the plan goes with it, and then flies back to the path.
        gap = estimated[layout.POSITION] - state[layout.POSITION]
        if (distance := math.hypot(*gap)) > self._max_error:
            state[layout.POSITION] += gap * (1 - self._max_error / distance)
        error = heading.state_error(state, heading.on_reference(trim.equilibrium.state, reference))
        heading.turn(error, rotation)
        if (distance := math.hypot(*error[layout.POSITION])) > self._max_error:
            error[layout.POSITION] *= self._max_error / distance

        path = np.concatenate([reference.position - reference.position[0], reference.velocity], 1)
        self._path_turn[:2, :2] = self._path_turn[4:6, 4:6] = rotation.T
        ahead = self._preview.dot(path.dot(self._path_turn).ravel())
        inputs = trim.equilibrium.inputs + ahead - self._feedback.dot(error)
        inputs = np.minimum(np.maximum(inputs, self._lowest), self._highest)
        (self._state,) = self._advance(state, inputs, trim.force, trim.load, trim.airframe)
        return state, inputs
