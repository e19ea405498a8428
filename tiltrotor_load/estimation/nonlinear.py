"""The nonlinear estimators. A filter gives the estimate; sets, which need no model, bound it."""

from collections.abc import Sequence

import numpy as np

from tiltrotor_load.estimation.bounds.enclosure import Enclosure
from tiltrotor_load.estimation.estimate import Estimate, StampedEstimator, Step
from tiltrotor_load.estimation.extended import ExtendedKalmanFilter, Innovation
from tiltrotor_load.estimation.settings import NonlinearSettings
from tiltrotor_load.estimation.supervision import SensorWatch
from tiltrotor_load.sensors.sample import MAX_AGE
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances


class NonlinearKalmanFilter(StampedEstimator):
    """The extended Kalman filter alone. Its bounds are ±3σ, and it looks for no faults."""

    def __init__(
        self,
        vehicle: Vehicle,
        sensors: SensorSuite,
        tolerances: Tolerances,
        settings: NonlinearSettings,
        step: float,
        start: Array,
    ) -> None:
        super().__init__(sensors, step)
        self._filter = ExtendedKalmanFilter(vehicle, sensors, tolerances, settings, step, start)
        self._first_steps: list[Step] | None = []

    def _estimate(self, step: Step) -> Estimate:
        self._advance(step)
        mean, radius = self._filter.mean.copy(), SIGMAS * self._filter.deviations(layout.AUGMENTED)
        state, size = mean[layout.AUGMENTED], float(np.linalg.norm(radius))
        airframe = mean[self._filter.states["airframe"]]
        return Estimate(
            state, state - radius, state + radius, size, mean[layout.LOAD], airframe=airframe
        )

    def _advance(self, step: Step) -> None:
        """Run the filter for a step.

        The first guess knows nothing of the swing, and is too far off for one linear correction.
        So when the camera's first sample arrives, the filter begins again with it.
        """
        if self._first_steps is None:
            self._filter.predict(step.inputs, step.pending)
            self._correct(self._filter.innovations(step.time, step.samples))
            return
        self._first_steps.append(step)
        steps, seen = self._first_steps, [each for each in step.samples if each.name == "camera"]
        if seen or len(steps) == 1:
            self._filter.restart()
            self._filter.settle([s for s in steps[0].samples if s.name != "camera"] + seen[:1])
        for later in steps[1:] if seen else steps[1:][-1:]:
            self._filter.predict(later.inputs, later.pending)
            others = [each for each in later.samples if each.name != "camera"]
            self._filter.correct(self._filter.innovations(later.time, others))
        if seen or step.time > MAX_AGE + self._step:
            self._first_steps = None

    def _correct(self, innovations: Sequence[Innovation]) -> None:
        self._filter.correct(innovations)


class NonlinearZonotopicEstimator(NonlinearKalmanFilter):
    """The filter, with its sensors watched and its estimate bounded by an `Enclosure`.

    Nothing flows from the sets to the filter, so sets that have failed cannot upset the flight.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        sensors: SensorSuite,
        tolerances: Tolerances,
        settings: NonlinearSettings,
        step: float,
        start: Array,
    ) -> None:
        super().__init__(vehicle, sensors, tolerances, settings, step, start)
        self._enclosure = Enclosure(vehicle, sensors, tolerances, settings, step, start)
        self._watches = {
            name: SensorWatch(name, sensor, tolerances, settings.distrust_time)
            for name, sensor in sensors.by_name().items()
            if settings.fault_detection and np.isfinite(sensor.surprise_bounds(tolerances)).any()
        }
        self._at_start = self._filter.expected_readings()

    def _correct(self, innovations: Sequence[Innovation]) -> None:
        for innovation in innovations:
            if watch := self._watches.get(innovation.sample.name):
                watch.judge(innovation, self._filter)
        self._filter.correct(innovations)

    def _estimate(self, step: Step) -> Estimate:
        self._advance(step)
        for name, watch in self._watches.items():
            if watch.review(step.time, self._filter):
                self._enclosure.start_again(name, watch.doubt)
        trusted = []
        for sample in step.samples:
            if sample.name in self._watches:
                watch = self._watches[sample.name]
                if (expected := self._at_start.pop(sample.name, None)) is not None:
                    watch.expect_start(sample.values - expected)
                if watch.faulty:
                    sample = sample._replace(values=np.where(watch.can_jump, np.nan, sample.values))
            trusted.append(sample)
        faults = tuple(name for name, watch in self._watches.items() if watch.faulty)

        mean = self._filter.mean.copy()
        state, airframe = mean[layout.AUGMENTED], mean[self._filter.states["airframe"]]
        self._enclosure.take(step.time, trusted)
        lower, upper = self._enclosure.bounds(step.time, state)
        guaranteed = self._enclosure.holds(step.time) and not faults
        fields = state, lower, upper, self._enclosure.size, mean[layout.LOAD], faults
        return Estimate(*fields, airframe=airframe, guaranteed=guaranteed)
