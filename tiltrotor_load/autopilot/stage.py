"""Stands between the samples and commands of a flight, and any estimator."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tiltrotor_load.autopilot.inbox import ROUNDING
from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.errors import Diverged
from tiltrotor_load.estimation.estimate import (
    NO_READING,
    BrokeDown,
    Estimate,
    Estimator,
    StampedEstimator,
    Stance,
    Step,
)
from tiltrotor_load.estimation.linear import KalmanFilter, ZonotopicEstimator
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.support.arrays import Array, is_any_known, is_whole
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import Actuators

_SAME_PLACE = 0.3  # m
# Those that can use a sample which lacks some readings. A user's class is promised whole ones.
_TAKE_PARTS = StampedEstimator, KalmanFilter, ZonotopicEstimator


def _feed(
    estimator: Any, inputs: Array | None, samples: list[Sample], pending: Sequence[Array]
) -> Estimate:
    if isinstance(estimator, StampedEstimator):
        return estimator.fuse(inputs, samples, pending)
    if getattr(estimator, "wants_stamps", False):
        return estimator.update(inputs, samples)
    return estimator.update(inputs, {name: values for name, _, values in samples})


class LoadedSlot:
    """An estimator that takes the place of a delivery's own while a load hangs.

    Args:
        build: Returns one that expects the load at an x, y, z and yaw. That is slow, so it is
            called only while the aircraft is on the ground.
        first: Where the first load lies.
    """

    def __init__(self, build: Callable[[Array], Estimator], first: Array) -> None:
        self._build, self._estimator, self._place = build, build(first), first
        self._lifted_at: float | None = None
        self._is_fresh = True

    def estimate(self, own: Estimate, step: Step) -> Estimate:
        """Return its estimate while a load hangs, with the aircraft's as it is in `own`."""
        assert own.aircraft is not None
        if own.aircraft.stance is not Stance.LOADED:
            self._lifted_at, load = None, own.state[layout.REGULATED]
            is_elsewhere = math.dist(load[:2], self._place[:2]) > _SAME_PLACE
            if own.aircraft.stance is Stance.LEAVING and (is_elsewhere or not self._is_fresh):
                self._estimator, self._place, self._is_fresh = self._build(load), load, True
            return own
        inputs = step.inputs
        if self._lifted_at is None:
            self._lifted_at, self._is_fresh, inputs = step.time, False, None
            getattr(self._estimator, "start", lambda _: None)(own)
        since = [each._replace(stamp=each.stamp - self._lifted_at) for each in step.samples]
        whole = [each for each in since if each.stamp > -ROUNDING and is_whole(each.values)]
        estimate = _feed(self._estimator, inputs, whole, step.pending)
        return estimate._replace(aircraft=own.aircraft, center=own.center)


class EstimatorStage:
    """Feeds an estimator what a real vehicle knows: valid samples, and the input that acted.

    Args:
        scenario: What the autopilot is told.
        estimator: Runs from start to end.
        slot: In a flight from the ground, one that takes its place while a load hangs.
    """

    def __init__(
        self,
        scenario: Scenario,
        estimator: Estimator,
        slot: LoadedSlot | None = None,
    ) -> None:
        view = AutopilotView.of(scenario)
        self._estimator, self._slot, self._step = estimator, slot, view.step
        self._actuators = Actuators(view.vehicle, view.actuators, view.step)
        if scenario.delivery.enabled:
            self._actuators.hold(np.zeros(layout.INPUT_COUNT))
        self._is_enough = is_any_known if isinstance(estimator, _TAKE_PARTS) else is_whole
        self._set_hook = getattr(estimator, "set_hook", None)
        self.uses_stamps = isinstance(estimator, StampedEstimator) or getattr(
            estimator, "wants_stamps", False
        )
        self._index, self._mounts = 0, view.mounts()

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
            if self._is_enough(sample.values):
                valid.append(self._mounts.with_excess(sample))
            else:
                dropped[sample.name] = NO_READING
        try:
            pending = self._actuators.pending
            estimate = _feed(self._estimator, inputs, valid, pending)
            if self._slot is not None:
                estimate = self._slot.estimate(estimate, Step(time, inputs, valid, pending))
        except np.linalg.LinAlgError as error:
            raise Diverged(f"at t = {time:.3f} s {BrokeDown(error)}") from error
        if not is_whole(estimate.state):
            raise Diverged(f"at t = {time:.3f} s the estimate is not finite")
        return estimate, dropped
