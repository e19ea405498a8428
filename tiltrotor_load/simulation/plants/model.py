"""The plant that integrates the analytic model."""

from functools import cache

import casadi as ca
import numpy as np

from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.simulation.plants.rod import RodReadout
from tiltrotor_load.support import native
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import any_vehicle
from tiltrotor_load.vehicle.dynamics import general_dynamics
from tiltrotor_load.vehicle.integration import in_substeps, runge_kutta
from tiltrotor_load.vehicle.kinematics import own_load
from tiltrotor_load.vehicle.parameters import Vehicle


@cache
def _substep() -> ca.Function:
    """Return the `runge_kutta` map of (state, inputs, wind, constants), drag included."""
    model, (constants, vehicle) = general_dynamics(), any_vehicle()
    wind, airframe = ca.SX.sym("wind", 3), ca.SX.zeros(layout.AIRFRAME_COUNT)
    airframe[layout.BODY_FORCE] = model.body_drag(model.state, wind)
    force, load = model.drag(model.state, wind), own_load(vehicle)
    rate = model.derivative(model.state, model.inputs, force, load, airframe, constants)
    arguments = [model.state, model.inputs, wind, constants]
    return runge_kutta(ca.Function("plant", arguments, ca.cse([rate])))


class ModelPlant:
    """The Euler-Lagrange model with the air's drag, integrated by Runge-Kutta.

    All vehicles share one compiled model. With `compiled=False` it is interpreted, and the results
    are the same.
    """

    def __init__(
        self, vehicle: Vehicle, initial_state: Array, step: float, compiled: bool = True
    ) -> None:
        self._readout = readout = RodReadout(vehicle, step)
        self._inputs, readout.after[:] = np.zeros(layout.INPUT_COUNT), initial_state
        substep = native.compiled(_substep()) if compiled else _substep()
        point = readout.before, self._inputs, readout.wind
        self._advance = in_substeps(substep, vehicle, step, point, readout.after)

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        readout = self._readout
        readout.before[:], self._inputs[:], readout.wind[:] = readout.after, inputs, wind
        self._advance()
        return readout.read()

    def close(self) -> None:
        """Do nothing: the model holds no resources."""
