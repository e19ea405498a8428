"""Stands between the samples and commands of a flight, and any estimator."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.errors import Diverged
from tiltrotor_load.estimation.estimate import (
    NO_READING,
    Estimate,
    Estimator,
    StampedEstimator,
    Stance,
)
from tiltrotor_load.estimation.linear import KalmanFilter, ZonotopicEstimator
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.support.arrays import Array, is_whole
from tiltrotor_load.vehicle.actuators import Actuators

# Those that can use a sample which lacks some readings. A user's class is promised whole ones.
_TAKE_PARTS = StampedEstimator, KalmanFilter, ZonotopicEstimator


class EstimatorStage:
    """Feeds an estimator what a real vehicle knows: valid samples, and the input that acted.

    Args:
        scenario: What the autopilot is told.
        estimator: Runs from start to end.
        new_loaded: In a flight from the ground, builds one that takes its place while a load hangs.
    """

    def __init__(
        self,
        scenario: Scenario,
        estimator: Estimator,
        new_loaded: Callable[[], Estimator] | None = None,
    ) -> None:
        view = AutopilotView.of(scenario)
        self._estimator, self._new_loaded, self._step = estimator, new_loaded, view.step
        self._loaded: Estimator | None = None
        self._actuators = Actuators(view.vehicle, view.actuators, view.step)
        if scenario.delivery.enabled:
            self._actuators.switch_off()
        self._enough = any if isinstance(estimator, _TAKE_PARTS) else all
        self._set_hook = getattr(estimator, "set_hook", None)
        self.uses_stamps = isinstance(estimator, StampedEstimator) or getattr(
            estimator, "wants_stamps", False
        )
        self._index = 0

    def update(
        self, command: Command | None, samples: Sequence[Sample]
    ) -> tuple[Estimate, dict[str, str]]:
        """Advance one step, of which the first is at flight time zero.

        Args:
            command: That of the step before. None at the first step, and for as long as the
                vehicle is held still.
            samples: Those that have arrived since the step before, each sensor's in order.

        Returns:
            The estimate, and by sensor why any sample was left out.
        """
        time, self._index = self._index * self._step, self._index + 1
        inputs = None if command is None else self._actuators.apply(command.inputs)
        if command is not None and self._set_hook is not None:
            self._set_hook(command.hook_open)
        valid, dropped = [], {}
        for sample in samples:
            if self._enough(map(math.isfinite, sample.values.tolist())):
                valid.append(sample)
            else:
                dropped[sample.name] = NO_READING
        try:
            estimate = self._feed(self._estimator, inputs, valid)
            if self._new_loaded is not None:
                estimate = self._while_loaded(self._new_loaded, estimate, inputs, valid)
        except np.linalg.LinAlgError as error:
            raise Diverged(f"at t = {time:.3f} s the estimator broke down ({error})") from error
        if not math.isfinite(sum(estimate.state.tolist())):
            raise Diverged(f"at t = {time:.3f} s the estimate is not finite")
        return estimate, dropped

    def _feed(self, estimator: Any, inputs: Array | None, samples: list[Sample]) -> Estimate:
        if isinstance(estimator, StampedEstimator):
            return estimator.fuse(inputs, samples, tuple(self._actuators.pending))
        if getattr(estimator, "wants_stamps", False):
            return estimator.update(inputs, samples)
        return estimator.update(inputs, {name: values for name, _, values in samples})

    def _while_loaded(
        self,
        new_loaded: Callable[[], Estimator],
        own: Estimate,
        inputs: Array | None,
        samples: list[Sample],
    ) -> Estimate:
        """Return the other estimator's estimate while a load hangs, with the aircraft's own."""
        if own.aircraft is None or own.aircraft.stance is not Stance.LOADED:
            self._loaded = None
            return own
        if self._loaded is None:
            self._loaded, inputs = new_loaded(), None
            getattr(self._loaded, "start", lambda _: None)(own)
        whole = [sample for sample in samples if is_whole(sample.values)]
        return self._feed(self._loaded, inputs, whole)._replace(aircraft=own.aircraft)
