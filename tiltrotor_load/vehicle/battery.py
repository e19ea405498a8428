"""The battery: what the rotors draw from it, and what its sag leaves of their thrust."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import NonNegative, Number, Positive, Settings
from tiltrotor_load.vehicle.parameters import Vehicle

HOUR = 3600.0  # s


class Battery(Settings):
    """It is full at the start. Without a capacity it never sags or runs out."""

    capacity_wh: Annotated[Positive, Field(le=1e6)] | None = Field(
        None, description="The energy that it gives until the rotors stop; null: endless [Wh]"
    )
    sag: Annotated[Number, Field(ge=0, le=0.4)] = Field(
        0.1, description="The share of its voltage that it loses from full to empty"
    )
    efficiency: Annotated[Number, Field(ge=0.1, le=1)] = Field(
        0.8, description="Of the motors and their controllers"
    )
    idle_power: NonNegative = Field(0.0, description="Drawn by all but the rotors [W]")

    def power(self, vehicle: Vehicle, thrusts: Array) -> Array:
        """Return the watts for two thrusts (N), or for each row of two: Σ k_τ ω³ / efficiency."""
        watts: Array = self.watts_by_root(vehicle) * (np.maximum(thrusts, 0) ** 1.5).sum(axis=-1)
        return watts + self.idle_power

    def watts_by_root(self, vehicle: Vehicle) -> float:
        """Return what a rotor draws for each N^1.5 of its thrust."""
        return float(vehicle.torque_coefficient / vehicle.thrust_coefficient**1.5 / self.efficiency)


class Charge:
    """A battery as it is drained. A rotor's thrust goes with the square of the voltage.

    Attributes:
        left: In Wh; infinite without a capacity.
    """

    def __init__(self, battery: Battery, vehicle: Vehicle, step: float, share: float = 1.0) -> None:
        """The battery holds a `share` of its stated capacity."""
        self._by_root, self._step = battery.watts_by_root(vehicle), step
        self._sag, self._idle_power = battery.sag, battery.idle_power
        self.left = self._capacity = share * (battery.capacity_wh or math.inf)

    def draw(self, right: float, left: float) -> tuple[float, float]:
        """Return what becomes of a step's two thrusts (N), and take the energy for them."""
        if self.left == math.inf:
            return right, left
        voltage = (1 - self._sag * (1 - self.left / self._capacity)) * (self.left > 0)
        right, left = voltage**2 * right, voltage**2 * left
        power = self._by_root * (max(right, 0.0) ** 1.5 + max(left, 0.0) ** 1.5)
        self.left = max(self.left - (power + self._idle_power) * self._step / HOUR, 0.0)
        return right, left

    def drain(self, inputs: Array) -> Array:
        """Do `draw` for a step's 4 inputs."""
        if self.left < math.inf:
            inputs = inputs.copy()
            inputs[0], inputs[1] = self.draw(inputs.item(0), inputs.item(1))
        return inputs
