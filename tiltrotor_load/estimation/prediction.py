"""The filter's model: where the states are a step later, and how surely."""

import math
from collections import deque
from collections.abc import Sequence

from tiltrotor_load.estimation.lagged import LaggedGaussian
from tiltrotor_load.estimation.states import FilterStates
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.linearisation import Jacobians, held_response
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_STEPS_PER_JACOBIAN = 5  # the Jacobian costs more than the rest of a step, and changes slowly
_HELD_WANDER = 0.02  # m or rad by which a vehicle that is held still moves in a second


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
        self._advance, self._jacobians = stepper(vehicle, step), Jacobians(vehicle, compiled=True)
        self._blocks = [states[name] for name in ("motion", "force", "load", "airframe")]
        self._modelled = states["airframe"].stop
        self._variances, self._forgets = states.wander**2, bool((states.kept != 1).any())
        open_steps = tolerances.delay_steps + math.ceil(1.5 * tolerances.rotor_lag / step)
        self._recent: deque[list[float]] = deque(maxlen=1 + open_steps)
        self._hover_inputs = hover(vehicle).inputs.tolist()
        self._early_steps = tolerances.delay_steps
        self._friction_error = 0.3 * (tolerances.servo_friction - 1) * vehicle.servo_friction
        self._age = 0

    def restart(self) -> None:
        """Forget the inputs so far, and linearise again at the next step."""
        self._recent.clear()
        self._recent.append(self._hover_inputs)  # where the actuators start from
        self._age = 0

    def fly(self, belief: LaggedGaussian, inputs: Array, pending: Sequence[Array]) -> None:
        """Advance a belief. `inputs` are assumed to have acted, and `pending` to act next."""
        state, *parameters = [belief.mean[block] for block in self._blocks]
        if self._age % _STEPS_PER_JACOBIAN == 0:
            self._linearise(self._jacobians(state, inputs, *parameters))
        self._age += 1
        (after,) = self._advance.borrow(state, inputs, *parameters)
        by_errors = self._input_matrix * self._input_errors(state, inputs, pending)
        belief.assign(self._blocks[0], after, self._transition, by_errors.dot(by_errors.T))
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

    def _input_errors(self, state: Array, inputs: Array, pending: Sequence[Array]) -> list[float]:
        """Return σ, in plain floats, which for so few numbers are quicker than arrays."""
        self._recent.append(inputs.tolist())
        early = [each.tolist() for each in pending[: self._early_steps]]
        errors = [(max(each) - min(each)) / 2 for each in zip(*self._recent, *early, strict=True)]
        for index, rate in enumerate(state[layout.TILT_RATES].tolist(), layout.TORQUES.start):
            errors[index] += self._friction_error * abs(rate)
        return errors

    def _linearise(self, slopes: Array) -> None:
        discrete = held_response(slopes, self._step)
        self._transition = discrete[:, : self._modelled].copy()
        self._input_matrix = discrete[:, self._modelled :].copy()
