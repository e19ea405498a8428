"""A vehicle with its sensors that is stepped from outside, and the rates of real drivers."""

import math
from collections.abc import Collection
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tiltrotor_load.autopilot.messages import Command
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.results.log import Truth
from tiltrotor_load.scenario import Scenario, load_scenario
from tiltrotor_load.scenario.loading import changed
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.simulation.sensor_errors import Mishaps
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.simulation.world import World
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Resting

DRIVERS = {
    "imu": {"period": 0.005},
    "accelerometer": {"period": 0.005},
    "barometer": {"period": 0.02},
    "gps": {"period": 0.1, "latency": 0.1},
    "camera": {"period": 1 / 30},
    "servos": {"period": 0.01},
}


def with_real_drivers(scenario: Scenario, kept: Collection[str] = ()) -> Scenario:
    """Return a scenario whose sensors have the timing of `DRIVERS` where it has the paper's.

    The dotted keys in `kept` stay in any case. The autopilot is also told the height of the start,
    which no barometer can show.
    """
    paper, changes = load_scenario("paper").sensors, dict[str, Any]()
    for name, timing in DRIVERS.items():
        for key, value in timing.items():
            if getattr(getattr(scenario.sensors, name), key) == getattr(getattr(paper, name), key):
                changes[f"sensors.{name}.{key}"] = value
    is_told = scenario.sensors.barometer.start_height is not None or scenario.delivery.enabled
    if scenario.start.offset[2] and not is_told:
        height = plan_of(scenario).start[2] + scenario.start.offset[2]
        changes["sensors.barometer.start_height"] = float(height)
    return changed(scenario, {key: value for key, value in changes.items() if key not in kept})


class SteppedVehicle:
    """The scenario's world: plant, actuators, wind and sensors. Close it when done.

    It is held still at the start of the path until the first command. The wind and the sensors'
    outages and biases count their times from then.

    Examples:
        >>> vehicle = SteppedVehicle(load_scenario("field"))
        >>> samples = vehicle.advance(None)  # held still
        >>> samples = vehicle.advance(np.array([11.7, 11.7, 0, 0]))

    Args:
        scenario: Its `step` only says how long a step of the actuators' delay is.
        longest_step: The physics step is the largest fraction of the scenario's within this (s).
        yaw: Added to the path's at the start (rad).

    Attributes:
        step: Of the physics, in s.
        index: The number of steps made, held ones included.
    """

    def __init__(self, scenario: Scenario, longest_step: float = 0.001, yaw: float = 0.0) -> None:
        parts = math.ceil(scenario.step / longest_step - 1e-9)
        self.step = scenario.step / parts
        plant = scenario.real_plant
        delay = {"delay_steps": parts * (plant.actuators.delay_steps or 0)}
        plant = plant.model_copy(update={"actuators": plant.actuators.model_copy(update=delay)})
        fine = scenario.model_copy(
            update={"step": self.step, "plant": plant, "sensors": scenario.sensors.as_stated()}
        )
        self._faults = scenario.sensors.by_name()
        plan = plan_of(scenario)
        start = plan.start + np.array([0, 0, 0, yaw])
        self._scenario, self._plan = fine, plan._replace(start=start, route=Resting(start))
        self._begin()

    def _begin(self) -> None:
        self._mishaps, self._sensors = Mishaps(self._faults), SimulatedSensors(self._scenario)
        self._world = World(self._scenario, self._plan)
        self.index, self._is_held = 0, True
        self._observe()

    def reset(self) -> None:
        """Become as it was when it was made, with the same wind and noise to come."""
        self.close()
        self._begin()

    def set_state(self, state: ArrayLike, inputs: ArrayLike | None = None) -> None:
        """Put the vehicle in a state, with its load on the hook. The clock and the wind go on.

        Args:
            state: The 20 of `layout.STATE_NAMES`. Any force after them is left to the wind.
            inputs: The four that the actuators have long been giving. By default they stay.

        Raises:
            InputError: It is beyond the envelope in which a flight makes sense, or in the ground.
        """
        self._world.set_state(state, inputs)
        self._sensors.forget_the_motion(self._world.links)

    def copy(self) -> "SteppedVehicle":
        """Return one that shares nothing with it, and goes on as it would. So does a pickle.

        Raises:
            InputError: It flies in Gazebo.
        """
        return deepcopy(self)

    __copy__ = copy

    @property
    def time(self) -> float:
        """Seconds since it was made, which is the clock of the samples' stamps."""
        return self.index * self.step

    @property
    def truth(self) -> Truth:
        """The true state now. Its `time` counts from the first command."""
        return self._world.truth

    def advance(self, command: Command | Array | None) -> list[Sample]:
        """Make one step, and return the samples that arrive at its end.

        Args:
            command: An `Autopilot`'s, or the two thrusts (N) and servo torques (N·m) or angles
                (rad). None holds the last one.

        Raises:
            Diverged: The vehicle has left the envelope in which a flight makes sense.
        """
        if command is not None and not isinstance(command, Command):
            command = np.asarray(command, dtype=float)
        self._is_held &= command is None
        if not self._is_held:
            self._world.advance(command)
        self.index += 1
        return self._observe()

    def close(self) -> None:
        """Release the plant."""
        self._world.close()

    def _observe(self) -> list[Sample]:
        samples = self._sensors.observe(self.index, self._world.links, self.truth.inputs)
        for name, stamp, values in samples:
            flight_time = max(0.0, self.truth.time - (self.time - stamp))
            for bias in self._faults[name].biases:
                values += np.multiply(bias.offset, bias.covers(flight_time))
            if any(outage.covers(flight_time) for outage in self._faults[name].outages):
                values[:] = np.nan
        return self._mishaps.befall(samples, self.time - self.truth.time)
