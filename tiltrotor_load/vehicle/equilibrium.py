"""Hover: the angles and inputs that hold the load still, at the origin and with zero yaw."""

from functools import cache, lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.symbolic import Evaluator, jacobian
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import Parts, constants_of, parts_of
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME, general_dynamics
from tiltrotor_load.vehicle.parameters import Vehicle

_ANGLES = slice(0, len(layout.REMAINING))
_INPUTS = slice(len(layout.REMAINING), None)


class Equilibrium(NamedTuple):
    """A state (20) at rest and the inputs (4) that keep it so."""

    state: Array
    inputs: Array


@cache
def _balance(parts: Parts) -> ca.Function:
    """Map (angles and inputs, force, load, airframe, constants) to the net force and its slope."""
    model, unknowns = general_dynamics(parts), ca.SX.sym("unknowns", layout.COORDINATE_COUNT)
    state = ca.SX.zeros(layout.STATE_COUNT)
    state[layout.REMAINING] = unknowns[_ANGLES]
    _, _, *given = model.arguments
    residual = model.net_force(state, unknowns[_INPUTS], *given)
    slope = ca.densify(jacobian(residual, unknowns))
    return ca.Function("balance", [unknowns, *given], ca.cse([residual, slope]))


@step
def newton_step(
    guess: Equilibrium, force: Value, load: Value, airframe: Value, constants: Value, parts: Parts
) -> Equilibrium:
    """Do a step of `EquilibriumSolver`, for use in flight. A singular slope gives NaN."""
    unknowns = ca.vertcat(guess.state[layout.REMAINING], guess.inputs)
    residual, slope = _balance(parts)(unknowns, force, load, airframe, constants)
    unknowns -= ca.solve(slope, residual)
    better = ca.SX.zeros(layout.STATE_COUNT)
    better[layout.REMAINING] = unknowns[_ANGLES]
    return Equilibrium(better, unknowns[_INPUTS])


class EquilibriumSolver:
    """Newton's method on L_in u + L_db d - g = 0, each call starting from the last solution."""

    def __init__(self, vehicle: Vehicle) -> None:
        balance = _balance(parts_of(vehicle))
        *arguments, _ = balance.mx_in()
        results = balance.call([*arguments, constants_of(vehicle)], False, True)
        self._equations = Evaluator(arguments, results, merge=False)
        self._unknowns = np.zeros(layout.COORDINATE_COUNT)
        self._unknowns[_INPUTS][layout.THRUSTS] = vehicle.total_mass * vehicle.gravity / 2

    def _refine(self, force: Array, load: Array, airframe: Array) -> Equilibrium:
        residual, slope = self._equations(self._unknowns, force, load, airframe)
        self._unknowns = self._unknowns - np.linalg.solve(slope, residual)
        state = np.zeros(layout.STATE_COUNT)
        state[layout.REMAINING] = self._unknowns[_ANGLES]
        return Equilibrium(state, self._unknowns[_INPUTS].copy())

    def solve(self, force: Array, load: Array, airframe: Array = NOMINAL_AIRFRAME) -> Equilibrium:
        """Return the equilibrium under the model's `force`, `load` and `airframe`."""
        try:
            for _ in range(50):
                found = self._refine(force, load, airframe)
                residual, _ = self._equations(self._unknowns, force, load, airframe)
                if np.abs(residual).max() < 1e-11 * (1 + np.abs(found.inputs).max()):
                    if np.abs(found.state).max() < np.pi / 2:
                        return found
                    break
        except np.linalg.LinAlgError:
            pass
        raise InputError(
            "vehicle: it cannot hover upright; check the thrusters' pivots and the centres of mass"
        )


def hover(vehicle: Vehicle) -> Equilibrium:
    """Return the vehicle's equilibrium in still air: the solution of L_in(q) u = g(q).

    The load is at the origin with zero yaw. The unknowns are the six other angles and the inputs.

    Paper: (59), (87).

    Args:
        vehicle: A scenario's `vehicle`.

    Returns:
        `state` (20,), whose rates are zero, and `inputs` (4,), in N and N·m.

    Raises:
        InputError: The vehicle cannot hover upright.

    Examples:
        >>> from tiltrotor_load import load_scenario
        >>> state, inputs = hover(load_scenario("paper").vehicle)
        >>> inputs[layout.THRUSTS].round(1).tolist()
        [11.7, 11.8]
    """
    return Equilibrium(*(part.copy() for part in _solved_hover(vehicle)))


@lru_cache(maxsize=8)
def _solved_hover(vehicle: Vehicle) -> Equilibrium:
    return EquilibriumSolver(vehicle).solve(np.zeros(3), vehicle.load)
