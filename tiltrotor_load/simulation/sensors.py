"""Simulated sensors, each with its own period, latency, errors and random streams."""

import math
from collections import deque
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.simulation.sensor_errors import Mishaps, SensorErrors
from tiltrotor_load.support.symbolic import Kernel
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle.kinematics import Z_AXIS
from tiltrotor_load.vehicle.links import POSES_SHAPE, Poses, link_symbols

_BLOCK = 256  # steps that are planned at once


class _Channel(NamedTuple):
    name: str
    readings: slice  # of those of all the sensors
    latency_steps: int
    on_their_way: deque[tuple[int, Sample]]  # each with the step at which it arrives


@lru_cache(maxsize=16)
def _sampling(sensors: tuple[SensorSettings, ...]) -> Kernel:
    """Map (poses, plan, last, gravity) to all sensors' readings, and to the next `last`.

    A step's plan is its time, 1 for each sensor that begins a new period, and each reading's error.
    `last` has the time and the aircraft's velocity at the beginning of each sensor's period.
    """
    poses, gravity = ca.SX.sym("poses", *POSES_SHAPE[::-1]), ca.SX.sym("gravity")
    time, begins = ca.SX.sym("time"), ca.SX.sym("begins", len(sensors))
    errors = [ca.SX.sym("errors", len(sensor.readings)) for sensor in sensors]
    last, links = ca.SX.sym("last", 4, len(sensors)), link_symbols(poses.T)
    now, readings, following = ca.vertcat(time, links["base_link"].velocity), [], []
    for index, sensor in enumerate(sensors):
        change = now - last[:, index]
        acceleration = change[1:] / change[0] + gravity * Z_AXIS
        readings.append(sensor.reported(sensor.measure(links, acceleration) + errors[index]))
        following.append(ca.if_else(begins[index], now, last[:, index]))
    arguments = [poses, ca.vertcat(time, begins, *errors), last, gravity]
    return Kernel("sampling", arguments, [ca.vertcat(*readings), ca.vertcat(*following)])


class SimulatedSensors:
    """The scenario's sensors, or those named. Call `observe` at every step, in order."""

    def __init__(self, scenario: Scenario, names: Iterable[str] | None = None) -> None:
        fitted, self._step = scenario.sensors.by_name(), scenario.step
        self._sensors = {name: fitted[name] for name in (fitted if names is None else names)}
        self._errors = {name: SensorErrors(scenario, name) for name in self._sensors}
        self._mishaps = Mishaps(self._sensors)
        self._channels, count = [], 0
        for name, sensor in self._sensors.items():
            readings = slice(count, count := count + len(sensor.readings))
            self._channels.append(
                _Channel(name, readings, sensor.latency_steps(self._step), deque())
            )
        self._queues = [channel.on_their_way for channel in self._channels]

        self._poses, self._readings = np.zeros(POSES_SHAPE), np.zeros(count)
        self._plan = np.zeros(1 + len(self._sensors) + count)
        last = np.tile([-math.inf, 0, 0, 0], len(self._sensors))
        self._sample = wired(
            _sampling(tuple(self._sensors.values())),
            reads=[self._poses, self._plan, last, scenario.plant_vehicle.gravity],
            writes=[self._readings, last],
        )
        self._planned = range(0)

    def observe(self, index: int, links: Poses) -> list[Sample]:
        """Take the samples that are due at this step. Return those that arrive at it."""
        if index not in self._planned:
            self._plan_from(index)
        row = index - self._planned.start
        self._poses[:], self._plan[:] = links.rows, self._plans[row]
        self._sample()
        stamp, values = index * self._step, self._readings.copy()
        for name, readings, latency_steps, on_their_way in self._due[row]:
            on_their_way.append((index + latency_steps, Sample(name, stamp, values[readings])))
        arrived = [each.popleft()[1] for each in self._queues if each and each[0][0] <= index]
        return self._mishaps.befall(arrived)

    def _plan_from(self, first: int) -> None:
        """Find which sensors are due at each of the next steps, and draw their errors."""
        self._planned, indices = range(first, first + _BLOCK), first + np.arange(_BLOCK)
        self._due: list[list[_Channel]] = [[] for _ in self._planned]
        stamps, errors, begins = indices * self._step, np.zeros((_BLOCK, len(self._readings))), []
        for channel in self._channels:
            is_due = self._sensors[channel.name].is_due(indices, self._step)
            errors[is_due, channel.readings] = self._errors[channel.name].draw(stamps[is_due])
            begins.append(is_due | (indices == 0))
            for row in np.flatnonzero(is_due).tolist():
                self._due[row].append(channel)
        self._plans = np.column_stack([stamps, *begins, errors])
