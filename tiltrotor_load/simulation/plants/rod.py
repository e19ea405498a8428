"""What the plants with a rigid rope report."""

from functools import cache

import casadi as ca
import numpy as np

from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.symbolic import Kernel
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import any_vehicle, constants_of
from tiltrotor_load.vehicle.dynamics import flat_plate_drag
from tiltrotor_load.vehicle.links import POSES_SHAPE, Poses, wired_links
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
    return Kernel("rod_forces", [*ends, wind, step, constants], [tension, drags[1]])


class RodReadout:
    """Makes `Bodies` from the 20 states before and after a step.

    The rod's mean force over the step is what Newton's law leaves for it, m (Δv/Δt + g) - drag.
    Its part along the rod is the tension.

    Attributes:
        before: The states at the start of the step. A plant sets these three before each `read`.
        after: The states at its end.
        wind: The wind during it.
    """

    def __init__(self, vehicle: Vehicle, step: float) -> None:
        self.before, self.after = np.zeros((2, layout.STATE_COUNT))
        self.wind, self._drag, self._tension = np.zeros(3), np.zeros(3), np.zeros(1)
        self._rows = np.zeros(POSES_SHAPE)
        self._place_links = wired_links(vehicle, self.after, self._rows)
        self._find_forces = wired(
            _forces(),
            reads=[self.before, self.after, self.wind, step, constants_of(vehicle)],
            writes=[self._tension, self._drag],
        )

    def read(self) -> Bodies:
        """Return the bodies at the end of the step."""
        self._place_links()
        self._find_forces()
        links, drag = Poses(self._rows.copy()), self._drag.copy()
        return Bodies(links, self.after.copy(), self._tension.item(), load_drag=drag)
