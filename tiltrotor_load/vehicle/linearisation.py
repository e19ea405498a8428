"""Exact Jacobians of the model, and their discretisation."""

from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.linalg import expm

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Evaluator, Kernel
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import constants_of
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME, general_dynamics
from tiltrotor_load.vehicle.outputs import output_expression
from tiltrotor_load.vehicle.parameters import Vehicle


class LinearModel(NamedTuple):
    """dx/dt, or the next x, is A x + B u + F d, in deviations from an operating point."""

    A: Array
    B: Array
    F: Array

    def zero_order_hold(self, step: float) -> "LinearModel":
        """Discretise exactly, for u and d held during `step` seconds."""
        states, inputs = self.B.shape
        top = np.hstack(self)
        block = np.vstack([top, np.zeros((top.shape[1] - states, top.shape[1]))])
        return LinearModel(*np.hsplit(expm(step * block)[:states], [states, states + inputs]))

    def euler(self, step: float) -> "LinearModel":
        """Discretise to first order, as the paper's control design does."""
        return LinearModel(np.eye(len(self.A)) + step * self.A, step * self.B, step * self.F)


@cache
def jacobians() -> Kernel:
    """Map (state, inputs, force, load, airframe, constants) to the Jacobian of dx/dt.

    Its columns are those of the state, the force, the load, the airframe, and last the inputs.
    """
    model = general_dynamics()
    variables = ca.vertcat(model.state, model.force, model.load, model.airframe, model.inputs)
    return Kernel("jacobians", model.arguments, [model.slopes(variables)])


def linearise(
    vehicle: Vehicle, state: Array, inputs: Array, load: Array | None = None
) -> LinearModel:
    """Return the continuous-time model about a state and inputs, with no force on the load.

    `load` is (load_mass, rope_length), where they differ from the vehicle's.
    """
    load = vehicle.load if load is None else load
    evaluate = jacobians().interpreted(constants_of(vehicle))
    (slopes,) = evaluate(state, inputs, np.zeros(3), load, NOMINAL_AIRFRAME)
    by_inputs = slopes[:, -layout.INPUT_COUNT :]
    return LinearModel(slopes[:, layout.STATE], by_inputs, slopes[:, layout.FORCE])


def linearise_outputs(vehicle: Vehicle, state: Array) -> tuple[Array, Array]:
    """Return π(x) and H = ∂π/∂x (16×20) at a state."""
    symbol = ca.SX.sym("state", layout.STATE_COUNT)
    outputs = output_expression(vehicle, symbol, vehicle.rope_length)
    value, slope = Evaluator([symbol], [outputs, ca.jacobian(outputs, symbol)])(state)
    return value, slope
