"""Simulated sensors, each with its own period, latency, errors and random streams."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.drawing import random_stream
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import Link

_BLOCK = 256  # samples of noise drawn at once


class SimulatedSensor:
    """One of the scenario's sensors. Call `observe` at every step, in order."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        self.name = name
        self._settings, self._step = scenario.sensors.by_name()[name], scenario.step
        self._offset = np.array(scenario.real_plant.sensor_offsets.get(name, 0.0))
        self._noise = self._noise_draws(random_stream(scenario.seed, name))
        self._drift_stream = random_stream(scenario.seed, f"{name} drift")
        self._drift_bounds = self._settings.drift_bounds
        self._drift = np.zeros(len(self._drift_bounds)) if self._drift_bounds.any() else None
        self._gravity = np.array([0.0, 0.0, scenario.plant_vehicle.gravity])
        self._last_stamp, self._last_velocity = -math.inf, np.zeros(3)
        self._latency_steps = self._settings.latency_steps(scenario.step)
        self._on_their_way: deque[tuple[int, Sample]] = deque()

    def observe(self, index: int, links: dict[str, Link]) -> Sample | None:
        """Take this step's sample, if one is due. Return the one that arrives at it, if any."""
        settings = self._settings
        if (due := settings.is_due(index, self._step)) or index == 0:
            stamp, velocity = index * self._step, links["base_link"].velocity
            if due:
                acceleration = self._gravity
                if settings.feels_acceleration:
                    change = (velocity - self._last_velocity) / (stamp - self._last_stamp)
                    acceleration = change + self._gravity
                values = self._with_errors(stamp, settings.measure(links, acceleration))
                arrival = index + self._latency_steps
                self._on_their_way.append((arrival, Sample(self.name, stamp, values)))
            self._last_stamp, self._last_velocity = stamp, velocity
        if self._on_their_way and self._on_their_way[0][0] <= index:
            return self._on_their_way.popleft()[1]
        return None

    def _with_errors(self, stamp: float, true_values: Array) -> Array:
        """Return the readings, which are NaN during an outage."""
        values = true_values + next(self._noise)
        if self._drift is not None:
            self._drift = self._drifted(self._drift, stamp - self._last_stamp)
            values += self._drift
        for bias in self._settings.biases:
            if bias.covers(stamp):
                values += bias.offset
        for outage in self._settings.outages:
            if outage.covers(stamp):
                values[:] = np.nan
        return self._settings.reported(values)

    def _noise_draws(self, random: np.random.Generator) -> Iterator[Array]:
        """Yield each sample's noise, with the constant offset."""
        shape = _BLOCK, len(self._settings.bounds)
        while True:
            if self._settings.noise == "gaussian":
                unit = np.clip(random.standard_normal(shape) / SIGMAS, -1, 1)
            else:
                unit = random.uniform(-1, 1, shape)
            yield from self._offset + unit * self._settings.bounds

    def _drifted(self, drift: Array, elapsed: float) -> Array:
        """Advance a first-order Gauss-Markov process exactly, and clip it at 3σ."""
        kept, bounds = math.exp(-elapsed / self._settings.drift_time), self._drift_bounds
        fresh = self._drift_stream.standard_normal(len(drift)) * bounds / SIGMAS
        return np.clip(kept * drift + math.sqrt(1 - kept**2) * fresh, -bounds, bounds)
