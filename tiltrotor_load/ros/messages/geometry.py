"""Stamps, vectors and quaternions as message fields.

Fields are nested dictionaries, from which either rclpy's messages or those of `rosbags` are built.
Readers use attributes, which both kinds of message have.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from tiltrotor_load.ros.topics import WORLD_FRAME
from tiltrotor_load.support.arrays import Array

# Quaternions are (x, y, z, w). tf_transformations wraps transforms3d, which has w first.
try:
    from tf_transformations import euler_from_quaternion, quaternion_from_euler
except (ImportError, AttributeError):  # the second: a transforms3d that is too old for NumPy
    from transforms3d.euler import euler2quat, quat2euler

    def quaternion_from_euler(roll: float, pitch: float, yaw: float) -> Any:
        w, x, y, z = euler2quat(roll, pitch, yaw)
        return x, y, z, w

    def euler_from_quaternion(quaternion: Any) -> Any:
        x, y, z, w = quaternion
        return quat2euler((w, x, y, z))


Fields = dict[str, Any]


def stamp(time: float) -> Fields:
    """Return a Time or a Duration, from seconds."""
    sec, nanosec = divmod(round(time * 1e9), 10**9)
    return {"sec": sec, "nanosec": nanosec}


def seconds(message: Any) -> float:
    """Read a Time or a Duration."""
    return float(message.sec + 1e-9 * message.nanosec)


def header(time: float, frame: str = WORLD_FRAME) -> Fields:
    """Return a Header."""
    return {"stamp": stamp(time), "frame_id": frame}


def vector(values: Iterable[float]) -> Fields:
    """Return a Vector3 or a Point."""
    return dict(zip("xyz", map(float, values), strict=True))


def read_vector(message: Any) -> tuple[float, float, float]:
    """Read a Vector3 or a Point."""
    return message.x, message.y, message.z


def quaternion(roll: float, pitch: float, yaw: float) -> Fields:
    """Return the Quaternion of R_z(yaw) R_y(pitch) R_x(roll)."""
    return dict(zip("xyzw", map(float, quaternion_from_euler(roll, pitch, yaw)), strict=True))


def read_angles(message: Any) -> tuple[float, ...]:
    """Read a Quaternion as roll, pitch and yaw. They are NaN if it is no rotation."""
    values = message.x, message.y, message.z, message.w
    if not 0.5 < math.hypot(*values) < 2:
        return (math.nan,) * 3
    return tuple(euler_from_quaternion(values))


def orientation(rotation: Array) -> Fields:
    """Return the Quaternion of a rotation matrix."""
    roll = math.atan2(rotation[2, 1], rotation[2, 2])
    pitch = math.atan2(-rotation[2, 0], math.hypot(rotation[0, 0], rotation[1, 0]))
    return quaternion(roll, pitch, math.atan2(rotation[1, 0], rotation[0, 0]))


def covariance(deviations: Array) -> Array:
    """Return a diagonal covariance matrix, row by row."""
    return np.diag(np.square(deviations)).ravel()
