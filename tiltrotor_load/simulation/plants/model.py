"""The plant that integrates the analytic model."""

from functools import cache

import casadi as ca

from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.simulation.plants.rod import RodReadout
from tiltrotor_load.support import native
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Kernel
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import any_vehicle, constants_of
from tiltrotor_load.vehicle.dynamics import compiled_derivative, general_dynamics
from tiltrotor_load.vehicle.integration import integrate
from tiltrotor_load.vehicle.kinematics import own_load
from tiltrotor_load.vehicle.parameters import Vehicle


@cache
def _drag() -> ca.Function:
    """Map (state, wind, constants) to the model's `force`, `load` and `airframe` in that wind."""
    model, (constants, vehicle) = general_dynamics(), any_vehicle()
    wind, airframe = ca.SX.sym("wind", 3), ca.SX.zeros(layout.AIRFRAME_COUNT)
    airframe[layout.BODY_FORCE] = model.body_drag(model.state, wind)
    results = [model.drag(model.state, wind), own_load(vehicle), airframe]
    return ca.Function("drag", [model.state, wind, constants], ca.cse(results))


class ModelPlant:
    """The Euler-Lagrange model with the air's drag, integrated by Runge-Kutta.

    All vehicles share one compiled model. With `compiled=False` it is interpreted, and the results
    are the same.
    """

    def __init__(
        self, vehicle: Vehicle, initial_state: Array, step: float, compiled: bool = True
    ) -> None:
        derivative = compiled_derivative() if compiled else general_dynamics().derivative
        drag = native.compiled(_drag()) if compiled else _drag()
        state, inputs, wind, _, _, constants = derivative.mx_in()

        def rate(x: ca.MX) -> ca.MX:
            return derivative(x, inputs, *drag(x, wind, constants), constants)

        advanced = integrate(vehicle, rate, state, step)
        kernel = Kernel("plant_step", [state, inputs, wind, constants], [advanced])
        self._advance = kernel.interpreted(constants_of(vehicle))
        self._read, self._state = RodReadout(vehicle, step), initial_state.copy()

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        before = self._state
        (self._state,) = self._advance(before, inputs, wind)
        return self._read(before, self._state, wind)

    def close(self) -> None:
        """Do nothing: the model holds no resources."""
