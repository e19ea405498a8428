"""The filter's model: where the states are a step later, and how surely."""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.compiled_steps import quickest_held_response
from tiltrotor_load.estimation.lagged import LaggedGaussian
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.states import FilterStates
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.linearisation import Jacobians
from tiltrotor_load.vehicle.rotors import SpinUp

_STEPS_PER_JACOBIAN = 5  # the Jacobian costs more than the rest of a step, and changes slowly
_MODELLED = "motion", "force", "load", "airframe"  # the first blocks, which the model reads
_HELD_WANDER = 0.02  # m or rad by which a vehicle that is held still moves in a second


def _input_errors(
    state: ca.SX, inputs: ca.SX, recent: ca.SX, early: ca.SX, doubts: ca.SX
) -> list[ca.SX]:
    """Return σ, and the `recent` inputs with the latest as their last row.

    `early` has a row for each input that is pending, and may have acted already. `doubts` are
    a servo's: its input's error for each rad/s of its rate, and at any rate.
    """
    recent = ca.vertcat(recent[1:, :], inputs.T) if recent.size1() > 1 else inputs.T
    candidates = ca.horzsplit(ca.vertcat(recent, early))
    errors = ca.vertcat(*((ca.mmax(each) - ca.mmin(each)) / 2 for each in candidates))
    by_rate, play = ca.vertsplit(doubts)
    errors[layout.TORQUES] += by_rate * ca.fabs(state[layout.TILT_RATES]) + play
    return [errors, recent]


def _servo_doubts(known: Knowledge) -> Array:
    """Return the `doubts` of `_input_errors`."""
    vehicle, _, tolerances, *_ = known
    if not vehicle.servo.takes_angles:
        return np.array([0.3 * (tolerances.servo_friction - 1) * vehicle.servo_friction, 0])
    by_rate = 2 * tolerances.servo_speed * vehicle.servo.time_constant
    return np.array([by_rate, vehicle.drive.looseness])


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

    def __init__(self, known: Knowledge, states: FilterStates) -> None:
        vehicle, _, tolerances, _, step = known
        self._states, self._step, self._sees_tilts = states, step, known.sensors.servos.enabled
        self._jacobians, self._modelled = Jacobians(vehicle, compiled=True), states["airframe"].stop
        self._variances, self._forgets = states.wander**2, bool((states.kept != 1).any())
        self._hover_inputs, self._age = hover(vehicle).inputs, 0
        self._held_response, self._spin_up = quickest_held_response(), SpinUp(vehicle, step)
        self._yaw_torque = states["airframe"].start + layout.BODY_TORQUE.stop - 1

        self._before, self._after = np.zeros(self._modelled), np.zeros(layout.STATE_COUNT)
        self._inputs, errors = np.zeros((2, layout.INPUT_COUNT))
        state, *others = (self._before[states[name]] for name in _MODELLED)
        self._point = state, self._inputs, *others
        self._advance = stepper(vehicle, step, self._point, self._after)

        open_steps = tolerances.delay_steps + math.ceil(1.5 * tolerances.rotor_lag / step)
        self._recent = np.zeros((1 + open_steps, layout.INPUT_COUNT))
        self._early = np.zeros((tolerances.delay_steps, layout.INPUT_COUNT))
        self._find_errors = wired(
            _input_errors,
            reads=[state, self._inputs, self._recent, self._early, _servo_doubts(known)],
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
        self._spin_up.restart()

    def fly(self, belief: LaggedGaussian, inputs: Array, pending: Sequence[Array]) -> None:
        """Advance a belief. `inputs` are assumed to have acted, and `pending` to act next."""
        self._before[:], self._inputs[:] = belief.mean[: self._modelled], inputs
        if self._age % _STEPS_PER_JACOBIAN == 0:
            self._linearise()
        self._age += 1
        # The thrusters' axes are near enough to the aircraft's for the rotors' reaction.
        self._before[self._yaw_torque] += sum(self._spin_up.torques(inputs).tolist())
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
        # Without feedback only the aircraft's motion shows a tilt, and at first with the wrong
        # sign, by its recoil. So the tilts then follow the model alone.
        if not self._sees_tilts:
            self._input_matrix[layout.TILT] = self._input_matrix[layout.TILT_RATES] = 0
