"""Advances the model by Runge-Kutta, in substeps that follow from the vehicle's fastest mode."""

import math
from functools import cache, lru_cache

import casadi as ca
import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.native import compiled
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import composed
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import Parts, constants_of, parts_of
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME, general_dynamics
from tiltrotor_load.vehicle.parameters import Vehicle

_MAX_SUBSTEP = 0.006  # s, however slow the vehicle
_FASTEST_MODE = 20_000.0  # 1/s; beyond it a flight would take hours
_NUDGE = 1e-6
ON_BOARD = 2.0  # the autopilot's `slack`: its model is off by far more than the method is


@lru_cache(maxsize=8)
def fastest_mode(vehicle: Vehicle) -> float:
    """Return the largest |λ| of the model when level and at hover thrust, in 1/s."""
    inputs = np.zeros(layout.INPUT_COUNT)
    inputs[layout.THRUSTS] = vehicle.total_mass * vehicle.gravity / 2
    held = inputs, np.zeros(3), vehicle.load, NOMINAL_AIRFRAME, constants_of(vehicle)
    nudges = _NUDGE * np.eye(layout.STATE_COUNT)
    derivative = general_dynamics(parts_of(vehicle)).derivative
    slopes = (derivative(nudges, *held) - derivative(-nudges, *held)).full() / (2 * _NUDGE)
    return float(np.abs(np.linalg.eigvals(slopes)).max()) if np.isfinite(slopes).all() else math.inf


def substeps(vehicle: Vehicle, step: float, other_mode: float = 0.0, slack: float = 1.0) -> int:
    """Return how many substeps h make up `step`, with h·|λ| ≤ `slack`. It is stable to 2.78.

    `other_mode` is the |λ| of anything that is integrated with the model, in 1/s.
    """
    if (fastest := max(fastest_mode(vehicle), other_mode)) > _FASTEST_MODE:
        raise InputError(
            f"vehicle: its fastest mode, {fastest:.3g} per second, is above the limit of "
            f"{_FASTEST_MODE:g}; check servo_friction, rope_friction, actuators.servo and the "
            "inertias"
        )
    return math.ceil(step * max(1 / _MAX_SUBSTEP, fastest) / slack - 1e-9)


def runge_kutta(rate: ca.Function) -> ca.Function:
    """Return the map (h, x, *held) → x after h seconds, for dx/dt = rate(x, *held)."""
    h, (state, *held) = ca.MX.sym("h"), rate.mx_in()
    k1 = rate(state, *held)
    k2 = rate(state + h / 2 * k1, *held)
    k3 = rate(state + h / 2 * k2, *held)
    k4 = rate(state + h * k3, *held)
    after = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return ca.Function(f"{rate.name()}_substep", [h, state, *held], [after])


class DiscreteModel(Record):
    """What a step needs to know of a vehicle. Get it from `model_of`."""

    constants: Value  # `constants_of` it
    parts: Parts
    step: Value  # s
    substeps: range


def model_of(
    vehicle: Vehicle, step: float, other_mode: float = 0.0, slack: float = 1.0
) -> DiscreteModel:
    """Return a vehicle's, for steps of so many seconds. The rest is as for `substeps`."""
    count = substeps(vehicle, step, other_mode, slack)
    return DiscreteModel(constants_of(vehicle), parts_of(vehicle), step, range(count))


def in_substeps(substep: ca.Function, model: DiscreteModel, state: ca.MX, *held: ca.MX) -> ca.MX:
    """Apply a `runge_kutta` map, whose last argument is the vehicle's constants, for a step."""
    substep = compiled(substep)
    for _ in model.substeps:
        state = substep(model.step / len(model.substeps), state, *held, model.constants)
    return state


@cache
def _model_substep(parts: Parts) -> ca.Function:
    return runge_kutta(general_dynamics(parts).derivative)


@composed
def advanced(
    state: Value, inputs: Value, force: Value, load: Value, airframe: Value, model: DiscreteModel
) -> Value:
    """Return the 20 states a step later, by the autopilot's model. See `Dynamics` for the rest."""
    return in_substeps(_model_substep(model.parts), model, state, inputs, force, load, airframe)
