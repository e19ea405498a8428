"""The reaction to the rotors' change of speed, spread over the step that follows the change."""

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.symbolic import is_known
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import constants_of, vehicle_in
from tiltrotor_load.vehicle.parameters import Vehicle

ALL_ALONG = np.full(layout.INPUT_COUNT, np.nan)  # for inputs that were what they are now
ALL_ALONG.flags.writeable = False


@step
def spin_up(before: Value, inputs: Value, seconds: Value, constants: Value) -> Value:
    """Return the torque about each thruster's z (N·m), for the inputs of two steps in a row."""
    vehicle = vehicle_in(constants)
    spins = ca.vertcat(vehicle.right_thruster.spin, vehicle.left_thruster.spin)
    per_root = spins * vehicle.rotor.inertia / (seconds * ca.sqrt(vehicle.thrust_coefficient))
    now, then = (ca.sqrt(ca.fmax(each[layout.THRUSTS], 0)) for each in (inputs, before))
    return ca.if_else(is_known(before[layout.THRUSTS]), per_root * (now - then), 0)


class SpinUp:
    """Does `spin_up` step after step, for a plant in another program."""

    def __init__(self, vehicle: Vehicle, step: float) -> None:
        self._before, self._given = ALL_ALONG, (float(step), constants_of(vehicle))
        spin_up.prepare(ALL_ALONG, ALL_ALONG, *self._given)

    def torques(self, inputs: Array) -> Array:
        """Return those during a step with these inputs."""
        before, self._before = self._before, inputs.copy()
        torques: Array = spin_up(before, inputs, *self._given)
        return torques
