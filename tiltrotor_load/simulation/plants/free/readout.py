"""What the plants with free bodies report."""

import math
from functools import cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free import motion as at
from tiltrotor_load.simulation.plants.free import rope
from tiltrotor_load.simulation.plants.free.constants import constant_values, symbolic_constants
from tiltrotor_load.simulation.plants.free.start import FreeStart, tether_of
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.steps import step
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.dynamics import flat_plate_drag
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.links import Poses, pose_rows
from tiltrotor_load.vehicle.parameters import Vehicle

_BURIED = 0.02  # m: a body that starts deeper in the ground than this, and its weight, is a mistake


class Reading(NamedTuple):
    """What the free bodies' motion comes to."""

    state: Value  # (20,)
    rows: Value  # of `Poses`
    drag: Value  # (3,) N on the load, world frame
    tension: Value  # N
    is_taut: Value  # 1 or 0


@cache
def _reading() -> ca.Function:
    """Map the arguments of `_read` to those of `Reading`, with a rod's states for the rows."""
    constants, named = symbolic_constants()
    motion, wind = ca.SX.sym("motion", at.COUNT), ca.SX.sym("wind", 3)
    hooked, since_release, last_yaw = status = ca.vertsplit(ca.SX.sym("status", 3))
    rope_angles = rope.reported_angles(named, motion, since_release)
    axes = rope.world_from_load(motion, rope_angles)
    yaw = ca.atan2(axes[1, 0], axes[0, 0])
    angles = ca.vertcat(
        ca.atan2(axes[2, 1], axes[2, 2]),
        ca.atan2(-axes[2, 0], ca.norm_2(axes[2, 1:])),
        yaw + 2 * math.pi * ca.floor((last_yaw - yaw) / (2 * math.pi) + 0.5),
        rope_angles,
    )
    along = ca.vertcat(motion[: at.SPEEDS.start], since_release)
    moving = ca.vertcat(at.coordinate_rates(motion), 1 - hooked)
    # One rod of the rope's length that ends at the attachment point places all the other links.
    rod = axes @ kinematics.Z_AXIS * named.vehicle.rope_length
    true, shifted = (
        ca.vertcat(position, angles, motion[at.TILTS])
        for position in (motion[at.LOAD_POSITION], motion[at.POSITION] - rod)
    )
    states = [ca.vertcat(each, ca.jtimes(each, along, moving)) for each in (true, shifted)]
    drag = flat_plate_drag(named.vehicle.load_drag_factor, axes, wind - motion[at.LOAD_VELOCITY])
    _, tension, taut = rope.force_on_load(named, motion, hooked)
    arguments = [motion, wind, *status, constants]
    return ca.Function("reading", arguments, [*states, drag, tension, taut])


@step
def _read(
    motion: Value,
    wind: Value,
    hooked: Value,
    since_release: Value,
    last_yaw: Value,
    constants: Value,
) -> Reading:
    state, on_a_rod, *rest = _reading()(motion, wind, hooked, since_release, last_yaw, constants)
    rows = pose_rows(on_a_rod, constants)  # whose first entries are the vehicle's
    rows[0, :], rows[4, :] = state[layout.POSITION].T, state[layout.VELOCITY].T  # the load's link
    return Reading(state, rows, *rest)


class FreeReadout:
    """Makes `Bodies` from the free bodies' motion, step after step, and keeps the hook's state."""

    def __init__(
        self, vehicle: Vehicle, gear: Gear, ground: GroundSettings, start: FreeStart, step: float
    ) -> None:
        self.tether = tether_of(gear, ground, start)
        self.constants = constant_values(vehicle, gear, ground, self.tether)
        self.hooked, self.since_release = True, 0.0
        self._step, self._yaw = step, float(start.yaw)
        _read.prepare(start.motion, np.zeros(3), 1.0, 0.0, 0.0, self.constants)

        depths = start.depths(gear)
        sunk = vehicle.total_mass * vehicle.gravity / ground.contact_stiffness
        if depths.max() > sunk + _BURIED:
            body = "load" if depths.argmax() == len(gear.feet) else "aircraft"
            raise InputError(f"start: the {body} is {depths.max():.3f} m deep in the ground")
        *feet, load = (depths > 0).tolist()
        self.first = self._bodies(start.motion, np.zeros(3), 0.0, any(feet), load)

    def after_step(self, motion: Array, wind: Array, peaks: Array) -> Bodies:
        """Return the bodies at a step's end.

        `peaks` are its largest tension (N), and two numbers that are positive if a foot, and if
        the load, bore on the ground during it.
        """
        if not self.hooked:
            self.since_release += self._step
        tension, on_foot, on_load = peaks.tolist()
        return self._bodies(motion, wind, tension, on_foot > 0, on_load > 0)

    def _bodies(
        self, motion: Array, wind: Array, peak: float, standing: bool, resting: bool
    ) -> Bodies:
        read = _read(
            motion, wind, float(self.hooked), self.since_release, self._yaw, self.constants
        )
        self._yaw = read.state.item(layout.YAW)
        rope = max(peak, read.tension), not read.is_taut, self.hooked
        return Bodies(Poses(read.rows), read.state, *rope, resting, standing, read.drag)
