"""The lockstep protocol, version 3. It names nothing of Gazebo, so any simulator can speak it.

Over one stream socket, with all numbers as little-endian doubles unless stated:

1. simulator: "TRLP" and the version, an unsigned 32-bit integer
2. client: physics steps in a control period, ½ρa of the load and of the airframe (kg/m), each
   rotor's drag torque per unit of thrust (m, signed), the physics step (s), each rotor's `spin`,
   the air's density, the rotors' thrust coefficient, `area`, `lift_volume`, `inertia` and `drag`,
   the fields of the servos' `Drive`, and a state
3. simulator: a state
4. client: 2 thrusts (N), 2 servo torques (N·m) or angles (rad), the wind velocity (m/s) and the
   rotors' `SpinUp` (2, N·m); then step 3 again

A state is the load's position (3) and quaternion x, y, z, w (4), the joint angles (4), the load's
velocity (3) and angular velocity (3) in the world frame, and the joint rates (4). The client ends
the simulation by closing the socket.
"""

import math
import struct

import numpy as np
from transforms3d.euler import euler2quat, quat2euler

from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle

GREETING = struct.pack("<4sI", b"TRLP", 3)
_STATE = struct.Struct("<21d")
STATE_SIZE = _STATE.size


def constants_message(vehicle: Vehicle, step: float, substeps: int) -> bytes:
    """Encode step 2 up to its state."""
    spins = vehicle.right_thruster.spin, vehicle.left_thruster.spin
    ratios = (spin * vehicle.drag_torque_ratio for spin in spins)
    numbers = [substeps, vehicle.load_drag_factor, vehicle.body_drag_factor, *ratios]
    numbers += [step / substeps, *spins, vehicle.air_density, vehicle.thrust_coefficient]
    rotor = vehicle.rotor
    numbers += [rotor.area, rotor.lift_volume, rotor.inertia, rotor.drag, *vehicle.drive]
    return struct.pack(f"<{len(numbers)}d", *numbers)


def setup_message(vehicle: Vehicle, step: float, substeps: int, state: Array) -> bytes:
    """Encode step 2, for a start whose angles are at rest."""
    w, *vector = euler2quat(*state[layout.ORIENTATION])
    pose = *state[layout.POSITION], *vector, w, *state[layout.JOINTS]
    twist = *state[layout.VELOCITY], *[0.0] * 7
    return constants_message(vehicle, step, substeps) + _STATE.pack(*pose, *twist)


def command_message(inputs: Array, wind: Array, spin_up: Array) -> bytes:
    """Encode step 4."""
    return struct.pack("<9d", *inputs, *wind, *spin_up)


def decode_state(message: bytes, previous: Array) -> Array:
    """Return the 20 states, with each angle on the turn nearest to the previous state's."""
    values = _STATE.unpack(message)
    position, (x, y, z, w), joints = values[0:3], values[3:7], values[7:11]
    velocity, (spin_x, spin_y, spin_z), joint_rates = values[11:14], values[14:17], values[17:21]
    roll, pitch, yaw = quat2euler((w, x, y, z))
    roll_rate = (spin_x * math.cos(yaw) + spin_y * math.sin(yaw)) / math.cos(pitch)
    pitch_rate = spin_y * math.cos(yaw) - spin_x * math.sin(yaw)
    rates = roll_rate, pitch_rate, spin_z + roll_rate * math.sin(pitch)
    state = np.array([*position, roll, pitch, yaw, *joints, *velocity, *rates, *joint_rates])
    near = previous[layout.ANGLES]
    state[layout.ANGLES] = near + wrap_angle(state[layout.ANGLES] - near)
    return state
