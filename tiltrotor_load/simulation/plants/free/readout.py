"""What the plants with free bodies report."""

import math
from functools import cache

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
from tiltrotor_load.support.symbolic import Kernel
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.dynamics import flat_plate_drag
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.links import POSES_SHAPE, Poses, wired_links
from tiltrotor_load.vehicle.parameters import Vehicle

_BURIED = 0.02  # m: a body that starts deeper in the ground than this, and its weight, is a mistake


@cache
def _reading() -> Kernel:
    """(motion, wind, [hooked, time since release, last yaw], constants) → the readout."""
    constants, named = symbolic_constants()
    motion, wind = ca.SX.sym("motion", at.COUNT), ca.SX.sym("wind", 3)
    hooked, since_release, last_yaw = ca.vertsplit(status := ca.SX.sym("status", 3))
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
    results = [*states, drag, ca.vertcat(tension, taut)]
    return Kernel("reading", [motion, wind, status, constants], results)


class FreeReadout:
    """Makes `Bodies` from the free bodies' motion, step after step, and keeps the hook's state."""

    def __init__(
        self, vehicle: Vehicle, gear: Gear, ground: GroundSettings, start: FreeStart, step: float
    ) -> None:
        self.tether = tether_of(gear, ground, start)
        self.constants = constant_values(vehicle, gear, ground, self.tether)
        self.hooked, self.since_release = True, 0.0
        self._step, self._motion, self._rows = step, np.zeros(at.COUNT), np.zeros(POSES_SHAPE)
        self._state, shifted = np.zeros((2, layout.STATE_COUNT))
        self._wind, self._status, self._drag = np.zeros((3, 3))
        self._state[layout.YAW], self._line = start.yaw, np.zeros(2)
        self._read = wired(
            _reading(),
            reads=[self._motion, self._wind, self._status, self.constants],
            writes=[self._state, shifted, self._drag, self._line],
        )
        self._place_links = wired_links(vehicle, shifted, self._rows)
        self._load = Poses(self._rows)["load"]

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
        self._motion[:], self._wind[:] = motion, wind
        self._status[:] = self.hooked, self.since_release, self._state[layout.YAW]
        self._read()
        self._place_links()
        state, (tension, taut) = self._state.copy(), self._line.tolist()
        self._load.position[:] = state[layout.POSITION]
        self._load.velocity[:] = state[layout.VELOCITY]
        return Bodies(
            Poses(self._rows.copy()),
            state,
            tension=max(peak, tension),
            slack=not taut,
            attached=self.hooked,
            load_on_ground=resting,
            aircraft_on_ground=standing,
            load_drag=self._drag.copy(),
        )
