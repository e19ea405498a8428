"""What a simulated sensor adds to the truth. None of it depends on how the vehicle flies."""

import math
from collections.abc import Mapping

import numpy as np

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.drawing import random_stream
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings
from tiltrotor_load.support.arrays import Array


class SensorErrors:
    """The offset, noise, drift, biases and outages of one sensor, from its own random streams."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        self._settings = scenario.sensors.by_name()[name]
        self._offset = np.array(scenario.real_plant.sensor_offsets.get(name, 0.0))
        self._noise_stream = random_stream(scenario.seed, name)
        self._drift_stream = random_stream(scenario.seed, f"{name} drift")
        self._drift_bounds = self._settings.drift_bounds
        self._drift, self._drift_stamp = [0.0] * len(self._drift_bounds), -math.inf

    def draw(self, stamps: Array) -> Array:
        """Return a row for each of the next samples, which is NaN during an outage."""
        settings = self._settings
        shape = len(stamps), len(settings.bounds)
        if settings.noise == "gaussian":
            unit = np.clip(self._noise_stream.standard_normal(shape) / SIGMAS, -1, 1)
        else:
            unit = self._noise_stream.uniform(-1, 1, shape)
        errors = self._offset + unit * settings.bounds
        if self._drift_bounds.any():
            errors += self._drifts(stamps)
        for bias in settings.biases:
            errors[bias.covers(stamps)] += bias.offset
        for outage in settings.outages:
            errors[outage.covers(stamps)] = np.nan
        return errors

    def _drifts(self, stamps: Array) -> Array:
        """Advance a first-order Gauss-Markov process exactly, and clip it at 3σ."""
        bounds = self._drift_bounds.tolist()
        drifts = self._drift_stream.standard_normal((len(stamps), len(bounds))) * bounds / SIGMAS
        for row, stamp in zip(drifts, stamps.tolist(), strict=True):
            kept = math.exp((self._drift_stamp - stamp) / self._settings.drift_time)
            row[:] = self._drift = [
                min(max(kept * drift + math.sqrt(1 - kept**2) * fresh, -bound), bound)
                for drift, fresh, bound in zip(self._drift, row.tolist(), bounds, strict=True)
            ]
            self._drift_stamp = stamp
        return drifts


class Mishaps:
    """The spikes and the lost messages of all sensors."""

    def __init__(self, sensors: Mapping[str, SensorSettings]) -> None:
        self._losses = {name: sensor.losses for name, sensor in sensors.items()}
        self._spikes = {name: list(sensor.spikes) for name, sensor in sensors.items()}
        self._are_any = any(self._losses.values()) or any(self._spikes.values())

    def befall(self, samples: list[Sample], zero: float = 0.0) -> list[Sample]:
        """Return the samples that arrive, as they do. `zero` is the stamp of flight time zero."""
        if not self._are_any:
            return samples
        arrived = []
        for name, stamp, values in samples:
            time = max(stamp - zero, 0.0)
            for spike in [each for each in self._spikes[name] if each.time <= time + 1e-9]:
                self._spikes[name].remove(spike)
                values = values + spike.offset
            if not any(loss.covers(time) for loss in self._losses[name]):
                arrived.append(Sample(name, stamp, values))
        return arrived
