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
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import composed, step
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import ON_BOARD, DiscreteModel, advanced, model_of
from tiltrotor_load.vehicle.linearisation import Jacobians
from tiltrotor_load.vehicle.rotors import SpinUp

_STEPS_PER_JACOBIAN = 5  # the Jacobian costs more than the rest of a step, and changes slowly
_MODELLED = "motion", "force", "load", "airframe"  # the first blocks, which the model reads
_HELD_WANDER = 0.02  # m or rad by which a vehicle that is held still moves in a second


class Doubts(Record):
    """By how much a servo's input may differ from the one that is assumed, in its unit."""

    by_rate: Value  # for each rad/s of the servo's rate
    at_rest: Value


@step
def _input_errors(
    state: Value, inputs: Value, recent: Value, doubts: Doubts
) -> tuple[Value, Value]:
    """Return σ, and the `recent` inputs with the latest as their last row.

    `inputs` has the latest as a row, and then each that is pending and may have acted already.
    """
    recent = ca.vertcat(*ca.vertsplit(recent)[1:], inputs[0, :])
    candidates = ca.horzsplit(ca.vertcat(recent, inputs))
    errors = ca.vertcat(*((ca.mmax(each) - ca.mmin(each)) / 2 for each in candidates))
    errors[layout.TORQUES] += doubts.by_rate * ca.fabs(state[layout.TILT_RATES]) + doubts.at_rest
    return errors, recent


def _servo_doubts(known: Knowledge) -> Doubts:
    vehicle, _, tolerances, *_ = known
    if not vehicle.servo.takes_angles:
        return Doubts(0.3 * (tolerances.servo_friction - 1) * vehicle.servo_friction, 0.0)
    by_rate = 2 * tolerances.servo_speed * vehicle.servo.time_constant
    return Doubts(by_rate, vehicle.drive.looseness)


@step
def _through_inputs(errors: Value, input_matrix: Value) -> Value:
    """Return B diag(σ²) Bᵀ."""
    by_errors = input_matrix @ ca.diag(errors)
    return ca.triu2symm(ca.triu(by_errors @ by_errors.T))


@composed
def _foresee(
    modelled: Value,
    inputs: Value,
    spin_up: Value,
    recent: Value,
    input_matrix: Value,
    doubts: Doubts,
    model: DiscreteModel,
) -> tuple[Value, Value, Value]:
    """Return the 20 states a step later, the covariance of their error, and the `recent` inputs."""
    state, airframe = modelled[layout.STATE], modelled[layout.EXTENDED_COUNT :]
    # The thrusters' axes are near enough to the aircraft's for the rotors' reaction.
    airframe[layout.BODY_TORQUE.stop - 1] += ca.sum1(spin_up)
    acting = inputs[0, :].T, modelled[layout.FORCE], modelled[layout.LOAD], airframe
    errors, recent = _input_errors(state, inputs, recent, doubts)
    return advanced(state, *acting, model), _through_inputs(errors, input_matrix), recent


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
        self._given = _servo_doubts(known), model_of(vehicle, step, slack=ON_BOARD)
        self._early = tolerances.delay_steps
        self._open_steps = 1 + self._early + math.ceil(1.5 * tolerances.rotor_lag / step)
        self._input_matrix = np.zeros((layout.STATE_COUNT, layout.INPUT_COUNT))
        self.restart()
        inputs = np.zeros((1 + self._early, layout.INPUT_COUNT))
        point = np.zeros(self._modelled), inputs, np.zeros(2), self._recent, self._input_matrix
        _foresee.prepare(*point, *self._given)

    def restart(self) -> None:
        """Forget the inputs so far, and linearise again at the next step."""
        self._recent = np.tile(self._hover_inputs, (self._open_steps, 1))  # the actuators' start
        self._age = 0
        self._spin_up.restart()

    def fly(self, belief: LaggedGaussian, inputs: Array, pending: Sequence[Array]) -> None:
        """Advance a belief. `inputs` are assumed to have acted, and `pending` to act next."""
        modelled = belief.mean[: self._modelled]
        if self._age % _STEPS_PER_JACOBIAN == 0:
            self._linearise(modelled, inputs)
        self._age += 1
        possible = np.array([inputs, *pending, *[inputs] * self._early][: 1 + self._early])
        spin_up = self._spin_up.torques(inputs)
        after, noise, self._recent = _foresee(
            modelled, possible, spin_up, self._recent, self._input_matrix, *self._given
        )
        belief.assign(layout.STATE, after, self._transition, noise)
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

    def _linearise(self, modelled: Array, inputs: Array) -> None:
        state, *others = (modelled[self._states[name]] for name in _MODELLED)
        discrete = self._held_response(self._jacobians(state, inputs, *others), self._step)
        self._transition = discrete[:, : self._modelled].copy()
        self._input_matrix = discrete[:, self._modelled :].copy()
        # Without feedback only the aircraft's motion shows a tilt, and at first with the wrong
        # sign, by its recoil. So the tilts then follow the model alone.
        if not self._sees_tilts:
            self._input_matrix[layout.TILT] = self._input_matrix[layout.TILT_RATES] = 0
