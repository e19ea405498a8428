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
from tiltrotor_load.vehicle.dynamics import Dynamics
from tiltrotor_load.vehicle.integration import in_substeps, runge_kutta
from tiltrotor_load.vehicle.kinematics import own_load
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.rotors import SpinUp
from tiltrotor_load.vehicle.servos import SHAFT_COUNT, geared


@cache
def _substep() -> ca.Function:
    """Return the `runge_kutta` map of (state and shafts, inputs, wind, spin-up, constants)."""
    constants, vehicle = any_vehicle()
    wind, spin_up = ca.SX.sym("wind", 3), ca.SX.sym("spin_up", 2)
    shafts, surroundings = ca.SX.sym("shafts", SHAFT_COUNT), ca.vertcat(wind, spin_up)
    model = Dynamics(vehicle, constants, surroundings)
    state, (thrusts, commands) = model.state, ca.vertsplit(model.inputs, 2)
    airframe = ca.SX.zeros(layout.AIRFRAME_COUNT)
    airframe[layout.BODY_FORCE] = model.body_drag(state, wind)
    torques, shaft_rates = geared(
        vehicle.drive, commands, shafts, state[layout.TILT], state[layout.TILT_RATES]
    )
    acting = ca.vertcat(thrusts, torques), model.drag(state, wind), own_load(vehicle), airframe
    rate = ca.vertcat(model.derivative(state, *acting, constants, surroundings), shaft_rates)
    arguments = [ca.vertcat(state, shafts), model.inputs, wind, spin_up, constants]
    return runge_kutta(ca.Function("plant", arguments, ca.cse([rate])))


class ModelPlant:
    """The Euler-Lagrange model with the air and the servos' gears, integrated by Runge-Kutta.

    All vehicles share one compiled model. With `compiled=False` it is interpreted, and the results
    are the same.
    """

    def __init__(
        self, vehicle: Vehicle, initial_state: Array, step: float, compiled: bool = True
    ) -> None:
        self._readout = readout = RodReadout(vehicle, step)
        self._inputs, readout.after[:] = np.zeros(layout.INPUT_COUNT), initial_state
        substep = native.compiled(_substep()) if compiled else _substep()
        self._spin_up, self._reactions = SpinUp(vehicle, step), np.zeros(2)
        shafts = initial_state[layout.TILT], initial_state[layout.TILT_RATES]
        self._motion = np.concatenate([initial_state, *shafts])
        point = self._motion, self._inputs, readout.wind, self._reactions
        self._advance = in_substeps(
            substep, vehicle, step, point, self._motion, vehicle.drive.substep_rate
        )

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        readout = self._readout
        readout.before[:], self._inputs[:], readout.wind[:] = readout.after, inputs, wind
        self._reactions[:] = self._spin_up.torques(inputs)
        self._motion[layout.STATE] = readout.before
        self._advance()
        readout.after[:] = self._motion[layout.STATE]
        return readout.read()

    def close(self) -> None:
        """Do nothing: the model holds no resources."""
