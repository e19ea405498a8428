"""What the plants with a rigid rope report."""

from functools import cache

import casadi as ca
import numpy as np

from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Kernel
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import any_vehicle, constants_of
from tiltrotor_load.vehicle.dynamics import flat_plate_drag
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.vehicle.parameters import Vehicle


@cache
def _forces() -> Kernel:
    """Map (state before, state after, wind, step, constants) to the tension and the load's drag."""
    (constants, vehicle), step = any_vehicle(), ca.SX.sym("step")
    ends = [ca.SX.sym(name, layout.STATE_COUNT) for name in ("before", "after")]
    wind = ca.SX.sym("wind", 3)
    axes = [kinematics.world_from_load(state) for state in ends]
    velocities = [state[layout.VELOCITY] for state in ends]
    drags = [
        flat_plate_drag(vehicle.load_drag_factor, rotation, wind - velocity)
        for rotation, velocity in zip(axes, velocities, strict=True)
    ]
    acceleration = (velocities[1] - velocities[0]) / step + vehicle.gravity * kinematics.Z_AXIS
    pull = vehicle.load_mass * acceleration - (drags[0] + drags[1]) / 2
    along = axes[0][:, 2] + axes[1][:, 2]
    tension = ca.dot(pull, along) / ca.norm_2(along)
    return Kernel("rod_forces", [*ends, wind, step, constants], [ca.vertcat(tension, drags[1])])


class RodReadout:
    """Makes `Bodies` from the 20 states before and after a step.

    The rod's mean force over the step is what Newton's law leaves for it, m (Δv/Δt + g) - drag.
    Its part along the rod is the tension.
    """

    def __init__(self, vehicle: Vehicle, step: float) -> None:
        self._forces = _forces().compiled(np.array([step]), constants_of(vehicle))
        self._links = Links(vehicle)

    def __call__(self, before: Array, after: Array, wind: Array) -> Bodies:
        (forces,) = self._forces(before, after, wind)
        return Bodies(self._links(after), after, float(forces[0]), load_drag=forces[1:])
