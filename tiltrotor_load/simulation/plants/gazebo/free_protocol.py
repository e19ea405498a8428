"""The lockstep protocol for free bodies, version 3. It takes the steps of `protocol`, with:

1. "TRLF" in place of "TRLP"
2. after the same constants: the length, stiffness and damping of the rope, then of the
   tether; the tether's anchor (3); the rope's friction and the servos'; `rope.MIN_COS_SQUARED`,
   `.SLACK_BAND` and `.RELEASE_FADE`; and the frames of the aircraft, the right and left thrusters
   and the load
3. the frames of the aircraft and the load; the tilts (2) and their rates (2); and the period's
   largest tension (N), and two numbers that are positive if a foot, and if the load, touched
   anything
4. after the same nine numbers: 1 if the hook is closed, or 0; and the time since it opened (s)

A frame is a position (3), a quaternion w, x, y, z (4), and a velocity (3) and an angular velocity
(3) in the world frame.
"""

import struct

import numpy as np
from transforms3d.quaternions import mat2quat, quat2mat

from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free import rope
from tiltrotor_load.simulation.plants.free.readout import FreeReadout
from tiltrotor_load.simulation.plants.gazebo import protocol
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.parameters import Vehicle

GREETING = struct.pack("<4sI", b"TRLF", 3)
STATE_SIZE = struct.calcsize("<33d")


def setup_message(
    vehicle: Vehicle, ground: GroundSettings, step: float, substeps: int, readout: FreeReadout
) -> bytes:
    """Encode step 2, for the start that `readout` was made with."""
    anchor, *tether = readout.tether
    numbers = [vehicle.rope_length, ground.rope_stiffness, ground.rope_damping, *tether, *anchor]
    numbers += [vehicle.rope_friction, vehicle.servo_friction]
    numbers += [rope.MIN_COS_SQUARED, rope.SLACK_BAND, rope.RELEASE_FADE]
    links = dict(readout.first.links)
    links["load"] = links["load"]._replace(angular_velocity=np.zeros(3))  # it is a point mass
    for name in ("aircraft", "right_thruster", "left_thruster", "load"):
        position, rotation, velocity, angular_velocity = links[name]
        numbers += [*position, *mat2quat(rotation), *velocity, *angular_velocity]
    return protocol.constants_message(vehicle, step, substeps) + np.array(numbers, "<f8").tobytes()


def command_message(inputs: Array, wind: Array, spin_up: Array, readout: FreeReadout) -> bytes:
    """Encode step 4."""
    hook = struct.pack("<2d", readout.hooked, readout.since_release)
    return protocol.command_message(inputs, wind, spin_up) + hook


def decode_state(message: bytes) -> tuple[Array, Array]:
    """Return the vector of `free.motion`, and the three peaks."""
    values = np.frombuffer(message, "<f8").astype(np.float64)
    aircraft, load = values[:13], values[13:26]
    tilts, tilt_rates, peaks = values[26:28], values[28:30], values[30:]
    spin = aircraft[10:] @ quat2mat(aircraft[3:7])
    motion = aircraft[:7], tilts, load[:3], aircraft[7:10], spin, tilt_rates, load[7:10]
    return np.concatenate(motion), peaks
