"""Where the URDF's links are, and how they move."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.constants import constants_of, vehicle_in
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
POSES_SHAPE = 6 * len(PARENTS), 3
_FIRST_ROW = {name: 6 * index for index, name in enumerate(PARENTS)}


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


class Poses(Mapping[str, Link]):
    """Each link of `PARENTS` at one instant. `rows` has six for each: its fields, in order."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows

    def __getitem__(self, name: str) -> Link:
        rows = self.rows[_FIRST_ROW[name] :]
        return Link(rows[0], rows[1:4], rows[4], rows[5])

    def __iter__(self) -> Iterator[str]:
        return iter(PARENTS)

    def __len__(self) -> int:
        return len(PARENTS)


class LinkSymbols(NamedTuple):
    """A `Link` for a kernel. Its vectors are columns."""

    position: ca.SX
    world_from_link: ca.SX
    velocity: ca.SX
    angular_velocity: ca.SX


def link_symbols(rows: ca.SX) -> dict[str, LinkSymbols]:
    """Return each link, for the symbols of the `rows` of some `Poses`."""
    return {
        name: LinkSymbols(
            rows[at, :].T, rows[at + 1 : at + 4, :], rows[at + 4, :].T, rows[at + 5, :].T
        )
        for name, at in _FIRST_ROW.items()
    }


@step
def pose_rows(at: Value, constants: Value) -> Value:
    """Return the rows of `Poses` `at` the 20 states: the forward kinematics."""
    state, vehicle = ca.SX.sym("state", layout.STATE_COUNT), vehicle_in(constants)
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
    return ca.substitute(ca.vertcat(*results), state, at)


class Links:
    """Forward kinematics of one vehicle."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._constants = constants_of(vehicle)
        pose_rows.prepare(np.zeros(layout.STATE_COUNT), self._constants)

    def __call__(self, state: Array) -> Poses:
        """Return the links for a vector that starts with the 20 states."""
        return Poses(pose_rows(np.asarray(state)[layout.STATE], self._constants))
