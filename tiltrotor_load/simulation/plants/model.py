"""What a plant is, and the one that integrates the analytic model."""

from typing import Protocol

import casadi as ca

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.vehicle.dynamics import dynamics_of, integrate
from tiltrotor_load.vehicle.parameters import Vehicle


class Plant(Protocol):
    """The physics: a vehicle that is advanced one control period at a time."""

    def advance(self, inputs: Array, wind: Array) -> Array:
        """Hold the 4 inputs and the wind velocity (m/s, world frame) for one period.

        Return the 20 states at its end, with yaw continuous through whole turns. Raise `Aborted`,
        naming the culprit, if the simulator behind the plant dies or stalls.
        """

    def close(self) -> None:
        """Release whatever the plant holds. Calling it again does nothing."""


class ModelPlant:
    """The Euler-Lagrange model with the air's drag on the load, integrated by Runge-Kutta."""

    def __init__(self, vehicle: Vehicle, initial_state: Array, step: float) -> None:
        model = dynamics_of(vehicle)
        air = ca.SX.sym("wind", 3)
        drag = ca.Function("drag", [model.state, air], [model.drag(model.state, air)])
        state, inputs, wind, _ = model.derivative.mx_in()
        advanced = integrate(
            lambda x: model.compiled_derivative(x, inputs, drag(x, wind), vehicle.load), state, step
        )
        self._advance = Evaluator([state, inputs, wind], [advanced])
        self._state = initial_state.copy()

    def advance(self, inputs: Array, wind: Array) -> Array:
        (self._state,) = self._advance(self._state, inputs, wind)
        return self._state

    def close(self) -> None:
        """Do nothing: the model holds no resources."""
