"""Tells when the battery has just enough left to set the load down and land."""

import numpy as np

from tiltrotor_load.autopilot import fence
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.battery import HOUR, Charge

_ON_THE_WAY_DOWN = 25.0  # s of settling, letting go and creeping to the ground, twice
_SINKING = 1.0  # m/s, the most that a descent to the ground is counted on
_AVERAGING_TIME = 5.0  # s, of the power


def time_to_land(scenario: Scenario, height: float) -> float:
    """Return the seconds from a failsafe at a height (m) to the end of its descent."""
    safety = scenario.safety
    if not scenario.delivery.enabled:
        return safety.hold_time + max(height - safety.descent_height, 0) / safety.descent_speed
    speed = min(scenario.trajectory.limits.speed / 2, _SINKING)
    return safety.hold_time + _ON_THE_WAY_DOWN + max(height, 0) / speed


class Gauge:
    """No sensor reads the battery, so it counts what the commands draw.

    It takes the smallest battery and the strongest rotors that the tolerances allow.
    """

    def __init__(self, scenario: Scenario) -> None:
        tolerances, self._scenario = scenario.tolerances, scenario
        share = 1 - tolerances.battery_capacity
        self._charge = Charge(scenario.battery, scenario.vehicle, scenario.step, share)
        self._strongest = 1 + tolerances.thrust_gain + tolerances.thrust_gain_each
        self._reserve = scenario.safety.low_battery.reserve * (scenario.battery.capacity_wh or 0)
        hovering = np.full(2, scenario.vehicle.total_mass * scenario.vehicle.gravity / 2)
        self._power = self._least_power = float(scenario.battery.power(scenario.vehicle, hovering))
        self._is_low = False

    def spend(self, inputs: Array) -> None:
        """Count a step's command."""
        if self._scenario.battery.capacity_wh is None:
            return
        before = self._charge.left
        self._charge.draw(self._strongest * inputs.item(0), self._strongest * inputs.item(1))
        drawn = (before - self._charge.left) * HOUR
        self._power += (drawn - self._scenario.step * self._power) / _AVERAGING_TIME

    def is_low_at(self, height: float) -> bool:
        """Tell whether a landing from a height (m) would reach the reserve, now or ever before."""
        power = max(self._power, self._least_power)
        needed = power * time_to_land(self._scenario, height) / HOUR + self._reserve
        self._is_low |= self._charge.left < needed
        return self._is_low

    def warning(self, estimate: Estimate) -> str:
        """Say that the battery is low, or nothing if it is not."""
        if self._scenario.battery.capacity_wh is None:
            return ""
        is_low = self.is_low_at(fence.watched(estimate).position.item(2))
        return "battery low: battery.capacity_wh has only a landing left" if is_low else ""
