"""A dynamically feasible reference: a noise-free copy of the vehicle that looks ahead."""

import math
from contextlib import suppress
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.linalg import solve_discrete_are

from tiltrotor_load.control import heading, leaning
from tiltrotor_load.control.aim import Aim, Path
from tiltrotor_load.control.settings import PlannerSettings
from tiltrotor_load.control.trim import Trim
from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.symbolic import clipped
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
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


@step
def steer(planned: Value, estimated: Value, path: Path, trim: Trim, planner: "Planner") -> Aim:
    """Return the state of the copy, which was `planned`, and its inputs."""
    rotation, (at_hover, hovering) = heading.heading_from_world(path.position), trim.hover
    sums = path.ahead - planner.position_weights @ path.position.T  # from where it is now
    feedforward = hovering + _looking_ahead(sums, rotation)
    # If the estimate has jumped, the plan goes with it, and then flies back to the path.
    state, gap = ca.SX(planned), estimated[layout.POSITION] - planned[layout.POSITION]
    state[layout.POSITION] += gap * (1 - _at_most(gap, planner.max_error))
    error = heading.state_error(state, heading.following(at_hover, path.position, path.velocity))
    error = heading.turned_error(error, rotation)
    error[layout.POSITION] *= _at_most(error[layout.POSITION], planner.max_error)
    correction = leaning.feedback(planner.feedback, error, at_hover, hovering, planner.leans)
    return Aim(state, clipped(feedforward - correction, planner.lowest, planner.highest))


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


class Planner(Record):
    """Flies the nonlinear model, as the trim has it, by linear-quadratic preview.

    With r the path's position and velocity, the error e = x - r obeys e⁺ = A e + B u + δ, where
    δₖ = A rₖ - rₖ₊₁. For the Riccati solution P and G = (R + BᵀP B)⁻¹Bᵀ, the optimal input is
    u = -G P A e - Σⱼ G ((A - B G P A)ᵀ)ʲ P δₖ₊ⱼ, or -G P A e + Σⱼ Wⱼ rⱼ. The copy's states and
    inputs are the plan.
    """

    feedback: Value  # (4, 20) G P A
    position_weights: Value  # (16,) Σⱼ Wⱼ for the path's position
    lowest: Value  # (4,) inputs
    highest: Value  # (4,)
    max_error: Value  # m
    leans: Value  # 1 for `controller.lean_compensation`


class Preview(NamedTuple):
    """The Wⱼ, a column for each step ahead, with the rows of `_looking_ahead`."""

    on_position: Array
    on_velocity: Array

    @property
    def steps(self) -> int:
        """How far it looks beyond the present."""
        return self.on_position.shape[1] - 1

    def sums(self, reference: Reference, first: int) -> Array:
        """Return Σⱼ Wⱼ rⱼ, 16×4, for the reference from a row on."""
        ahead = slice(first, first + self.steps + 1)
        sums: Array = self.on_position.dot(reference.position[ahead])
        sums += self.on_velocity.dot(reference.velocity[ahead])
        return sums


def design_planner(
    vehicle: Vehicle, settings: PlannerSettings, step: float, leans: bool
) -> tuple[Planner, Preview]:
    """Solve for the optimal preview."""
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
    closed, steps = A - B @ feedback, math.ceil(settings.horizon / step)
    on_path = np.zeros((steps + 1, layout.INPUT_COUNT, layout.STATE_COUNT))
    for ahead in range(steps):
        on_path[ahead] -= G @ P @ A
        on_path[ahead + 1] += G @ P
        G = G @ closed.T
    on_position, on_velocity = (
        on_path[:, :, followed].reshape(len(on_path), -1).T.copy()
        for followed in (layout.REGULATED, layout.REGULATED_RATES)
    )
    limits = *vehicle.input_limits, settings.max_error
    planner = Planner(feedback, on_position.sum(axis=1), *limits, float(leans))
    return planner, Preview(on_position, on_velocity)
