"""Stands between the samples and commands of a flight, and any estimator."""

import math
from collections.abc import Sequence

import numpy as np

from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.errors import Diverged
from tiltrotor_load.estimation.estimate import NO_READING, Estimate, Estimator, StampedEstimator
from tiltrotor_load.estimation.linear import KalmanFilter, ZonotopicEstimator
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.actuators import Actuators

# Those that can use a sample which lacks some readings. A user's class is promised whole ones.
_TAKE_PARTS = StampedEstimator, KalmanFilter, ZonotopicEstimator


class EstimatorStage:
    """Feeds an estimator what a real vehicle knows: valid samples, and the input that acted."""

    def __init__(self, scenario: Scenario, estimator: Estimator) -> None:
        view = AutopilotView.of(scenario)
        self._estimator, self._step = estimator, view.step
        self._actuators = Actuators(view.vehicle, view.actuators, view.step)
        if scenario.delivery.enabled:
            self._actuators.switch_off()
        self._enough = any if isinstance(estimator, _TAKE_PARTS) else all
        self._stamped = estimator if isinstance(estimator, StampedEstimator) else None
        self._index = 0

    def update(
        self, command: Array | None, samples: Sequence[Sample]
    ) -> tuple[Estimate, dict[str, str]]:
        """Advance one step, of which the first is at flight time zero.

        Args:
            command: That of the step before. None at the first step, and for as long as the
                vehicle is held still.
            samples: Those that have arrived since the step before, each sensor's in order. A
                `StampedEstimator` gets them all, and any other each sensor's newest valid one.

        Returns:
            The estimate, and by sensor why any sample was left out.
        """
        time, self._index = self._index * self._step, self._index + 1
        inputs = None if command is None else self._actuators.apply(command)
        valid, dropped = [], {}
        for sample in samples:
            if self._enough(map(math.isfinite, sample.values.tolist())):
                valid.append(sample)
            else:
                dropped[sample.name] = NO_READING
        try:
            if self._stamped is not None:
                estimate = self._stamped.fuse(inputs, valid, tuple(self._actuators.pending))
            else:
                readings = {name: values for name, _, values in valid}
                estimate = self._estimator.update(inputs, readings)
        except np.linalg.LinAlgError as error:
            raise Diverged(f"at t = {time:.3f} s the estimator broke down ({error})") from error
        if not math.isfinite(sum(estimate.state.tolist())):
            raise Diverged(f"at t = {time:.3f} s the estimate is not finite")
        return estimate, dropped
