"""The sensors as a policy has them: the latest reading of each that has arrived."""

import math
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.simulation.sensors import Fitted, Memory, plans_for, sample_all
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.symbolic import is_known
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import pose_rows
from tiltrotor_load.vehicle.parameters import Vehicle


class Senses(Record):
    """The sensors of one vehicle."""

    fitted: Fitted
    offsets: Value  # one for each reading
    constants: Value  # `constants_of` the vehicle

    @classmethod
    def of(
        cls, sensors: SensorSuite, offsets: dict[str, Any], vehicle: Vehicle, constants: Array
    ) -> "Senses":
        """`offsets` are by sensor, and need not name all."""
        rows = [offsets.get(name, [0.0] * len(s.readings)) for name, s in sensors.by_name().items()]
        return cls(Fitted.of(sensors, vehicle), np.concatenate(rows, dtype=float), constants)


class Heard(Record):
    """What has been sampled so far."""

    memory: Memory
    latest: tuple[Value, ...]  # all readings as they stood at this step, and at each earlier one
    latencies: tuple[range, ...]  # the steps that each reading takes to arrive

    @classmethod
    def nothing(cls, scenario: Scenario) -> "Heard":
        latencies = [
            range(sensor.latency_steps(scenario.step))
            for sensor in scenario.sensors.by_name().values()
            for _ in sensor.readings
        ]
        latest = (np.full(len(latencies), math.nan),) * (1 + max(map(len, latencies)))
        return cls(Memory.blank(), latest, tuple(latencies))

    @property
    def arrived(self) -> Value:
        """The readings that a policy has. One that there has never been is NaN."""
        return ca.vertcat(*(self.latest[len(n)][row] for row, n in enumerate(self.latencies)))


def chances(
    scenario: Scenario, indices: NDArray[np.int_], errors: Array, random: np.random.Generator | None
) -> Array:
    """Return a row for `hear` at each of some steps: its plan, and which readings are due."""
    due = [
        sensor.is_due(indices, scenario.step)
        for sensor in scenario.sensors.by_name().values()
        for _ in sensor.readings
    ]
    plans = plans_for(scenario.sensors.accelerometer, indices, scenario.step, errors, random)
    return np.column_stack([plans, *due])


def hear(heard: Heard, state: Value, inputs: Value, chance: Value, senses: Senses) -> Heard:
    """Take the samples that are due. The first of each sensor arrives at once."""
    count = senses.offsets.numel()
    plan, due = chance[:-count], chance[-count:]
    plan = ca.vertcat(plan[:-count], plan[-count:] + senses.offsets)
    poses = pose_rows(state[layout.STATE], senses.constants)
    memory, readings = sample_all(heard.memory, poses, inputs, plan, senses.fitted)
    readings = readings[:count]
    newest = ca.if_else(due * is_known(readings), readings, heard.latest[0])
    newest = ca.if_else(is_known(newest), newest, readings)
    earlier = (ca.if_else(is_known(each), each, newest) for each in heard.latest[:-1])
    return Heard(memory, (newest, *earlier), heard.latencies)
