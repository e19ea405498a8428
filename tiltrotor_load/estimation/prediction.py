"""The filter's model: where the states are a step later, and how surely."""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.compiled_steps import quickest_held_response
from tiltrotor_load.estimation.lagged import LaggedGaussian
from tiltrotor_load.estimation.states import FilterStates
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.linearisation import Jacobians
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_STEPS_PER_JACOBIAN = 5  # the Jacobian costs more than the rest of a step, and changes slowly
_MODELLED = "motion", "force", "load", "airframe"  # the first blocks, which the model reads
_HELD_WANDER = 0.02  # m or rad by which a vehicle that is held still moves in a second


def _input_errors(
    state: ca.SX, inputs: ca.SX, recent: ca.SX, early: ca.SX, friction_error: ca.SX
) -> list[ca.SX]:
    """Return σ, and the `recent` inputs with the latest as their last row.

    `early` has a row for each input that is pending, and may have acted already.
    """
    recent = ca.vertcat(recent[1:, :], inputs.T) if recent.size1() > 1 else inputs.T
    candidates = ca.horzsplit(ca.vertcat(recent, early))
    errors = ca.vertcat(*((ca.mmax(each) - ca.mmin(each)) / 2 for each in candidates))
    errors[layout.TORQUES] += friction_error * ca.fabs(state[layout.TILT_RATES])
    return [errors, recent]


def _through_inputs(errors: ca.SX, input_matrix: ca.SX) -> list[ca.SX]:
    """Return B diag(σ²) Bᵀ."""
    by_errors = input_matrix @ ca.diag(errors)
    return [ca.triu2symm(ca.triu(by_errors @ by_errors.T))]


class Prediction:
    """One step of the model, with its Jacobian and the covariance of its error.

    A delay, a lag or a friction that is not as stated makes another input act than the one that is
    assumed. So that error enters through the input matrix, as B diag(σ²) Bᵀ, with σ half the spread
    of each input over the steps that the tolerances leave open. The filter thereby believes the
    gyros and the servos, and not its model, whenever the inputs change quickly.
    """

    def __init__(
        self, vehicle: Vehicle, tolerances: Tolerances, states: FilterStates, step: float
    ) -> None:
        self._states, self._step = states, step
        self._jacobians, self._modelled = Jacobians(vehicle, compiled=True), states["airframe"].stop
        self._variances, self._forgets = states.wander**2, bool((states.kept != 1).any())
        self._hover_inputs, self._age = hover(vehicle).inputs, 0
        self._held_response = quickest_held_response()

        self._before, self._after = np.zeros(self._modelled), np.zeros(layout.STATE_COUNT)
        self._inputs, errors = np.zeros((2, layout.INPUT_COUNT))
        state, *others = (self._before[states[name]] for name in _MODELLED)
        self._point = state, self._inputs, *others
        self._advance = stepper(vehicle, step, self._point, self._after)

        open_steps = tolerances.delay_steps + math.ceil(1.5 * tolerances.rotor_lag / step)
        self._recent = np.zeros((1 + open_steps, layout.INPUT_COUNT))
        self._early = np.zeros((tolerances.delay_steps, layout.INPUT_COUNT))
        friction_error = 0.3 * (tolerances.servo_friction - 1) * vehicle.servo_friction
        self._find_errors = wired(
            _input_errors,
            reads=[state, self._inputs, self._recent, self._early, friction_error],
            writes=[errors, self._recent],
            compiled=False,  # its size follows the tolerances, so no one build would serve all
        )
        self._input_matrix = np.zeros((layout.STATE_COUNT, layout.INPUT_COUNT))
        self._noise = np.zeros((layout.STATE_COUNT, layout.STATE_COUNT))
        self._find_noise = wired(_through_inputs, [errors, self._input_matrix], [self._noise])

    def restart(self) -> None:
        """Forget the inputs so far, and linearise again at the next step."""
        self._recent[:] = self._hover_inputs  # where the actuators start from
        self._age = 0

    def fly(self, belief: LaggedGaussian, inputs: Array, pending: Sequence[Array]) -> None:
        """Advance a belief. `inputs` are assumed to have acted, and `pending` to act next."""
        self._before[:], self._inputs[:] = belief.mean[: self._modelled], inputs
        if self._age % _STEPS_PER_JACOBIAN == 0:
            self._linearise()
        self._age += 1
        self._advance()
        for row in range(len(self._early)):
            self._early[row] = pending[row] if row < len(pending) else inputs
        self._find_errors()
        self._find_noise()
        belief.assign(layout.STATE, self._after, self._transition, self._noise)
        if self._forgets:
            belief.scale(self._states.kept)
        belief.widen(self._variances)

    def hold(self, belief: LaggedGaussian) -> None:
        """The same for a vehicle that is held still, which tells nothing of its dynamics."""
        self.restart()
        kept, wander = self._states.kept.copy(), self._states.wander.copy()
        wander[layout.FORCE.start : self._modelled] = 0
        is_free = self._states.deviation[layout.COORDINATES] > 0
        wander[layout.COORDINATES] = _HELD_WANDER * math.sqrt(self._step) * is_free
        kept[layout.RATES], wander[layout.RATES] = 0, self._states.deviation[layout.RATES]
        belief.scale(kept)
        belief.widen(wander**2)

    def _linearise(self) -> None:
        discrete = self._held_response(self._jacobians(*self._point), self._step)
        self._transition = discrete[:, : self._modelled].copy()
        self._input_matrix[:] = discrete[:, self._modelled :]
