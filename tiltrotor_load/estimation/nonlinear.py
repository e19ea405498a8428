"""The nonlinear zonotopic estimator: a filter gives the estimate, and sets bound and guard it."""

import numpy as np

from tiltrotor_load.estimation.enclosure import Enclosure
from tiltrotor_load.estimation.estimate import Estimate, Samples
from tiltrotor_load.estimation.extended import ExtendedKalmanFilter, stacked
from tiltrotor_load.estimation.settings import NonlinearSettings
from tiltrotor_load.estimation.supervision import SensorWatch
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle


class NonlinearZonotopicEstimator:
    """`output_bounds` and `output_deviations` are the sensors' own, by output."""

    def __init__(
        self,
        vehicle: Vehicle,
        settings: NonlinearSettings,
        step: float,
        start: Array,
        output_deviations: Array,
        output_bounds: Array,
    ) -> None:
        self._settings, self._step = settings, step
        self._time = 0.0
        self._filter = ExtendedKalmanFilter(vehicle, settings, step, start, output_deviations)
        self._enclosure = Enclosure(vehicle, settings, step, output_bounds)
        self._enclosure.restart(self._filter.belief.mean)
        self._watches = [SensorWatch(name, settings, output_bounds) for name in layout.SENSOR_NAMES]

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        if inputs is not None:
            self._time += self._step
            self._enclosure.predict(self._filter.predict(inputs))
        outputs = stacked(samples)
        yaw = self._filter.belief.mean[layout.YAW]
        outputs[layout.AIRCRAFT_YAW] = yaw + wrap_angle(outputs[layout.AIRCRAFT_YAW] - yaw)
        strips, missed = self._enclosure.strips(outputs)
        innovation, slopes = self._filter.innovation(outputs)

        sampled = [watch for watch in self._watches if watch.name in samples]
        trusted = outputs.copy()
        if self._settings.fault_detection:
            for watch in sampled:
                rows = watch.rows
                usable = watch.judge(
                    self._time,
                    True in missed[rows].tolist(),
                    innovation[rows].copy(),
                    slopes[rows],
                    self._filter.belief,
                )
                if watch.faulty:
                    innovation[rows] = np.nan if usable is None else usable
                    trusted[rows] = np.nan
        faults = tuple(watch.name for watch in self._watches if watch.faulty)

        if faults and (inputs is None or any(w.blames_the_set(self._time) for w in sampled)):
            for watch in sampled:
                if not watch.jumped or watch.blames_the_set(self._time):
                    watch.trust()
                    trusted[watch.rows] = outputs[watch.rows]
            self._filter.restart(self._filter.belief.mean)
            self._filter.settle(trusted)
            self._rebuild_sets(trusted)
        else:
            if inputs is None:
                self._filter.settle(outputs)
            else:
                self._filter.correct(innovation, slopes)
            if not self._enclosure.correct(trusted, strips):
                self._rebuild_sets(trusted)

        mean, box = self._filter.belief.mean, self._enclosure.box
        lower, upper = box.lower[layout.AUGMENTED], box.upper[layout.AUGMENTED]
        state = np.minimum(np.maximum(mean[layout.AUGMENTED], lower), upper)
        size = self._enclosure.zonotope.frobenius_norm
        return Estimate(state, lower, upper, size, mean[layout.LOAD], faults)

    def _rebuild_sets(self, outputs: Array) -> None:
        """Start the sets again, from the initial bounds about the filter's estimate."""
        self._enclosure.restart(self._filter.belief.mean)
        self._enclosure.correct(outputs, self._enclosure.strips(outputs)[0])
