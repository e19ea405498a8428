"""Simulated sensors, each with its own period, latency, errors and random streams."""

import math
from collections import deque
from collections.abc import Iterable
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.drawing import random_stream
from tiltrotor_load.sensors.model import Chance, Observed, SensorModel, outputs_of
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings, off_center
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.simulation.sensor_errors import Mishaps, SensorErrors
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.kinematics import Z_AXIS
from tiltrotor_load.vehicle.links import POSES_SHAPE, Poses, link_symbols
from tiltrotor_load.vehicle.parameters import Vehicle

_BLOCK = 256  # steps that are planned at once
_SPARE = 4  # see `Chance`
_AXES_APART = math.tau / 3  # rad of a rotor's turn between the shaking of one axis and the next
_STOPPED = np.zeros(layout.INPUT_COUNT)


class _Channel(NamedTuple):
    name: str
    readings: slice  # of those of all the sensors
    latency_steps: int
    on_their_way: deque[tuple[int, Sample]]  # each with the step at which it arrives


class Fitted(Record):
    """The sensors, and what they depend on."""

    models: tuple[SensorModel, ...]
    rows: tuple[range, ...]  # each one's, of all readings
    inertial_position: Value | None  # (3,) m
    acceleration_time: Value  # s
    gravity: Value  # m/s²
    hover_thrust: Value  # N, of one rotor
    thrust_coefficient: Value  # N/(rad/s)²

    @classmethod
    def of(cls, sensors: SensorSuite, vehicle: Vehicle, names: list[str] | None = None) -> "Fitted":
        """Return those that are named, or else all."""
        models = sensors.models(vehicle)
        names = list(models) if names is None else names
        ends = accumulate((len(getattr(sensors, name).readings) for name in names), initial=0)
        return cls(
            models=tuple(models[name] for name in names),
            rows=tuple(starmap(range, pairwise(ends))),
            inertial_position=off_center(sensors.inertial_position),
            acceleration_time=sensors.imu.acceleration_time,
            gravity=vehicle.gravity,
            hover_thrust=vehicle.total_mass * vehicle.gravity / 2,
            thrust_coefficient=vehicle.thrust_coefficient,
        )


class Memory(Record):
    """What the sensors keep from step to step. Velocities are of the accelerometer's place."""

    time: Value  # s, of the last step; -inf before the first
    period_start: Value  # s, of the accelerometer's present period
    velocity: Value  # (3,) m/s, then
    shaken: Value  # (3,) s: the integral of the shaking since then
    lagging_velocity: Value  # (3,) m/s, which follows the true one with `acceleration_time`
    rotor_angles: Value  # (2,) rad

    @classmethod
    def blank(cls) -> "Memory":
        """Return that before the first step."""
        zero = np.zeros(3)
        return cls(-math.inf, -math.inf, zero, zero, zero, np.zeros(2))


def plans_for(
    accelerometer: SensorSettings,
    indices: NDArray[np.int_],
    step: float,
    errors: Array,
    random: np.random.Generator | None,
) -> Array:
    """Return the plan of `sample_all` for each of some steps. `random` gives the spare noise."""
    begins, shape = accelerometer.is_due(indices, step) | (indices == 0), (len(indices), _SPARE)
    spare = np.clip(random.standard_normal(shape) / SIGMAS, -1, 1) if random else np.zeros(shape)
    return np.column_stack([indices * step, begins, spare, errors])


@step
def sample_all(
    memory: Memory, poses: Value, inputs: Value, plan: Value, fitted: Fitted
) -> tuple[Memory, Value]:
    """Return the next memory, and all sensors' readings.

    A step's plan is its time, 1 if the accelerometer begins a new period, the spare noise, and each
    reading's error.
    """
    time, begins, spare, errors = ca.vertsplit(plan, [0, 1, 2, 2 + _SPARE, plan.numel()])
    links, elapsed = link_symbols(poses), time - memory.time
    _, turn, velocity, spin = links["base_link"]
    if fitted.inertial_position is not None:
        velocity += ca.cross(spin, turn @ fitted.inertial_position)
    force = (velocity - memory.velocity) / (time - memory.period_start) + fitted.gravity * Z_AXIS
    lead = (velocity - memory.lagging_velocity) * ca.exp(-elapsed / fitted.acceleration_time)
    observed = Observed(outputs_of(links), turn, force, lead / fitted.acceleration_time)

    thrusts = ca.fmax(inputs[layout.THRUSTS], 0)
    speeds = ca.sqrt(thrusts / fitted.thrust_coefficient) + 1e-6
    strengths = ca.fmin(thrusts / fitted.hover_thrust, 1)
    angles = memory.rotor_angles + speeds * ca.fmin(elapsed, 1)
    before, now = (
        ca.vertcat(*(each.T + axis * _AXES_APART for axis in range(3)))
        for each in (memory.rotor_angles, angles)
    )
    shaken = memory.shaken + (ca.cos(before) - ca.cos(now)) @ (strengths / speeds)
    shaking = ca.sin(now) @ strengths, shaken / (time - memory.period_start)

    readings = [
        model.sample(observed, Chance(errors[rows.start : rows.stop], spare, *shaking))
        for model, rows in zip(fitted.models, fitted.rows, strict=True)
    ]
    period = (
        ca.if_else(begins, time, memory.period_start),
        ca.if_else(begins, velocity, memory.velocity),
        ca.if_else(begins, 0, shaken),
    )
    # The time keeps the readings a vector, even if there is only one.
    return Memory(time, *period, velocity - lead, angles), ca.vertcat(*readings, time)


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

        real = scenario.plant_sensors
        self._fitted = Fitted.of(real, scenario.plant_vehicle, list(self._sensors))
        self._memory = Memory.blank()
        self._accelerometer, self._count = real.accelerometer, count
        self._spare_stream, self._planned = random_stream(scenario.seed, "distance"), range(0)
        plan = np.zeros(2 + _SPARE + count)
        sample_all.prepare(self._memory, np.zeros(POSES_SHAPE), _STOPPED, plan, self._fitted)

    def observe(self, index: int, links: Poses, inputs: Array = _STOPPED) -> list[Sample]:
        """Take the samples that are due at this step. Return those that arrive at it.

        `inputs` are those that have just acted, whose thrusts shake the aircraft.
        """
        if index not in self._planned:
            self._plan_from(index)
        row, stamp = index - self._planned.start, index * self._step
        self._memory, values = sample_all(
            self._memory, links.rows, inputs, self._plans[row], self._fitted
        )
        for name, readings, latency_steps, on_their_way in self._due[row]:
            on_their_way.append((index + latency_steps, Sample(name, stamp, values[readings])))
        arrived = [each.popleft()[1] for each in self._queues if each and each[0][0] <= index]
        return self._mishaps.befall(arrived)

    def forget_the_motion(self, links: Poses) -> None:
        """Take the vehicle to have moved steadily until now, so that a leap is not felt."""
        _, turn, velocity, spin = links["base_link"]
        if (place := self._fitted.inertial_position) is not None:
            velocity = velocity + np.cross(spin, turn @ place)
        self._memory = self._memory.replace(velocity=velocity, lagging_velocity=velocity)

    def _plan_from(self, first: int) -> None:
        """Find which sensors are due at each of the next steps, and draw their errors."""
        self._planned, indices = range(first, first + _BLOCK), first + np.arange(_BLOCK)
        self._due: list[list[_Channel]] = [[] for _ in self._planned]
        stamps, errors = indices * self._step, np.zeros((_BLOCK, self._count))
        for channel in self._channels:
            is_due = self._sensors[channel.name].is_due(indices, self._step)
            errors[is_due, channel.readings] = self._errors[channel.name].draw(stamps[is_due])
            for row in np.flatnonzero(is_due).tolist():
                self._due[row].append(channel)
        self._plans = plans_for(
            self._accelerometer, indices, self._step, errors, self._spare_stream
        )
