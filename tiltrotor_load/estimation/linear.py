"""The paper's two estimators. Both use the model linearised at hover, with the force as a state."""

import math

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.estimation.estimate import Estimate, Samples
from tiltrotor_load.estimation.gaussian import Gaussian
from tiltrotor_load.estimation.settings import LinearSettings
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.sets import Interval, Strips, Zonotope
from tiltrotor_load.sets.compiled_estimator import quickest_estimator
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.linearisation import linearise, linearise_outputs
from tiltrotor_load.vehicle.parameters import Vehicle

_FORCES = layout.AUGMENTED_COUNT - layout.STATE_COUNT


class HoverModel:
    """ν⁺ = A ν + B Δu + w and y = π(x_eq) + H ν + v, for ν = (x - x_eq, d).

    Paper: (65), (67).
    """

    def __init__(self, vehicle: Vehicle, step: float, output_bounds: Array) -> None:
        state, inputs = hover(vehicle)
        A, B, F = linearise(vehicle, state, inputs).zero_order_hold(step)
        self._hover_outputs, H = linearise_outputs(vehicle, state)
        self.origin = np.pad(state, (0, _FORCES))
        self.A = np.eye(layout.AUGMENTED_COUNT)
        self.A[layout.STATE] = np.hstack([A, F])
        self._H = np.pad(H, ((0, 0), (0, _FORCES)))
        self._output_bounds = output_bounds
        self._by_sensors: dict[tuple[str, ...], tuple[Array, Array, Array]] = {}
        self._B, self._hover_inputs = np.pad(B, ((0, _FORCES), (0, 0))), inputs

    def drive(self, inputs: Array) -> Array:
        """Return B Δu."""
        drive: Array = self._B.dot(inputs - self._hover_inputs)
        return drive

    def strips(self, samples: Samples) -> Strips:
        """Return one strip for each of the paper's outputs that was sampled.

        For output i it is |H_i ν - (y_i - π_i(x_eq))| ≤ σ_i, with σ_i the half-width of V.

        Paper: (58), (68), Proposition 1.
        """
        sensors = tuple(filter(layout.SENSOR_OUTPUTS.__contains__, samples))
        if sensors not in self._by_sensors:
            every = np.arange(layout.OUTPUT_COUNT)
            rows: NDArray[np.intp] = np.concatenate(
                [every[:0], *(every[layout.SENSOR_OUTPUTS[name]] for name in sensors)]
            )
            selected = self._H[rows], self._hover_outputs[rows], self._output_bounds[rows]
            self._by_sensors[sensors] = selected
        normals, at_hover, bounds = self._by_sensors[sensors]
        measured = np.concatenate([samples[name] for name in sensors]) if sensors else at_hover
        if not math.isfinite(sum(measured.tolist())):  # a message lacked a part
            known = np.isfinite(measured)
            return Strips(normals[known], (measured - at_hover)[known], bounds[known])
        return Strips(normals, measured - at_hover, bounds)

    def deviation(self, start: Array) -> Array:
        """Return ν for the 20 states that the flight is expected to start from."""
        deviation = np.pad(start, (0, _FORCES)) - self.origin
        deviation[layout.YAW] = wrap_angle(deviation[layout.YAW])
        return deviation

    def estimate(self, bounds: Interval, set_size: float) -> Estimate:
        """Turn bounds on ν into an estimate of the 23 states."""
        state = self.origin + bounds.center
        return Estimate(state, state - bounds.radius, state + bounds.radius, set_size)


class ZonotopicEstimator:
    """The multi-rate zonotopic estimator. Its estimate is the set's centre, within the set's hull.

    Paper: Proposition 2, Algorithm 3.

    Args:
        vehicle: What the autopilot is told of it.
        settings: The first set, W, V and the order.
        step: Between updates, in s.
        start: (20,), the state on which the first set is centred.
    """

    def __init__(
        self, vehicle: Vehicle, settings: LinearSettings, step: float, start: Array
    ) -> None:
        self._model = HoverModel(vehicle, step, np.array(settings.output_bounds))
        self._set = quickest_estimator(
            self._model.A,
            Zonotope(np.zeros(layout.AUGMENTED_COUNT), np.diag(settings.process_bounds)),
            Zonotope(self._model.deviation(start), np.diag(settings.initial_bounds)),
            settings.order,
            layout.OUTPUT_COUNT,
        )

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        drive = None if inputs is None else self._model.drive(inputs)
        self._set.step(drive, self._model.strips(samples))
        return self._model.estimate(self._set.hull(), self._set.frobenius_norm)


class KalmanFilter:
    """The multi-rate Kalman filter. Its bounds are ±3σ."""

    def __init__(
        self, vehicle: Vehicle, settings: LinearSettings, step: float, start: Array
    ) -> None:
        self._model = HoverModel(vehicle, step, np.array(settings.output_bounds))
        self._noise = np.diag(np.square(settings.process_bounds)) / SIGMAS**2
        covariance = np.diag(np.square(settings.initial_bounds)) / SIGMAS**2
        self._belief = Gaussian(self._model.deviation(start), covariance)

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        belief, A = self._belief, self._model.A
        if inputs is not None:
            belief = belief.predict(A @ belief.mean + self._model.drive(inputs), A, self._noise)
        H, measured, bounds = self._model.strips(samples)
        self._belief = belief.correct(H, measured - H @ belief.mean, bounds / SIGMAS)
        box = self._belief.box()
        return self._model.estimate(box, float(np.linalg.norm(box.radius)))
