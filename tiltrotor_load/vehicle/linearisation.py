"""Exact Jacobians of the model, and their discretisation."""

import math
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.linalg import expm

from tiltrotor_load.support import native
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.steps import composed
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import Parts, constants_of, parts_of
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME, general_dynamics
from tiltrotor_load.vehicle.outputs import output_expression
from tiltrotor_load.vehicle.parameters import Vehicle

_SMALL, _TERMS = 0.5, 13  # for a matrix of this norm, so many terms give its exponential to 1e-15


class LinearModel(NamedTuple):
    """dx/dt, or the next x, is A x + B u + F d, in deviations from an operating point.

    Attributes:
        A: By the state, n×n; n is 20 from `linearise`.
        B: By the thrusts (N) and the servo torques (N·m), n×4.
        F: By the force on the load (N, world frame), n×3.
    """

    A: Array
    B: Array
    F: Array

    def zero_order_hold(self, step: float) -> "LinearModel":
        """Discretise exactly, for u and d held during `step` seconds.

        The new [A, B, F] is the first n rows of exp(step · [[A, B, F], [0, 0, 0]]).

        Paper: (64).
        """
        states, inputs = self.B.shape
        top = np.hstack(self)
        block = np.vstack([top, np.zeros((top.shape[1] - states, top.shape[1]))])
        return LinearModel(*np.hsplit(expm(step * block)[:states], [states, states + inputs]))

    def euler(self, step: float) -> "LinearModel":
        """Discretise to first order, as the control design does: (I + step A, step B, step F).

        Paper: (76).
        """
        return LinearModel(np.eye(len(self.A)) + step * self.A, step * self.B, step * self.F)


def held_response(slopes: Array, step: float) -> Array:
    """Return the first rows of exp(step · [[A, B], [0, 0]]), for `slopes` = [A, B].

    It is `zero_order_hold` for use in flight. The rows that are left out are known, so Taylor's
    series with scaling and squaring takes one small product for each term and each squaring.
    """
    states = len(slopes)
    size = step * float(np.abs(slopes[:, :states]).sum(axis=0).max())
    squarings = max(math.frexp(size / _SMALL)[1], 0)
    first = slopes * math.ldexp(step, -squarings)
    square, change = first[:, :states], first / _TERMS
    for term in range(_TERMS - 1, 0, -1):  # Horner's rule for E = exp(X) - I
        change = (first + square @ change) / term
    for _ in range(squarings):  # (I + E)² = I + 2E + E²
        change = 2 * change + change[:, :states] @ change
    return change + np.eye(*slopes.shape)


@cache
def _slope_parts(parts: Parts, merge: bool) -> ca.Function:
    """To `merge` repeated subexpressions takes long, and pays only if it runs often."""
    model = general_dynamics(parts)
    variables = ca.vertcat(model.state, model.force, model.load, model.airframe, model.inputs)
    slopes = [ca.densify(each) for each in model.acceleration_slopes(variables)]
    return ca.Function("jacobians", model.arguments, ca.cse(slopes) if merge else slopes)


@composed
def _compiled_parts(parts: Parts, *arguments: Value) -> tuple[Value, ...]:
    return tuple(native.compiled(_slope_parts(parts, merge=True))(*arguments))


class Jacobians:
    """The Jacobian of dx/dt, by the state, the force, the load, the airframe, and last the inputs.

    Ask for it `compiled` if it is to run in flight.
    """

    def __init__(self, vehicle: Vehicle, compiled: bool = False) -> None:
        self._parts, self._constants = parts_of(vehicle), constants_of(vehicle)
        self._is_compiled = compiled
        if compiled:
            state, inputs = np.zeros(layout.STATE_COUNT), np.zeros(layout.INPUT_COUNT)
            point = state, inputs, np.zeros(3), vehicle.load, NOMINAL_AIRFRAME
            _compiled_parts.prepare(self._parts, *point, self._constants)

    def __call__(self, *point: Array) -> Array:
        """Evaluate it at (state, inputs, force, load, airframe)."""
        if self._is_compiled:
            mobility, by_forces, by_turning = _compiled_parts(self._parts, *point, self._constants)
        else:
            found = _slope_parts(self._parts, merge=False)(*point, self._constants)
            mobility, by_forces, by_turning = (each.full() for each in found)
        slopes = np.eye(layout.STATE_COUNT, by_forces.shape[1], layout.COORDINATE_COUNT)
        slopes[layout.RATES] = mobility.dot(by_forces)
        slopes[layout.VELOCITY, layout.ORIENTATION] += by_turning
        return slopes


def linearise(
    vehicle: Vehicle, state: Array, inputs: Array, load: Array | None = None
) -> LinearModel:
    """Return the continuous-time model A = ∂φ/∂x, B = ∂φ/∂u, F = ∂φ/∂d, at d = 0.

    Paper: (60)–(63).

    Args:
        vehicle: A scenario's `vehicle`.
        state: (20,), in the order of `layout.STATE_NAMES`; m, rad, m/s and rad/s.
        inputs: (4,), the two thrusts (N) and the two servo torques (N·m).
        load: (load_mass in kg, rope_length in m), where they differ from the vehicle's.

    Returns:
        A (20×20), B (20×4) and F (20×3).

    Examples:
        >>> from tiltrotor_load import hover, load_scenario
        >>> vehicle = load_scenario("paper").vehicle
        >>> A, B, F = linearise(vehicle, *hover(vehicle)).zero_order_hold(0.012)
        >>> B.shape
        (20, 4)
    """
    load = vehicle.load if load is None else load
    slopes = Jacobians(vehicle)(state, inputs, np.zeros(3), load, NOMINAL_AIRFRAME)
    by_inputs = slopes[:, -layout.INPUT_COUNT :]
    return LinearModel(slopes[:, layout.STATE], by_inputs, slopes[:, layout.FORCE])


def linearise_outputs(vehicle: Vehicle, state: Array) -> tuple[Array, Array]:
    """Return π(x) and H = ∂π/∂x (16×20) at a state.

    Paper: (66).
    """
    symbol = ca.SX.sym("state", layout.STATE_COUNT)
    outputs = output_expression(vehicle, symbol, vehicle.rope_length)
    value, slope = Evaluator([symbol], [outputs, ca.jacobian(outputs, symbol)])(state)
    return value, slope
