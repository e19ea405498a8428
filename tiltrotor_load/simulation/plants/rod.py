"""What the plants with a rigid rope report."""

import casadi as ca
import numpy as np

from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import constants_of, vehicle_in
from tiltrotor_load.vehicle.dynamics import flat_plate_drag
from tiltrotor_load.vehicle.links import Poses, pose_rows
from tiltrotor_load.vehicle.parameters import Vehicle


@step
def rod_readout(
    before: Value, after: Value, wind: Value, seconds: Value, constants: Value
) -> tuple[Value, Value, Value]:
    """Return the rows of `Poses`, the tension and the load's drag, for the states around a step.

    The rod's mean force over the step is what Newton's law leaves for it, m (Δv/Δt + g) - drag.
    Its part along the rod is the tension.
    """
    vehicle = vehicle_in(constants)
    axes = [kinematics.world_from_load(state) for state in (before, after)]
    drags = [
        flat_plate_drag(vehicle.load_drag_factor, rotation, wind - state[layout.VELOCITY])
        for rotation, state in zip(axes, (before, after), strict=True)
    ]
    acceleration = (after[layout.VELOCITY] - before[layout.VELOCITY]) / seconds
    acceleration += vehicle.gravity * kinematics.Z_AXIS
    pull = vehicle.load_mass * acceleration - (drags[0] + drags[1]) / 2
    along = axes[0][:, 2] + axes[1][:, 2]
    return pose_rows(after, constants), ca.dot(pull, along) / ca.norm_2(along), drags[1]


class RodReadout:
    """Makes `Bodies` from the 20 states before and after a step.

    Attributes:
        before: The states at the start of the step. A plant sets these three before each `read`.
        after: The states at its end.
        wind: The wind during it.
    """

    def __init__(self, vehicle: Vehicle, step: float) -> None:
        self.before, self.after = np.zeros((2, layout.STATE_COUNT))
        self.wind, self._given = np.zeros(3), (float(step), constants_of(vehicle))
        rod_readout.prepare(self.before, self.after, self.wind, *self._given)

    def read(self) -> Bodies:
        """Return the bodies at the end of the step."""
        rows, tension, drag = rod_readout(self.before, self.after, self.wind, *self._given)
        return Bodies(Poses(rows), self.after.copy(), tension, load_drag=drag)
