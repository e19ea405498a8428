"""Where the URDF's links are, and how they move."""

import math
from functools import cache
from typing import NamedTuple

import casadi as ca

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Kernel
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import any_vehicle, constants_of
from tiltrotor_load.vehicle.kinematics import matrix
from tiltrotor_load.vehicle.parameters import Vehicle

PARENTS = {
    "load": None,
    "rope_gimbal": "load",
    "aircraft": "rope_gimbal",
    "base_link": "aircraft",
    "right_thruster": "aircraft",
    "left_thruster": "aircraft",
}


class Link(NamedTuple):
    """A link's frame, with every vector in the world frame."""

    position: Array  # m
    world_from_link: Array
    velocity: Array  # m/s
    angular_velocity: Array  # rad/s

    def angles(self) -> tuple[float, float, float]:
        """Return roll, pitch and yaw, in rad."""
        (xx, _, _), (yx, _, _), (zx, zy, zz) = self.world_from_link.tolist()
        return math.atan2(zy, zz), math.atan2(-zx, math.hypot(zy, zz)), math.atan2(yx, xx)


@cache
def _forward_kinematics() -> Kernel:
    """Map (state, constants) to six rows for each link: the fields of its `Link`, in order."""
    constants, vehicle = any_vehicle()
    state = ca.SX.sym("state", layout.STATE_COUNT)
    *_, right, left = kinematics.bodies(vehicle, state, kinematics.own_load(vehicle))
    aircraft = kinematics.load_from_aircraft(state)
    attachment = kinematics.Z_AXIS * vehicle.rope_length
    center = attachment + aircraft @ matrix(vehicle.attachment_to_center)
    from_load = [
        (ca.DM.zeros(3), ca.DM.eye(3)),
        (attachment, kinematics.rotation(kinematics.X_AXIS, -state[layout.ROPE][0])),
        (attachment, aircraft),
        (center, aircraft),
        (center + aircraft @ matrix(vehicle.right_thruster.pivot), right.load_from_body),
        (center + aircraft @ matrix(vehicle.left_thruster.pivot), left.load_from_body),
    ]
    world_from_load, results = kinematics.world_from_load(state), []
    motion = state[layout.COORDINATES], state[layout.RATES]
    for offset, load_from_link in from_load:
        position = state[layout.POSITION] + world_from_load @ offset
        rotation = ca.densify(world_from_load @ load_from_link)
        turning = ca.reshape(ca.jtimes(ca.vec(rotation), *motion), 3, 3) @ rotation.T
        twist = ca.jtimes(position, *motion).T, ca.inv_skew(turning).T
        results += [position.T, rotation, *twist]
    return Kernel("links", [state, constants], [ca.vertcat(*results)])


class Links:
    """Forward kinematics of one vehicle."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._evaluate = _forward_kinematics().compiled(constants_of(vehicle))

    def __call__(self, state: Array) -> dict[str, Link]:
        """Return each link of `PARENTS`, for a vector that starts with the 20 states."""
        (rows,) = self._evaluate.borrow(state[layout.STATE])
        rows = rows.reshape(len(PARENTS), 6, 3).copy()
        # Iterating over an array makes its views in half the time that indexing takes.
        fields = zip(rows[:, 0], rows[:, 1:4], rows[:, 4], rows[:, 5], strict=False)
        return dict(zip(PARENTS, map(Link._make, fields), strict=False))
