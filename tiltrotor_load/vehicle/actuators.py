"""What happens to a command on its way to the vehicle: saturation, delay and rotor lag."""

import math
from collections import deque
from typing import Annotated

import casadi as ca
import numpy as np
from pydantic import Field

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import Count, NonNegative, Settings
from tiltrotor_load.support.symbolic import clipped, traced
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.parameters import Vehicle


class ActuatorSettings(Settings):
    """Known to the estimator and the controller, as a data sheet would be."""

    delay_steps: Annotated[Count, Field(le=100)] = Field(
        description="Whole steps between a command and its effect"
    )
    rotor_lag: Annotated[NonNegative, Field(le=10)] = Field(
        description="Time constant of each rotor's thrust [s]"
    )


def _respond(command: ca.SX, reached: ca.SX, constants: ca.SX) -> list[ca.SX]:
    """Return the input that a command gives, and where it has brought the rotors after a step."""
    lowest, highest, gain, left, mean_left = ca.horzsplit(constants.T)
    command = clipped(command, lowest, highest)
    gap = reached - command
    return [gain * (command + mean_left * gap), command + left * gap]


class Actuators:
    """Turns commands into applied inputs, one step at a time, starting from hover.

    A lagging thrust is applied as its exact mean over the step. `thrust_gain` is what the right
    and the left rotor give for each newton that they are asked for.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        settings: ActuatorSettings,
        step: float,
        thrust_gain: tuple[float, float] = (1.0, 1.0),
    ) -> None:
        self._lowest, self._highest = vehicle.input_limits
        self._gain = np.array([*thrust_gain, 1.0, 1.0])
        self._reached = hover(vehicle).inputs / self._gain
        self._pending = deque([self._gain * self._reached] * settings.delay_steps)
        # The shares of the gap to the command that are left at the end of a step, and on average.
        self._left, mean_left = np.zeros((2, layout.INPUT_COUNT))
        if settings.rotor_lag > 0:
            self._left[layout.THRUSTS] = math.exp(-step / settings.rotor_lag)
            mean_left[layout.THRUSTS] = (
                -math.expm1(-step / settings.rotor_lag) * settings.rotor_lag / step
            )
        self._lags = settings.rotor_lag > 0
        constants = np.array([self._lowest, self._highest, self._gain, self._left, mean_left])
        shapes = layout.INPUT_COUNT, layout.INPUT_COUNT, constants.shape
        self._respond = traced(_respond, *shapes).interpreted(constants)

    @property
    def pending(self) -> tuple[Array, ...]:
        """The inputs that the next `delay_steps` steps will apply, whatever is commanded now."""
        return tuple(self._pending)

    @property
    def reached(self) -> Array:
        """Where the commands so far bring the rotors, and the servos' last command."""
        return self._reached

    def switch_off(self) -> None:
        """Start with the rotors at rest, as on the ground, and not at hover."""
        self._reached = np.zeros(layout.INPUT_COUNT)
        self._pending = deque([self._reached] * len(self._pending))

    def saturate(self, command: Array) -> Array:
        """Clip a command to the vehicle's limits."""
        return np.minimum(np.maximum(command, self._lowest), self._highest)

    def lead(self, wanted: Array) -> Array:
        """Return the command that brings the lagging rotors to `wanted` within one step."""
        if not self._lags:
            return wanted
        return (wanted - self._left * self._reached) / (1 - self._left)

    def apply(self, command: Array) -> Array:
        """Take this step's command and return the input that acts during this step."""
        applied, self._reached = self._respond(command, self._reached)
        self._pending.append(applied)
        return self._pending.popleft()
