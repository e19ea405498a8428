"""What happens to a command on its way to the vehicle: saturation, delay and rotor lag."""

import math
from collections import deque
from typing import Annotated

import casadi as ca
import numpy as np
from pydantic import Field

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import Count, NonNegative, Settings
from tiltrotor_load.support.symbolic import clipped
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.servos import Servo


class ActuatorSettings(Settings):
    """Known to the estimator and the controller, as a data sheet would be."""

    delay_steps: Annotated[Count, Field(le=100)] = Field(
        description="Whole steps between a command and its effect"
    )
    rotor_lag: Annotated[NonNegative, Field(le=10)] = Field(
        description="Time constant of each rotor's thrust [s]"
    )
    rotor_lag_down: Annotated[NonNegative, Field(le=10)] | None = Field(
        None, description="The same while the thrust falls; null: as `rotor_lag` [s]"
    )
    servo: Servo = Servo.model_validate({})


def _shares(lag: float, step: float) -> Array:
    """Return the shares of each input's gap that are left at the end of a step, and on average."""
    shares = np.zeros((2, layout.INPUT_COUNT))
    if lag > 0:
        shares[0, layout.THRUSTS] = math.exp(-step / lag)
        shares[1, layout.THRUSTS] = -math.expm1(-step / lag) * lag / step
    return shares


def _shares_left(gap: ca.SX, constants: ca.SX) -> tuple[ca.SX, ca.SX]:
    """Choose the `_shares` of a falling input where it is above its command, else the others."""
    *_, rising, mean_rising, falling, mean_falling = ca.horzsplit(constants.T)
    return ca.if_else(gap > 0, falling, rising), ca.if_else(gap > 0, mean_falling, mean_rising)


def _respond(command: ca.SX, reached: ca.SX, constants: ca.SX) -> list[ca.SX]:
    """Return the input that a command gives, and where it has brought the rotors after a step."""
    lowest, highest, gain, *_ = ca.horzsplit(constants.T)
    command = clipped(command, lowest, highest)
    gap = reached - command
    left, mean_left = _shares_left(gap, constants)
    return [gain * (command + mean_left * gap), command + left * gap]


def leading(wanted: ca.SX, reached: ca.SX, constants: ca.SX) -> tuple[ca.SX, ca.SX]:
    """Return the command that brings the lagging rotors to `wanted` within one step.

    It comes twice: as it is, and within the vehicle's limits.
    """
    lowest, highest, *_ = ca.horzsplit(constants.T)
    left, _ = _shares_left(reached - wanted, constants)
    command = (wanted - left * reached) / (1 - left)
    return command, clipped(command, lowest, highest)


class Actuators:
    """Turns commands into applied inputs, one step at a time, starting from hover.

    A lagging thrust is applied as its exact mean over the step. `thrust_gain` is what the right
    and the left rotor give for each newton that they are asked for.

    Attributes:
        reached: Where the commands so far bring the rotors, and the servos' last command.
        pending: The inputs that the next `delay_steps` steps will apply, whatever is commanded now.
        constants: For `leading`.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        settings: ActuatorSettings,
        step: float,
        thrust_gain: tuple[float, float] = (1.0, 1.0),
    ) -> None:
        gain = np.array([*thrust_gain, 1.0, 1.0])
        self.reached = hover(vehicle).inputs / gain
        self.pending = deque([gain * self.reached] * settings.delay_steps)
        up, down = settings.rotor_lag, settings.rotor_lag_down
        shares = *_shares(up, step), *_shares(up if down is None else down, step)
        self.constants = np.array([*vehicle.input_limits, gain, *shares])
        self._command, self._applied = np.zeros((2, layout.INPUT_COUNT))
        self._respond = wired(
            _respond, [self._command, self.reached, self.constants], [self._applied, self.reached]
        )

    def switch_off(self) -> None:
        """Start with the rotors at rest, as on the ground, and not at hover."""
        self.reached[:] = 0
        self.pending = deque([np.zeros(layout.INPUT_COUNT)] * len(self.pending))

    def apply(self, command: Array) -> Array:
        """Take this step's command and return the input that acts during this step."""
        self._command[:] = command
        self._respond()
        self.pending.append(self._applied.copy())
        return self.pending.popleft()
