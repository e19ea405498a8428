"""The nonlinear estimators. A filter gives the estimate; sets, which need no model, bound it."""

import numpy as np

from tiltrotor_load.estimation.bounds.enclosure import Enclosure
from tiltrotor_load.estimation.estimate import Estimate, StampedEstimator, Step
from tiltrotor_load.estimation.extended import ExtendedKalmanFilter
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.supervision import sensor_watches
from tiltrotor_load.estimation.watched import WatchedFilter
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout


class NonlinearKalmanFilter(StampedEstimator):
    """The extended Kalman filter alone. Its bounds are ±3σ, and it looks for no faults."""

    def __init__(self, known: Knowledge, start: Array) -> None:
        super().__init__(known.sensors, known.step)
        known = known._replace(
            settings=known.settings.model_copy(update={"fault_detection": False})
        )
        self._filter = WatchedFilter(known, ExtendedKalmanFilter(known, start), {})

    def _estimate(self, step: Step) -> Estimate:
        self._filter.advance(step)
        kalman = self._filter.kalman
        mean, radius = kalman.mean.copy(), SIGMAS * kalman.deviations(layout.AUGMENTED)
        state, size = mean[layout.AUGMENTED], float(np.linalg.norm(radius))
        fields = state, state - radius, state + radius, size, mean[layout.LOAD]
        return Estimate(*fields, airframe=mean[kalman.states["airframe"]])


class NonlinearZonotopicEstimator(StampedEstimator):
    """The filter, with its sensors watched and its estimate bounded by an `Enclosure`.

    Nothing flows from the sets to the filter, so sets that have failed cannot upset the flight.
    """

    def __init__(self, known: Knowledge, start: Array) -> None:
        super().__init__(known.sensors, known.step)
        kalman = ExtendedKalmanFilter(known, start)
        self._filter = WatchedFilter(known, kalman, sensor_watches(known))
        self._enclosure = Enclosure(known, start)

    def _estimate(self, step: Step) -> Estimate:
        watched, enclosure = self._filter, self._enclosure
        enclosure.review(watched.advance(step), watched.jumps)
        mean, faults = watched.kalman.mean.copy(), watched.faults
        state = mean[layout.AUGMENTED]
        bounds = enclosure.advance(self._with(step, watched.trusted(step.samples)), state)
        return Estimate(
            *(state, bounds.lower, bounds.upper, bounds.size, mean[layout.LOAD], faults),
            airframe=mean[watched.kalman.states["airframe"]],
            guaranteed=enclosure.holds(step.time) and not (faults or watched.is_upset(step.time)),
            center=bounds.center,
        )
