"""A dynamically feasible reference: a noise-free copy of the vehicle that looks ahead."""

import math
from contextlib import suppress

import casadi as ca
import numpy as np
from scipy.linalg import solve_discrete_are

from tiltrotor_load.control import heading
from tiltrotor_load.control.settings import PlannerSettings
from tiltrotor_load.control.trim import Trim
from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import clipped, traced
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.linearisation import linearise
from tiltrotor_load.vehicle.parameters import Vehicle


def _at_most(vector: ca.SX, length: ca.SX) -> ca.SX:
    """Return the share of a vector that is within a length."""
    return ca.fmin(length / ca.norm_2(vector), 1)


def _steer(
    state: ca.SX,
    estimated: ca.SX,
    trim_state: ca.SX,
    feedforward: ca.SX,
    position: ca.SX,
    velocity: ca.SX,
    rotation: ca.SX,
    feedback: ca.SX,
    limits: ca.SX,
    max_error: ca.SX,
) -> list[ca.SX]:
    """Return the copy's state and its inputs, for the path's present position and velocity."""
    # If the estimate has jumped, the plan goes with it, and then flies back to the path.
    gap = estimated[layout.POSITION] - state[layout.POSITION]
    state[layout.POSITION] += gap * (1 - _at_most(gap, max_error))
    error = heading.state_error(state, heading.following(trim_state, position, velocity))
    error = heading.turned_error(error, rotation)
    error[layout.POSITION] *= _at_most(error[layout.POSITION], max_error)
    return [state, clipped(feedforward - feedback @ error, *ca.horzsplit(limits.T))]


def _riccati(A: Array, B: Array, Q: Array, R: Array) -> Array:
    """Solve the discrete Riccati equation. SciPy may return a non-solution, so check it."""
    with suppress(ValueError):  # of which NumPy's LinAlgError is one
        P: Array = solve_discrete_are(A, B, Q, R)
        closed = A - B @ np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)
        if np.abs(A.T @ P @ closed + Q - P).max() <= 1e-4 * np.abs(P).max():
            return P
    raise InputError(
        "controller.planner: no plan can be made with weights so far apart, for this vehicle and "
        "step"
    )


class Planner:
    """Flies the nonlinear model, as the trim has it, by linear-quadratic preview.

    With r the path's position and velocity, the error e = x - r obeys e⁺ = A e + B u + δ, where
    δₖ = A rₖ - rₖ₊₁. For the Riccati solution P and G = (R + BᵀP B)⁻¹Bᵀ, the optimal input is
    u = -G P A e - Σⱼ G ((A - B G P A)ᵀ)ʲ P δₖ₊ⱼ. The copy's states and inputs are the plan.
    """

    def __init__(self, vehicle: Vehicle, settings: PlannerSettings, step: float) -> None:
        self.preview_steps = math.ceil(settings.horizon / step)
        self._advance = stepper(vehicle, step)
        self._state: Array | None = None

        A, B, _ = linearise(vehicle, *hover(vehicle)).zero_order_hold(step)
        tolerances = np.repeat(
            [settings.position, settings.angle, settings.velocity, settings.angle_rate], [3, 7] * 2
        )
        tolerances[layout.YAW] = settings.yaw
        R = np.diag(np.repeat([settings.thrust, settings.torque], 2) ** -2.0)
        P = _riccati(A, B, np.diag(tolerances**-2.0), R)
        G = np.linalg.solve(R + B.T @ P @ B, B.T)
        feedback = G @ P @ A
        closed = A - B @ feedback
        on_path = np.zeros((self.preview_steps + 1, layout.INPUT_COUNT, layout.STATE_COUNT))
        for ahead in range(self.preview_steps):
            on_path[ahead] -= G @ P @ A
            on_path[ahead + 1] += G @ P
            G = G @ closed.T
        followed = on_path[:, :, layout.REGULATED + layout.REGULATED_RATES]
        self._preview = followed.transpose(1, 0, 2).reshape(layout.INPUT_COUNT, -1)
        self._path_turn = np.eye(2 * len(layout.REGULATED))
        states, limits = layout.STATE_COUNT, np.array(vehicle.input_limits)
        shapes = states, states, states, 4, 4, 4, (2, 2), feedback.shape, limits.shape, 1
        self._steer = traced(_steer, *shapes).interpreted(
            feedback, limits, np.array([settings.max_error], dtype=float)
        )

    def restart(self) -> None:
        """Begin the plan again, at the next estimate."""
        self._state = None

    def plan(
        self, estimated: Array, reference: Reference, trim: Trim, rotation: Array
    ) -> tuple[Array, Array]:
        """Return this step's planned state and inputs. The plan starts at the first estimate."""
        position, velocity = reference.position[0], reference.velocity[0]
        path = np.concatenate([reference.position - position, reference.velocity], 1)
        self._path_turn[:2, :2] = self._path_turn[4:6, 4:6] = rotation.T
        ahead = self._preview.dot(path.dot(self._path_turn).ravel())
        state = estimated if self._state is None else self._state
        at_rest, to_hover = trim.equilibrium
        state, inputs = self._steer(
            state, estimated, at_rest, to_hover + ahead, position, velocity, rotation
        )
        (self._state,) = self._advance(state, inputs, trim.force, trim.load, trim.airframe)
        return state, inputs
