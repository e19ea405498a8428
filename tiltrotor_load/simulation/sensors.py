"""Simulated sensors, each with its own period, noise law and random stream."""

from collections.abc import Iterator

import numpy as np

from tiltrotor_load.estimation.estimate import SIGMAS
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.vehicle import layout

_STREAMS = (*layout.SENSOR_NAMES, "wind")
_BLOCK = 256  # samples of noise drawn at once


def random_stream(seed: int, name: str) -> np.random.Generator:
    """Return the stream of one sensor, or of the wind. No stream depends on another's use."""
    return np.random.default_rng([seed, _STREAMS.index(name)])


class Sensor:
    """One of the five sensors."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        self.name = name
        self.steps_between = scenario.sensor_steps(name)
        self._settings, self._step = scenario.sensors.by_name()[name], scenario.step
        self._rows = layout.SENSOR_OUTPUTS[name]
        self._noise = self._draws(random_stream(scenario.seed, name))

    def _draws(self, random: np.random.Generator) -> Iterator[Array]:
        shape = _BLOCK, len(self._settings.bounds)
        while True:
            if self._settings.noise == "gaussian":
                unit = np.clip(random.standard_normal(shape) / SIGMAS, -1, 1)
            else:
                unit = random.uniform(-1, 1, shape)
            yield from unit * self._settings.bounds

    def is_due(self, index: int) -> bool:
        """Tell whether the sensor samples at this step."""
        return index % self.steps_between == 0

    def read(self, index: int, outputs: Array) -> Array:
        """Return the sample of a step at which it is due, from the 16 true outputs.

        It is NaN during an outage. The IMU's yaw is wrapped, as a real one's is.
        """
        sample, time = outputs[self._rows] + next(self._noise), index * self._step
        for bias in self._settings.biases:
            if bias.covers(time):
                sample += bias.offset
        if self.name == "imu":
            yaw = layout.AIRCRAFT_YAW - self._rows.start
            sample[yaw] = wrap_angle(float(sample[yaw]))
        for outage in self._settings.outages:
            if outage.covers(time):
                sample[:] = np.nan
        return sample
