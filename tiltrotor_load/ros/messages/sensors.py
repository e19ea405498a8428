"""Sensor samples as the standard messages that real drivers send, and back."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

SERVO_NAMES = layout.COORDINATE_NAMES[layout.TILT]
_NO_FIX, _FIX, _GPS_SERVICE, _DIAGONAL_KNOWN = -1, 0, 1, 2  # NavSatStatus and NavSatFix constants
# The standard atmosphere's lowest layer: p = p₀ (1 - h / h₀) ** n.
_SEA_LEVEL_PRESSURE, _SCALE_HEIGHT, _EXPONENT = 101325.0, 44330.77, 5.25588


def by_name(names: Sequence[str], values: Sequence[float], wanted: Sequence[str]) -> Array:
    """Pick named entries of a JointState's array. Those that it lacks are NaN."""
    found = dict(zip(names, values, strict=False))
    return np.array([found.get(name, math.nan) for name in wanted], dtype=float)


class SensorMessages:
    """A sample that is NaN, as in an outage, travels as no fix or as NaN, and returns as NaN."""

    def __init__(self, sensors: SensorSuite) -> None:
        origin = sensors.origin
        self._origin = origin.latitude_deg, origin.longitude_deg, origin.altitude
        self._deviations = {name: each.deviations for name, each in sensors.by_name().items()}

    def encode(self, name: str, time: float, sample: Array) -> Fields:
        """Return the fields of a sensor's message."""
        fields = getattr(self, f"_from_{name}")(sample.tolist(), self._deviations[name])
        frame = "aircraft" if name == "camera" else "base_link"
        return {"header": geometry.header(time, frame), **fields}

    def decode(self, name: str, message: Any) -> Array:
        """Return the sample in a sensor's message."""
        return np.array(getattr(self, f"_to_{name}")(message), dtype=float)

    def _from_gps(self, sample: list[float], deviations: Array) -> Fields:
        import pymap3d

        fixed = math.isfinite(sum(sample))
        place = pymap3d.enu2geodetic(*sample, 0.0, *self._origin) if fixed else (math.nan,) * 2
        return {
            "status": {"status": _FIX if fixed else _NO_FIX, "service": _GPS_SERVICE},
            "latitude": float(place[0]),
            "longitude": float(place[1]),
            "altitude": math.nan,
            "position_covariance": geometry.covariance(np.append(deviations, 1e3)),
            "position_covariance_type": _DIAGONAL_KNOWN,
        }

    def _to_gps(self, message: Any) -> Sequence[float]:
        import pymap3d

        place = message.latitude, message.longitude
        if message.status.status < _FIX or not (abs(place[0]) <= 90 and abs(place[1]) <= 360):
            return math.nan, math.nan
        return pymap3d.geodetic2enu(*place, self._origin[-1], *self._origin)[:2]

    def _from_barometer(self, sample: list[float], deviations: Array) -> Fields:
        remaining = max(_SCALE_HEIGHT - self._origin[-1] - sample[0], 1.0)
        pressure = _SEA_LEVEL_PRESSURE * (remaining / _SCALE_HEIGHT) ** _EXPONENT
        deviation = float(deviations[0]) * _EXPONENT * pressure / remaining
        return {"fluid_pressure": pressure, "variance": deviation**2}

    def _to_barometer(self, message: Any) -> Sequence[float]:
        ratio = message.fluid_pressure / _SEA_LEVEL_PRESSURE
        altitude = _SCALE_HEIGHT * (1 - ratio ** (1 / _EXPONENT)) if ratio > 0 else math.nan
        return [altitude - self._origin[-1]]

    def _from_imu(self, sample: list[float], deviations: Array) -> Fields:
        return {
            "orientation": geometry.quaternion(*sample[:3]),
            "orientation_covariance": geometry.covariance(deviations[:3]),
            "angular_velocity": geometry.vector(sample[3:]),
            "angular_velocity_covariance": geometry.covariance(deviations[3:]),
            "linear_acceleration_covariance": np.array([-1.0] + [0.0] * 8),  # -1: not measured
        }

    def _to_imu(self, message: Any) -> Sequence[float]:
        if -1 in (message.orientation_covariance[0], message.angular_velocity_covariance[0]):
            return [math.nan] * 6
        angles = geometry.read_angles(message.orientation)
        return *angles, *geometry.read_vector(message.angular_velocity)

    def _from_camera(self, sample: list[float], deviations: Array) -> Fields:
        return {"point": geometry.vector(sample)}

    def _to_camera(self, message: Any) -> Sequence[float]:
        return geometry.read_vector(message.point)

    def _from_servos(self, sample: list[float], deviations: Array) -> Fields:
        return {"name": SERVO_NAMES, "position": sample[:2], "velocity": sample[2:]}

    def _to_servos(self, message: Any) -> Sequence[float]:
        parts = message.position, message.velocity
        return [value for part in parts for value in by_name(message.name, part, SERVO_NAMES)]
