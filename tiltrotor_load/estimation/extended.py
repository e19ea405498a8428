"""An extended Kalman filter on the full model, which also identifies the load's mass and rope."""

from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.linalg import expm

from tiltrotor_load.estimation.estimate import Estimate, Samples
from tiltrotor_load.estimation.gaussian import Gaussian
from tiltrotor_load.estimation.settings import NonlinearSettings
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.integration import stepper
from tiltrotor_load.vehicle.linearisation import jacobians
from tiltrotor_load.vehicle.outputs import output_expression
from tiltrotor_load.vehicle.parameters import Vehicle

_STEPS_PER_JACOBIAN = 5  # the Jacobian costs more than the rest of a step, and changes slowly
_START_ITERATIONS = 6
_LOAD_RANGE = (0.05, 20.0)  # factors of the nominal load, which keep the model well defined


class Transition(NamedTuple):
    """One step, to first order about the estimate: z⁺ ≈ after + matrix · (z - before)."""

    before: Array
    after: Array
    matrix: Array


def stacked(samples: Samples) -> Array:
    """Return the 16 outputs, with NaN for those that were not sampled."""
    outputs = np.full(layout.OUTPUT_COUNT, np.nan)
    for name, sample in samples.items():
        if name in layout.SENSOR_OUTPUTS:
            outputs[layout.SENSOR_OUTPUTS[name]] = sample
    return outputs


class ExtendedKalmanFilter:
    """Its 25 states are the 23 augmented ones, then load_mass and rope_length."""

    def __init__(
        self,
        vehicle: Vehicle,
        settings: NonlinearSettings,
        step: float,
        start: Array,
        output_deviations: Array,
    ) -> None:
        self._step = step
        self._advance, self._jacobians = stepper(vehicle, step), jacobians(vehicle)
        state = ca.SX.sym("state", layout.EXTENDED_COUNT)
        outputs = output_expression(vehicle, state, state[layout.ROPE_LENGTH])
        self._outputs = Evaluator([state], [outputs, ca.jacobian(outputs, state)])
        self._output_deviations = output_deviations
        self._noise = np.diag(settings.process_deviations.by_state(vehicle.load) ** 2)
        self._initial = np.diag(settings.initial_deviations.by_state(vehicle.load) ** 2)
        self._load_limits = np.outer(_LOAD_RANGE, vehicle.load)
        self._matrix = np.eye(layout.EXTENDED_COUNT)
        self.restart(np.concatenate([start, np.zeros(3), vehicle.load]))

    def restart(self, mean: Array) -> None:
        """Forget all but a rough guess of the 25 states."""
        self.belief = Gaussian(mean, self._initial)
        self._age = 0

    def predict(self, inputs: Array) -> Transition:
        """Advance one step under `inputs`."""
        before = self.belief.mean
        point = (
            before[layout.STATE],
            inputs,
            before[layout.FORCE],
            before[layout.LOAD],
            np.zeros(10),
        )
        if self._age % _STEPS_PER_JACOBIAN == 0:
            by_state, _, by_force, by_load, _ = self._jacobians(*point)
            rates = np.zeros_like(self._matrix)
            rates[layout.STATE] = np.hstack([by_state, by_force, by_load])
            self._matrix = expm(self._step * rates)
        self._age += 1
        after = before.copy()
        (after[layout.STATE],) = self._advance(*point)
        self.belief = self.belief.predict(after, self._matrix, self._noise)
        return Transition(before, after, self._matrix)

    def innovation(self, outputs: Array) -> tuple[Array, Array]:
        """Return outputs - π(mean), with yaw taken the short way round, and the Jacobian of π."""
        expected, slopes = self._outputs(self.belief.mean)
        innovation = outputs - expected
        innovation[layout.AIRCRAFT_YAW] = wrap_angle(innovation[layout.AIRCRAFT_YAW])
        return innovation, slopes

    def correct(self, innovation: Array, slopes: Array) -> None:
        """Use the entries of an innovation that are not NaN."""
        rows = np.isfinite(innovation)
        self.belief = self.belief.correct(
            slopes[rows], innovation[rows], self._output_deviations[rows]
        )
        load = self.belief.mean[layout.LOAD]
        np.minimum(np.maximum(load, self._load_limits[0]), self._load_limits[1], out=load)

    def settle(self, outputs: Array) -> None:
        """Correct a rough guess, linearising again at each better one (Gauss-Newton)."""
        prior = self.belief
        for _ in range(_START_ITERATIONS):
            innovation, slopes = self.innovation(outputs)
            innovation += slopes @ (self.belief.mean - prior.mean)
            self.belief = prior
            self.correct(innovation, slopes)

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        if inputs is None:
            self.settle(stacked(samples))
        else:
            self.predict(inputs)
            self.correct(*self.innovation(stacked(samples)))
        mean, radius = (part[layout.AUGMENTED] for part in self.belief.box())
        size, load = float(np.linalg.norm(radius)), self.belief.mean[layout.LOAD]
        return Estimate(mean, mean - radius, mean + radius, size, load)
