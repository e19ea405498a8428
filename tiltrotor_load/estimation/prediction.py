"""The filter's model: where the states are a step later, how surely, and what the sensors read."""

import math
from collections import deque
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

import casadi as ca
import numpy as np
from scipy.linalg import expm

from tiltrotor_load.estimation.states import FilterStates
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import constants_of
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.linearisation import jacobians
from tiltrotor_load.vehicle.outputs import output_expression
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_STEPS_PER_JACOBIAN = 5  # the Jacobian costs more than the rest of a step, and changes slowly
_HELD_WANDER = 0.02  # m or rad by which a vehicle that is held still moves in a second
_SPECIFIC_FORCE = slice(layout.OUTPUT_COUNT, layout.OUTPUT_COUNT + 3)
_OUTPUTS = {**layout.SENSOR_OUTPUTS, "accelerometer": _SPECIFIC_FORCE}
_VELOCITY = slice(_SPECIFIC_FORCE.stop, None)


@lru_cache(maxsize=4)
def _output_map(vehicle: Vehicle, step: float) -> Evaluator:
    """Map (state, rope length, last velocity) to values and their Jacobian.

    The values are π(x), the mean specific force over the last step, and the aircraft's velocity.
    """
    state, length, last = (ca.SX.sym("x", size) for size in (layout.STATE_COUNT, 1, 3))
    outputs = output_expression(vehicle, state, length)
    center = outputs[layout.AIRCRAFT_POSITION]
    velocity = ca.jtimes(center, state[layout.COORDINATES], state[layout.RATES])
    attitude = kinematics.world_from_load(state) @ kinematics.load_from_aircraft(state)
    force = attitude.T @ ((velocity - last) / step + vehicle.gravity * kinematics.Z_AXIS)
    values, variables = ca.vertcat(outputs, force, velocity), ca.vertcat(state, length, last)
    return Evaluator([variables], [values, ca.jacobian(values, variables)])


class Observation:
    """The readings that the states imply, offsets included. `rows` has each sensor's slice."""

    def __init__(
        self, vehicle: Vehicle, sensors: SensorSuite, states: FilterStates, step: float
    ) -> None:
        self._evaluate, self._count = _output_map(vehicle, step), states.count
        names, every = list(sensors.by_name()), np.arange(states.count)
        self._variables = np.r_[states["motion"], layout.ROPE_LENGTH, states["last_velocity"]]
        self._used = np.r_[(*(_OUTPUTS[name] for name in names), np.arange(3) + _VELOCITY.start)]
        self._offsets = np.concatenate([every[states[name]] for name in names])
        sizes = [len(sensor.readings) for sensor in sensors.by_name().values()]
        self.rows = {
            name: slice(end - size, end)
            for name, size, end in zip(names, sizes, accumulate(sizes), strict=True)
        }
        self.velocity_rows = slice(sum(sizes), None)
        self._by_offsets = np.pad(np.eye(states.count)[self._offsets], ((0, 3), (0, 0)))

    def __call__(self, mean: Array) -> tuple[Array, Array]:
        """Return all readings, then the aircraft's velocity, and their Jacobian by the states."""
        values, by_variables = self._evaluate(mean[self._variables])
        slopes = self._by_offsets.copy()
        slopes[:, self._variables] = by_variables[self._used]
        return values[self._used] + self._by_offsets.dot(mean), slopes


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
        self._advance, self._jacobians = (
            stepper(vehicle, step),
            jacobians().compiled(constants_of(vehicle)),
        )
        self._modelled = states["airframe"].stop
        self._transition, self._noise = np.diag(states.kept), np.diag(states.wander**2)
        self._input_matrix = np.zeros((layout.STATE_COUNT, layout.INPUT_COUNT))
        open_steps = tolerances.delay_steps + math.ceil(1.5 * tolerances.rotor_lag / step)
        self._recent: deque[Array] = deque(maxlen=1 + open_steps)
        self._hover_inputs = hover(vehicle).inputs
        self._early_steps = tolerances.delay_steps
        self._friction_error = 0.3 * (tolerances.servo_friction - 1) * vehicle.servo_friction
        self._age = 0

    def restart(self) -> None:
        """Forget the inputs so far, and linearise again at the next step."""
        self._recent.clear()
        self._recent.append(self._hover_inputs)  # where the actuators start from
        self._age = 0

    def flying(
        self, mean: Array, inputs: Array, pending: Sequence[Array]
    ) -> tuple[Array, Array, Array]:
        """Return the next mean, its Jacobian and the added covariance.

        `inputs` are assumed to have acted, and `pending` to act in the steps to come.
        """
        states, motion = self._states, self._states["motion"]
        point = mean[motion], inputs, *(mean[states[n]] for n in ("force", "load", "airframe"))
        if self._age % _STEPS_PER_JACOBIAN == 0:
            self._linearise(point)
        self._age += 1
        after = states.kept * mean
        (after[motion],) = self._advance(*point)

        self._recent.append(inputs)
        candidates = np.array([*self._recent, *pending[: self._early_steps]])
        errors = (candidates.max(axis=0) - candidates.min(axis=0)) / 2
        errors[layout.TORQUES] += self._friction_error * np.abs(mean[layout.TILT_RATES])
        by_errors, noise = self._input_matrix * errors, self._noise.copy()
        noise[motion, motion] += by_errors.dot(by_errors.T)
        return after, self._transition, noise

    def held(self, mean: Array) -> tuple[Array, Array, Array]:
        """The same for a vehicle that is held still, which tells nothing of its dynamics."""
        self.restart()
        kept, wander = self._states.kept.copy(), self._states.wander.copy()
        wander[layout.FORCE.start : self._modelled] = 0
        is_free = self._states.deviation[layout.COORDINATES] > 0
        wander[layout.COORDINATES] = _HELD_WANDER * math.sqrt(self._step) * is_free
        kept[layout.RATES], wander[layout.RATES] = 0, self._states.deviation[layout.RATES]
        return kept * mean, np.diag(kept), np.diag(wander**2)

    def _linearise(self, point: tuple[Array, ...]) -> None:
        rates = np.zeros((self._modelled + layout.INPUT_COUNT,) * 2)
        (rates[layout.STATE],) = self._jacobians(*point)
        discrete = expm(self._step * rates)[layout.STATE]
        self._transition[layout.STATE, : self._modelled] = discrete[:, : self._modelled]
        self._input_matrix = discrete[:, self._modelled :]
