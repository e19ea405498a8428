"""The plant that integrates the analytic model."""

from functools import cache

import casadi as ca
import numpy as np

from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.simulation.plants.rod import rod_readout
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import composed
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import Parts, any_vehicle
from tiltrotor_load.vehicle.dynamics import Dynamics
from tiltrotor_load.vehicle.integration import DiscreteModel, in_substeps, model_of, runge_kutta
from tiltrotor_load.vehicle.kinematics import own_load
from tiltrotor_load.vehicle.links import Poses
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.servos import SHAFT_COUNT, geared
from tiltrotor_load.vehicle.spin_up import ALL_ALONG, spin_up


@cache
def _substep(parts: Parts) -> ca.Function:
    """Return the `runge_kutta` map of (state and shafts, inputs, wind, spin-up, constants)."""
    constants, vehicle = any_vehicle(parts)
    wind, reactions = ca.SX.sym("wind", 3), ca.SX.sym("spin_up", 2)
    shafts, surroundings = ca.SX.sym("shafts", SHAFT_COUNT), ca.vertcat(wind, reactions)
    model = Dynamics(vehicle, constants, surroundings)
    state, (thrusts, commands) = model.state, ca.vertsplit(model.inputs, 2)
    airframe = ca.SX.zeros(layout.AIRFRAME_COUNT)
    airframe[layout.BODY_FORCE] = model.body_drag(state, wind)
    torques, shaft_rates = geared(
        vehicle.drive, commands, shafts, state[layout.TILT], state[layout.TILT_RATES]
    )
    acting = ca.vertcat(thrusts, torques), model.drag(state, wind), own_load(vehicle), airframe
    rate = ca.vertcat(model.derivative(state, *acting, constants, surroundings), shaft_rates)
    arguments = [ca.vertcat(state, shafts), model.inputs, wind, reactions, constants]
    return runge_kutta(ca.Function("plant", arguments, ca.cse([rate])))


class Motion(Record):
    """The plant's state."""

    state: Value  # (20,)
    shafts: Value  # (4,) the servos' angles (rad), then their rates
    inputs: Value  # (4,) of the step before, for `spin_up`


@composed
def move(
    motion: Motion, inputs: Value, wind: Value, model: DiscreteModel
) -> tuple[Motion, Value, Value, Value, Value]:
    """Return the motion a step later, its 20 states, and its `rod_readout`."""
    both = ca.vertcat(motion.state, motion.shafts)
    reactions = spin_up(motion.inputs, inputs, model.step, model.constants)
    both = in_substeps(_substep(model.parts), model, both, inputs, wind, reactions)
    after = Motion(both[layout.STATE], both[layout.STATE_COUNT :], inputs)
    read = rod_readout(motion.state, after.state, wind, model.step, model.constants)
    return after, after.state, *read


class ModelPlant:
    """The Euler-Lagrange model with the air and the servos' gears, integrated by Runge-Kutta."""

    def __init__(self, vehicle: Vehicle, initial_state: Array, step: float) -> None:
        self._model = model_of(vehicle, step, vehicle.drive.substep_rate)
        shafts = np.concatenate([initial_state[layout.TILT], initial_state[layout.TILT_RATES]])
        self._motion = Motion(np.array(initial_state, float), shafts, ALL_ALONG)
        move.prepare(self._motion, np.zeros(layout.INPUT_COUNT), np.zeros(3), self._model)

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        self._motion, state, rows, tension, drag = move(self._motion, inputs, wind, self._model)
        return Bodies(Poses(rows), state, tension, load_drag=drag)

    def close(self) -> None:
        """Do nothing: the model holds no resources."""
