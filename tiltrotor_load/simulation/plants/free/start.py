"""Where the free bodies start."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np
from transforms3d.euler import euler2mat
from transforms3d.quaternions import mat2quat, quat2mat

from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free import motion as at
from tiltrotor_load.site.geometry import EMPTY, Site
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.links import Link, Links
from tiltrotor_load.vehicle.parameters import Vehicle

FLOOR_COUNT = 5  # below each foot, and below the load


class FreeStart(NamedTuple):
    """The poses and twists of the aircraft and of the load, which is a point mass."""

    aircraft: Link  # its frame at the rope's attachment point
    tilts: Array  # rad, right and left
    tilt_rates: Array  # rad/s
    load_position: Array  # m
    load_velocity: Array  # m/s
    yaw: float = 0.0  # rad; the state's yaw starts on the whole turn that is nearest to this
    site: Site = EMPTY  # whose roofs bear them, as the ground does

    @classmethod
    def on_ground(
        cls,
        vehicle: Vehicle,
        gear: Gear,
        ground: GroundSettings,
        aircraft_xy: Sequence[float] | Array,
        yaw: float,
        load_xy: Sequence[float] | Array,
        site: Site = EMPTY,
    ) -> "FreeStart":
        """Stand the aircraft's centre over `aircraft_xy` and the load at `load_xy` (m), at rest.

        Each is sunk into the ground or a roof by its weight, the rope is slack, and the thrusters
        balance upright, which is an unstable equilibrium.
        """
        height, roll, pitch, *tilts = _standing(vehicle, gear, ground)
        rotation = euler2mat(roll, pitch, yaw)
        to_center = rotation @ vehicle.attachment_to_center
        position = np.append(np.subtract(aircraft_xy, to_center[:2]), height)
        position[2] += site.ground(aircraft_xy)
        sunk = vehicle.load_mass * vehicle.gravity / ground.contact_stiffness
        load = np.append(load_xy, site.ground(load_xy) + gear.load_radius - sunk)
        if (distance := math.dist(position, load)) > vehicle.rope_length:
            raise InputError(
                f"start: the load lies {distance:.3f} m from the aircraft's hook, and the rope is "
                f"only {vehicle.rope_length:.3f} m long"
            )
        aircraft = Link(position, rotation, np.zeros(3), np.zeros(3))
        return cls(aircraft, np.array(tilts), np.zeros(2), load, np.zeros(3), yaw, site)

    @classmethod
    def hanging(cls, vehicle: Vehicle, ground: GroundSettings, state: Array) -> "FreeStart":
        """Start from the rigid model's 20 states, with the rope stretched by the load's weight."""
        upright = math.cos(state[layout.ROLL]) * math.cos(state[layout.PITCH])
        stretch = vehicle.load_mass * vehicle.gravity * max(upright, 0) / ground.rope_stiffness
        stretched = vehicle.model_copy(update={"rope_length": vehicle.rope_length + stretch})
        parts = layout.TILT, layout.TILT_RATES, layout.POSITION, layout.VELOCITY
        tilts, tilt_rates, position, velocity = (state[part].copy() for part in parts)
        aircraft = Links(stretched)(state)["aircraft"]
        return cls(aircraft, tilts, tilt_rates, position, velocity, float(state[layout.YAW]))

    @property
    def motion(self) -> Array:
        """The same as one vector, in the order of `free.motion`."""
        position, rotation, velocity, angular_velocity = self.aircraft
        pose = position, mat2quat(rotation), self.tilts, self.load_position
        twist = velocity, rotation.T @ angular_velocity, self.tilt_rates, self.load_velocity
        return np.concatenate([*pose, *twist])

    def depths(self, gear: Gear) -> Array:
        """Return how far each foot, and then the load, is sunk into the ground, in m."""
        feet = self.aircraft.position[2] + gear.feet @ self.aircraft.world_from_link[2]
        depths = np.append(gear.foot_radius - feet, gear.load_radius - self.load_position[2])
        return depths + floors(self.site, gear, self.motion)


def floors(site: Site, gear: Gear, motion: Array) -> Array:
    """Return the height of the ground or the roof below each foot, and then the load, in m."""
    if not site:
        return np.zeros(FLOOR_COUNT)
    feet = motion[at.POSITION] + gear.feet @ quat2mat(motion[at.QUATERNION]).T
    return np.array([site.ground(point) for point in (*feet, motion[at.LOAD_POSITION])])


class Tether(NamedTuple):
    """What holds a snagged load."""

    anchor: Array  # m
    length: float  # m
    stiffness: float  # N/m; zero if the load is not snagged
    damping: float  # N·s/m


def tether_of(gear: Gear, ground: GroundSettings, start: FreeStart) -> Tether:
    """Return the tether of `ground.snag`, anchored where the load rests or would rest."""
    resting = start.site.ground(start.load_position) + gear.load_radius
    anchor = np.append(start.load_position[:2], resting)
    if (snag := ground.snag) is None:
        return Tether(anchor, 0.0, 0.0, 0.0)
    if (height := start.load_position[2] - resting) > snag.length + 1e-9:
        raise InputError(
            f"plant.ground.snag.length: the load starts {height:.3f} m above the ground, "
            f"and the tether is only {snag.length:g} m long"
        )
    return Tether(anchor, snag.length, snag.stiffness, snag.damping)


def _standing(vehicle: Vehicle, gear: Gear, ground: GroundSettings) -> list[float]:
    """Return the attachment point's height, roll, pitch and tilts at which the energy is level."""
    unknowns = ca.SX.sym("unknowns", 5)
    height, roll, pitch, tilts = ca.vertsplit(unknowns, [0, 1, 2, 3, 5])
    attitude = kinematics.rotation(kinematics.Y_AXIS, pitch)
    attitude @= kinematics.rotation(kinematics.X_AXIS, roll)
    bodies = kinematics.aircraft_bodies(
        vehicle, kinematics.Z_AXIS * height, attitude, ca.SX(3, 1), tilts, ca.SX(2, 1)
    )
    depths = gear.foot_radius - height - ca.DM(gear.feet) @ attitude[2, :].T
    energy = sum(body.mass * vehicle.gravity * body.offset[2] for body in bodies)
    energy += ground.contact_stiffness * ca.sumsqr(depths) / 2
    curvature, slope = ca.hessian(energy, unknowns)
    evaluate = Evaluator([unknowns], [curvature, slope, depths])

    found = np.array([gear.height, 0, 0, 0, 0])
    for _ in range(20):  # Newton; a thruster that is balanced on its pivot stays at zero
        curvature, slope, depths = evaluate(found)
        found -= np.linalg.lstsq(curvature, slope, rcond=1e-15)[0]
    stable = np.linalg.eigvalsh(curvature[:3, :3]).min() > 0  # with the thrusters held
    if np.abs(slope).max() > 1e-5 or depths.min() < 0 or not stable:
        raise InputError(
            "gear: the aircraft does not stand on all four feet; check half_length, half_width, "
            "the centres of mass and plant.ground.contact_stiffness"
        )
    return found.tolist()
