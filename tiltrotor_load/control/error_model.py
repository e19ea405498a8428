"""The polytopic error model χ⁺ = A χ + B δu + F d, with integral action, and its cost outputs."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from tiltrotor_load.control.settings import DesignSettings, PoleRegion
from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.dynamics import dynamics_of
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.linearisation import LinearModel, linearise
from tiltrotor_load.vehicle.parameters import Vehicle

INTEGRAL_COUNT = len(layout.REGULATED)
ERROR_COUNT = layout.STATE_COUNT + INTEGRAL_COUNT
INTEGRALS = slice(layout.STATE_COUNT, ERROR_COUNT)

# The paper's D_zu puts the four inputs on these rows of z.
_INPUT_ROWS = [0, 1, 2, 5]


class DesignProblem(NamedTuple):
    """Minimise the H2 norm from d to H_z χ + D_zu δu at every vertex, for δu = -K χ.

    The poles must lie in `poles`, and the squared H∞ norm from d to H_z χ + D_zu δu + D_zd d
    below `hinf_bound`.
    """

    vertices: list[LinearModel]
    state_weight: Array  # H_z
    input_weight: Array  # D_zu
    disturbance_weight: Array  # D_zd
    poles: PoleRegion
    hinf_bound: float


class LeastSquaresFeedforward:
    """The paper's u = L_in⁺ (M q'' + g), with the angles held at hover: affine in acceleration.

    Paper: (73).
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self.hover = hover(vehicle)
        terms = dynamics_of(vehicle).lagrange_terms(self.hover.state)
        self.slope = np.linalg.pinv(terms.input_map) @ terms.inertia[:, layout.POSITION]
        if vehicle.servo.takes_angles:
            self.slope[layout.TORQUES] /= vehicle.drive.stiffness

    def __call__(self, acceleration: Array) -> Array:
        """Return the inputs for the load's acceleration (m/s², in the frame of zero yaw)."""
        return self.hover.inputs + self.slope @ acceleration


def with_integrals(model: LinearModel) -> LinearModel:
    """Append ∫x, ∫y, ∫z and ∫yaw to a continuous-time model.

    Paper: (74)–(75).
    """
    A = np.pad(model.A, (0, INTEGRAL_COUNT))
    A[INTEGRALS, layout.REGULATED] = np.eye(INTEGRAL_COUNT)
    below = ((0, INTEGRAL_COUNT), (0, 0))
    return LinearModel(A, np.pad(model.B, below), np.pad(model.F, below))


@lru_cache(maxsize=8)
def design_problem(vehicle: Vehicle, settings: DesignSettings, step: float) -> DesignProblem:
    """Build one vertex for each corner of the accelerations, load masses and rope lengths.

    Paper: (77), (88)–(89).
    """
    accelerations = list(product(*(sorted({-a, a}) for a in settings.max_acceleration)))
    vertices = []
    for mass, length in product(
        sorted(set(settings.load_mass_range)), sorted(set(settings.rope_length_range))
    ):
        corner = vehicle.model_copy(
            update={
                "load_mass": mass * vehicle.load_mass,
                "rope_length": length * vehicle.rope_length,
            }
        )
        feedforward = LeastSquaresFeedforward(corner)
        for acceleration in accelerations:
            inputs = feedforward(np.array(acceleration))
            model = with_integrals(linearise(vehicle, feedforward.hover.state, inputs, corner.load))
            exact = settings.discretisation == "zoh"
            vertices.append(model.zero_order_hold(step) if exact else model.euler(step))

    lowest, highest = vehicle.input_limits
    inputs = hover(vehicle).inputs
    for name, low, value, high in zip(layout.INPUT_NAMES, lowest, inputs, highest, strict=True):
        if not low < value < high:
            raise InputError(
                f"vehicle: hovering needs {name} = {value:.3g}, outside {low:g} to {high:g}"
            )
    input_weight = np.zeros((ERROR_COUNT, layout.INPUT_COUNT))
    input_weight[_INPUT_ROWS] = np.diag(np.sqrt(settings.input_weights) / (highest - inputs))
    kept, weights = designed_states(vehicle), np.array(settings.state_weights)
    if vehicle.load_mass:
        weights[layout.HORIZONTAL] /= settings.softening
        weights[layout.HORIZONTAL_VELOCITY] /= settings.softening**0.5
        weights[INTEGRALS][layout.HORIZONTAL] /= settings.softening**1.5
    return DesignProblem(
        [LinearModel(A[np.ix_(kept, kept)], B[kept], F[kept]) for A, B, F in vertices],
        np.diag(weights[kept]),
        input_weight[kept],
        np.array(settings.disturbance_weights)[kept],
        settings.poles,
        settings.hinf_bound,
    )


def designed_states(vehicle: Vehicle) -> list[int]:
    """Return the entries of χ that a gain acts on: all, or without a load, all but the rope's."""
    rope = [] if vehicle.load_mass else np.r_[layout.ROPE, layout.ROPE_RATES].tolist()
    return [index for index in range(ERROR_COUNT) if index not in rope]
