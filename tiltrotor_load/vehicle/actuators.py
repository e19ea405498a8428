"""What happens to a command on its way to the vehicle: saturation, delay and rotor lag."""

import math
from typing import Annotated

import casadi as ca
import numpy as np
from pydantic import Field

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.settings import Count, NonNegative, Settings
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.symbolic import clipped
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


class Lag(Record):
    """The shares of the gap between each input and its command that a step leaves."""

    at_the_end: Value  # (4,)
    on_average: Value  # (4,)

    @classmethod
    def of(cls, time_constant: float, step: float) -> "Lag":
        """Return that of rotors with a time constant (s). The servos have none here."""
        at_the_end, on_average = np.zeros((2, layout.INPUT_COUNT))
        if time_constant > 0:
            at_the_end[layout.THRUSTS] = math.exp(-step / time_constant)
            on_average[layout.THRUSTS] = -math.expm1(-step / time_constant) * time_constant / step
        return cls(at_the_end, on_average)


class Response(Record):
    """How the four inputs answer their commands."""

    lowest: Value  # (4,) in the inputs' units
    highest: Value  # (4,)
    gain: Value  # (4,) what each gives for each unit that it is asked for
    rising: Lag
    falling: Lag

    @classmethod
    def of(
        cls, vehicle: Vehicle, up: float, down: float | None, step: float, gain: Array
    ) -> "Response":
        """Return that of rotors with these time constants (s). Without `down` it is `up`."""
        lags = Lag.of(up, step), Lag.of(up if down is None else down, step)
        return cls(*vehicle.input_limits, gain, *lags)

    def lag(self, gap: Value) -> Lag:
        """Return that of each input, which is above its command by `gap`."""
        return Lag(
            ca.if_else(gap > 0, self.falling.at_the_end, self.rising.at_the_end),
            ca.if_else(gap > 0, self.falling.on_average, self.rising.on_average),
        )


class Actuation(Record):
    """The actuators' state."""

    reached: Value  # (4,) where the commands so far bring the rotors, and the servos' last command
    pending: tuple[Value, ...]  # what the next `delay_steps` steps apply, whatever is commanded now


@step
def _respond(reached: Value, command: Value, response: Response) -> tuple[Value, Value]:
    """Return what is `reached` a step later, and each input's mean over it, without the delay."""
    command = clipped(command, response.lowest, response.highest)
    gap = reached - command
    lag = response.lag(gap)
    return command + lag.at_the_end * gap, response.gain * (command + lag.on_average * gap)


@step
def actuate(state: Actuation, command: Value, response: Response) -> tuple[Actuation, Value]:
    """Return the next state, and the inputs that act in this step, each as its mean over it."""
    reached, mean = _respond(state.reached, command, response)
    applied, *pending = *state.pending, mean
    return Actuation(reached, tuple(pending)), applied


def leading(wanted: Value, reached: Value, response: Response) -> Value:
    """Return the command that would bring the lagging rotors to `wanted` within one step."""
    left = response.lag(reached - wanted).at_the_end
    return (wanted - left * reached) / (1 - left)


class Actuators:
    """Turns commands into applied inputs, one step at a time, starting from hover.

    `thrust_gain` is what the right and the left rotor give for each newton that they are asked for.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        settings: ActuatorSettings,
        step: float,
        thrust_gain: tuple[float, float] = (1.0, 1.0),
    ) -> None:
        gain = np.array([*thrust_gain, 1.0, 1.0])
        self.response = Response.of(
            vehicle, settings.rotor_lag, settings.rotor_lag_down, step, gain
        )
        self._reached = hover(vehicle).inputs / gain
        self.pending = (gain * self._reached,) * settings.delay_steps
        _respond.prepare(self._reached, self._reached, self.response)

    @property
    def state(self) -> Actuation:
        """As `actuate` takes it."""
        return Actuation(self._reached, self.pending)

    def hold(self, inputs: Array) -> None:
        """Be as after a long time of these inputs, such as none on the ground."""
        self._reached, self.pending = inputs / self.response.gain, (inputs,) * len(self.pending)

    def apply(self, command: Array) -> Array:
        """Take this step's command and return the input that acts during this step."""
        self._reached, mean = _respond(self._reached, command, self.response)
        queue: tuple[Array, ...] = *self.pending, mean
        self.pending = queue[1:]
        return queue[0]
