"""The filter's model: where the states are a step later, how surely, and what they then show."""

import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.compiled_steps import quickest_held_response
from tiltrotor_load.estimation.lagged import LaggedGaussian
from tiltrotor_load.estimation.observation import UPRIGHT, Lean, Sensing, expected_outputs, leaning
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.states import FilterStates
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import composed, step
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import ON_BOARD, DiscreteModel, advanced, model_of
from tiltrotor_load.vehicle.linearisation import Jacobians
from tiltrotor_load.vehicle.spin_up import ALL_ALONG, spin_up

_STEPS_PER_JACOBIAN = 5  # the Jacobian costs more than the rest of a step, and changes slowly
_MODELLED = "motion", "force", "load", "airframe"  # the first blocks, which the model reads
_AIRFRAME = slice(layout.EXTENDED_COUNT, layout.EXTENDED_COUNT + layout.AIRFRAME_COUNT)
_HELD_WANDER = 0.02  # m or rad by which a vehicle that is held still moves in a second


class Doubts(Record):
    """By how much a servo's input may differ from the one that is assumed, in its unit."""

    by_rate: Value  # for each rad/s of the servo's rate
    at_rest: Value


class Foresight(Record):
    """The constants of a prediction."""

    model: DiscreteModel
    doubts: Doubts
    kept: Value  # by state, the share that a step leaves of it
    sensing: Sensing


class Past(Record):
    """What a prediction remembers."""

    recent: Value  # the inputs of the steps that the tolerances leave open, the latest last
    last: Value  # (4,) the latest, for `spin_up`
    lean: Lean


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


@composed
def _foresee(
    past: Past, mean: Value, foresight: Foresight, *possible: Value
) -> tuple[Past, Value, Value, Value, Value, Value]:
    """Also return the 20 states a step later, σ, the `expected_outputs` then, and the lean's size.

    The `possible` inputs are the rows of those of `_input_errors`.
    """
    model, sensing, acting = foresight.model, foresight.sensing, possible[0]
    state, airframe = mean[layout.STATE], mean[_AIRFRAME]
    # The thrusters' axes are near enough to the aircraft's for the rotors' reaction.
    reactions = spin_up(past.last, acting, model.step, model.constants)
    airframe[layout.BODY_TORQUE.stop - 1] += ca.sum1(reactions)
    errors, recent = _input_errors(state, ca.horzcat(*possible).T, past.recent, foresight.doubts)
    after = advanced(state, acting, mean[layout.FORCE], mean[layout.LOAD], airframe, model)
    whole = ca.vertcat(after, (foresight.kept * mean)[layout.STATE_COUNT :])
    outputs, slopes = expected_outputs(whole, past.lean, sensing)
    lean, size = leaning(past.lean, outputs, sensing)
    return Past(recent, acting, lean), after, errors, outputs, slopes, size


class Prediction:
    """One step of the model, with its Jacobian and the covariance of its error.

    A delay, a lag or a friction that is not as stated makes another input act than the one that is
    assumed. So that error enters through the input matrix, as B diag(σ²) Bᵀ, with σ half the spread
    of each input over the steps that the tolerances leave open. The filter thereby believes the
    gyros and the servos, and not its model, whenever the inputs change quickly.

    Attributes:
        lean_size: The horizontal acceleration by which the IMU's attitude errs, in m/s².
    """

    def __init__(self, known: Knowledge, states: FilterStates) -> None:
        vehicle, _, tolerances, _, step = known
        self._states, self._step, self._sees_tilts = states, step, known.sensors.servos.enabled
        self._jacobians, self._held_response = Jacobians(vehicle, True), quickest_held_response()
        self._variances, self._sensing = states.wander**2, Sensing.of(known, states)
        model = model_of(vehicle, step, slack=ON_BOARD)
        self._foresight = Foresight(model, _servo_doubts(known), states.kept, self._sensing)
        self._early = tolerances.delay_steps
        open_steps = 1 + self._early + math.ceil(1.5 * tolerances.rotor_lag / step)
        hovering = np.tile(hover(vehicle).inputs, (open_steps, 1))  # the actuators' start
        self._first = Past(hovering, ALL_ALONG, UPRIGHT)
        self._held = _while_held(states, step)
        self.restart()
        mean, inputs = np.zeros(states.count), np.zeros((1 + self._early, layout.INPUT_COUNT))
        _foresee.prepare(self._first, mean, self._foresight, *inputs)
        expected_outputs.prepare(mean, UPRIGHT, self._sensing)
        leaning.prepare(UPRIGHT, expected_outputs(mean, UPRIGHT, self._sensing)[0], self._sensing)

    def restart(self, like: "Prediction | None" = None) -> None:
        """Forget the inputs so far, and the lean unless it is to be `like` another's."""
        self._past, self._age, self.lean_size = self._first, 0, 0.0
        if like is not None:
            lean = UPRIGHT.replace(sustained=like._past.lean.sustained)
            self._past, self.lean_size = self._first.replace(lean=lean), like.lean_size

    def observe(self, belief: LaggedGaussian) -> None:
        """Give a belief the outputs at its mean."""
        belief.observe(*expected_outputs(belief.states, self._past.lean, self._sensing))

    def fly(
        self, belief: LaggedGaussian, inputs: Array, pending: Sequence[Array], added: Array | None
    ) -> None:
        """Advance a belief. `inputs` are assumed to have acted, and `pending` to act next.

        `added` are variances beyond the model's own error.
        """
        if self._age % _STEPS_PER_JACOBIAN == 0:
            self._linearise(belief.states, inputs)
        self._age += 1
        possible = (inputs, *pending, *[inputs] * self._early)[: 1 + self._early]
        self._past, after, errors, outputs, slopes, self.lean_size = _foresee(
            self._past, belief.states, self._foresight, *possible
        )
        variances = self._variances if added is None else self._variances + added
        belief.move(after, self._discrete, errors, self._states.kept, variances)
        belief.observe(outputs, slopes)

    def hold(self, belief: LaggedGaussian, added: Array | None) -> None:
        """The same for a vehicle that is held still, which tells nothing of its dynamics."""
        kept, variances = self._held
        belief.scale(kept)
        belief.widen(variances if added is None else variances + added)
        self.observe(belief)
        lean, self.lean_size = leaning(self._past.lean, belief.values, self._sensing)
        self._past, self._age = self._first.replace(lean=lean), 0

    def _linearise(self, mean: Array, inputs: Array) -> None:
        """Find the Jacobian of a step, by the states that the model reads and by the inputs."""
        state, *others = (mean[self._states[name]] for name in _MODELLED)
        self._discrete = self._held_response(self._jacobians(state, inputs, *others), self._step)
        # Without feedback only the aircraft's motion shows a tilt, and at first with the wrong
        # sign, by its recoil. So the tilts then follow the model alone.
        if not self._sees_tilts:
            by_inputs = self._discrete[:, -layout.INPUT_COUNT :]
            by_inputs[layout.TILT] = by_inputs[layout.TILT_RATES] = 0


def _while_held(states: FilterStates, step: float) -> tuple[Array, Array]:
    """Return the share of each state that a step leaves, and the variance that it adds."""
    kept, wander = states.kept.copy(), states.wander.copy()
    wander[layout.FORCE.start : _AIRFRAME.stop] = 0
    is_free = states.deviation[layout.COORDINATES] > 0
    wander[layout.COORDINATES] = _HELD_WANDER * math.sqrt(step) * is_free
    kept[layout.RATES], wander[layout.RATES] = 0, states.deviation[layout.RATES]
    return kept, wander**2
