"""Advances the model by Runge-Kutta, in substeps that follow from the vehicle's fastest mode."""

import math
from collections.abc import Callable
from functools import lru_cache

import casadi as ca
import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.symbolic import Evaluator, Kernel
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import constants_of
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME, compiled_derivative, general_dynamics
from tiltrotor_load.vehicle.parameters import Vehicle

_MAX_SUBSTEP = 0.006  # s, however slow the vehicle
_FASTEST_MODE = 20_000.0  # 1/s; beyond it a flight would take hours
_NUDGE = 1e-6


@lru_cache(maxsize=8)
def fastest_mode(vehicle: Vehicle) -> float:
    """Return the largest |λ| of the model when level and at hover thrust, in 1/s."""
    inputs = np.zeros(layout.INPUT_COUNT)
    inputs[layout.THRUSTS] = vehicle.total_mass * vehicle.gravity / 2
    held = inputs, np.zeros(3), vehicle.load, NOMINAL_AIRFRAME, constants_of(vehicle)
    nudges, derivative = _NUDGE * np.eye(layout.STATE_COUNT), general_dynamics().derivative
    slopes = (derivative(nudges, *held) - derivative(-nudges, *held)).full() / (2 * _NUDGE)
    return float(np.abs(np.linalg.eigvals(slopes)).max()) if np.isfinite(slopes).all() else math.inf


def substeps(vehicle: Vehicle, step: float) -> int:
    """Return how many substeps h make up `step`, with h·|λ| ≤ 1. The method is stable to 2.78."""
    if (fastest := fastest_mode(vehicle)) > _FASTEST_MODE:
        raise InputError(
            f"vehicle: its fastest mode, {fastest:.3g} per second, is above the limit of "
            f"{_FASTEST_MODE:g}; check servo_friction, rope_friction and the inertias"
        )
    return math.ceil(step * max(1 / _MAX_SUBSTEP, fastest) - 1e-9)


def integrate(vehicle: Vehicle, rate: Callable[[ca.MX], ca.MX], state: ca.MX, step: float) -> ca.MX:
    """Advance the vehicle's dx/dt = rate(x) by `step` seconds."""
    count = substeps(vehicle, step)
    h = step / count
    for _ in range(count):
        k1 = rate(state)
        k2 = rate(state + h / 2 * k1)
        k3 = rate(state + h / 2 * k2)
        k4 = rate(state + h * k3)
        state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return state


def stepper(vehicle: Vehicle, step: float) -> Evaluator:
    """Return the map from (state, inputs, force, load, airframe), all held, to ``[next state]``."""
    derivative = compiled_derivative()
    state, *held = derivative.mx_in()
    advanced = integrate(vehicle, lambda x: derivative(x, *held), state, step)
    return Kernel("step", [state, *held], [advanced]).interpreted(constants_of(vehicle))
