"""The plant that integrates the analytic model."""

import casadi as ca

from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.simulation.plants.rod import RodReadout
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.dynamics import dynamics_of
from tiltrotor_load.vehicle.integration import integrate
from tiltrotor_load.vehicle.parameters import Vehicle


class ModelPlant:
    """The Euler-Lagrange model with the air's drag, integrated by Runge-Kutta.

    Compiling the model takes longer than it saves in one flight, so pass `compiled=False` for a
    vehicle that flies once. The results are the same.
    """

    def __init__(
        self, vehicle: Vehicle, initial_state: Array, step: float, compiled: bool = True
    ) -> None:
        model = dynamics_of(vehicle)
        derivative = model.compiled_derivative if compiled else model.derivative
        air, airframe = ca.SX.sym("wind", 3), ca.SX.zeros(layout.AIRFRAME_COUNT)
        airframe[layout.BODY_FORCE] = model.body_drag(model.state, air)
        drag = ca.Function("drag", [model.state, air], [model.drag(model.state, air), airframe])
        state, inputs, wind, *_ = model.derivative.mx_in()

        def rate(x: ca.MX) -> ca.MX:
            on_load, on_airframe = drag(x, wind)
            return derivative(x, inputs, on_load, vehicle.load, on_airframe)

        self._advance = Evaluator([state, inputs, wind], [integrate(vehicle, rate, state, step)])
        self._read, self._state = RodReadout(vehicle, step), initial_state.copy()

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        before = self._state
        (self._state,) = self._advance(before, inputs, wind)
        return self._read(before, self._state, wind)

    def close(self) -> None:
        """Do nothing: the model holds no resources."""
