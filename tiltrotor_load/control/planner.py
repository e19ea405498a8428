"""A dynamically feasible reference: a noise-free copy of the vehicle that looks ahead."""

import math
from contextlib import suppress

import casadi as ca
import numpy as np
from scipy.linalg import solve_discrete_are

from tiltrotor_load.control import heading, leaning
from tiltrotor_load.control.settings import PlannerSettings
from tiltrotor_load.control.signals import Signals
from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import clipped
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.linearisation import linearise
from tiltrotor_load.vehicle.parameters import Vehicle


def _at_most(vector: ca.SX, length: ca.SX) -> ca.SX:
    """Return the share of a vector that is within a length."""
    return ca.fmin(length / ca.norm_2(vector), 1)


def _looking_ahead(sums: ca.SX, rotation: ca.SX) -> ca.SX:
    """Return Σⱼ Wⱼ rⱼ, with each rⱼ turned to the heading's frame, from sums over the unturned.

    Row 4i + a of `sums` is Σⱼ Wⱼ[i, a] rⱼ.
    """
    by_input = ca.vertsplit_n(sums, layout.INPUT_COUNT)
    turn = ca.diagcat(rotation, ca.SX.eye(2))
    return ca.vertcat(*(ca.dot(ca.densify(turn), each) for each in by_input))


def _steer(
    state: ca.SX,
    estimated: ca.SX,
    trim_state: ca.SX,
    trim_inputs: ca.SX,
    position: ca.SX,
    velocity: ca.SX,
    position_sums: ca.SX,
    velocity_sums: ca.SX,
    position_weights: ca.SX,
    feedback: ca.SX,
    limits: ca.SX,
    max_error: ca.SX,
    lean: ca.SX,
) -> list[ca.SX]:
    """Return the copy's state and its inputs, for the path's present position and velocity."""
    rotation = heading.heading_from_world(position)
    sums = position_sums - position_weights @ position.T + velocity_sums  # from where it is now
    feedforward = trim_inputs + _looking_ahead(sums, rotation)
    # If the estimate has jumped, the plan goes with it, and then flies back to the path.
    gap = estimated[layout.POSITION] - state[layout.POSITION]
    state[layout.POSITION] += gap * (1 - _at_most(gap, max_error))
    error = heading.state_error(state, heading.following(trim_state, position, velocity))
    error = heading.turned_error(error, rotation)
    error[layout.POSITION] *= _at_most(error[layout.POSITION], max_error)
    correction = leaning.feedback(feedback, error, trim_state, trim_inputs, lean)
    return [state, clipped(feedforward - correction, *ca.horzsplit(limits.T))]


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
    `lean` is 1 for `controller.lean_compensation`.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        settings: PlannerSettings,
        step: float,
        signals: Signals,
        lean: float = 0.0,
    ) -> None:
        self.preview_steps = math.ceil(settings.horizon / step)

        A, B, _ = linearise(vehicle, *hover(vehicle)).zero_order_hold(step)
        tolerances = np.repeat(
            [settings.position, settings.angle, settings.velocity, settings.angle_rate], [3, 7] * 2
        )
        tolerances[layout.YAW] = settings.yaw
        if vehicle.load_mass:
            tolerances[layout.HORIZONTAL] *= settings.softening
            tolerances[layout.HORIZONTAL_VELOCITY] *= settings.softening**0.5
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
        self._on_position, self._on_velocity = (
            on_path[:, :, followed].reshape(len(on_path), -1).T.copy()
            for followed in (layout.REGULATED, layout.REGULATED_RATES)
        )

        self._signals, self._is_started = signals, False
        self._state = np.zeros(layout.STATE_COUNT)
        self._position_sums, self._velocity_sums = np.zeros((2, len(self._on_position), 4))
        self._steer = wired(
            _steer,
            reads=[
                *(self._state, signals.state, signals.trim_state, signals.trim_inputs),
                *(signals.position, signals.velocity, self._position_sums, self._velocity_sums),
                *(self._on_position.sum(axis=1), feedback, np.array(vehicle.input_limits)),
                *(settings.max_error, lean),
            ],
            writes=[signals.wanted, signals.feedforward],
        )
        point = signals.wanted, signals.feedforward, signals.force, signals.load, signals.airframe
        self._advance = stepper(vehicle, step, point, self._state)

    def restart(self) -> None:
        """Begin the plan again, at the next estimate."""
        self._is_started = False

    def plan(self, reference: Reference, first: int) -> None:
        """Set the signals' `wanted` and `feedforward`, for the reference from a row on."""
        if not self._is_started:
            self._state[:], self._is_started = self._signals.state, True
        ahead = slice(first, first + self.preview_steps + 1)
        self._on_position.dot(reference.position[ahead], out=self._position_sums)
        self._on_velocity.dot(reference.velocity[ahead], out=self._velocity_sums)
        self._steer()
        self._advance()
