"""Sensor samples as the standard messages that real drivers send, and back."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.frames import SensorFrames, UnusableMessage
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.topics import CARRIED_BY
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

SERVO_NAMES = layout.COORDINATE_NAMES[layout.TILT]
_NO_FIX, _FIX, _GPS_SERVICE, _DIAGONAL_KNOWN = -1, 0, 1, 2  # NavSatStatus and NavSatFix constants
# The standard atmosphere's lowest layer: p = p₀ (1 - h / h₀) ** n.
_SEA_LEVEL_PRESSURE, _SCALE_HEIGHT, _EXPONENT = 101325.0, 44330.77, 5.25588
_WORST_FIX = 5.0  # m of stated deviation from which a fix is refused, unless its bounds are wider
_UNKNOWN: Iterable[float] = (math.nan,) * 3
_LEFT_OUT = np.array([-1.0] + [0.0] * 8)  # the covariance of a part that an Imu does not have
_NO_IMU = {
    "orientation": {"x": 0.0, "y": 0.0, "z": 0.0, "w": 1.0},
    "orientation_covariance": _LEFT_OUT,
    "angular_velocity": geometry.vector(np.zeros(3)),
    "angular_velocity_covariance": _LEFT_OUT,
    "linear_acceleration": geometry.vector(np.zeros(3)),
    "linear_acceleration_covariance": _LEFT_OUT,
}
_PARTS = {
    "imu": {"orientation": slice(0, 3), "angular_velocity": slice(3, 6)},
    "servos": {"position": slice(0, 2), "velocity": slice(2, 4)},
}


def by_name(names: Sequence[str], values: Sequence[float], wanted: Sequence[str]) -> Array:
    """Pick named entries of a JointState's array. Those that it lacks are NaN."""
    found = dict(zip(names, values, strict=False))
    return np.array([found.get(name, math.nan) for name in wanted], dtype=float)


def missing_parts(sample: Sample) -> list[str]:
    """Name the fields that a sample's message lacked, if it had others."""
    known = np.isfinite(sample.values)
    parts = _PARTS.get(sample.name, {}) if known.any() else {}
    return [part for part, readings in parts.items() if not known[readings].all()]


def _covariance(readings: Sequence[float], deviations: Array) -> Array:
    return geometry.covariance(deviations) if math.isfinite(sum(readings)) else _LEFT_OUT


def _is_left_out(covariance: Sequence[float]) -> bool:
    """Tell whether a part of an Imu is marked as not measured."""
    return bool(covariance[0] == -1)


class SensorMessages:
    """A sample that is NaN, as in an outage, travels as no fix or as NaN, and returns as NaN.

    The accelerometer travels in the `Imu`, alone if it has a stamp of its own. With `anchored`,
    `sensors.origin.from_first_fixes` is obeyed: positions count from the first fix that is read.

    Attributes:
        refused: By sensor, why its latest message was read as NaN, although it had readings.
        doubted: By sensor, what its latest message says against the scenario's data sheet.
    """

    def __init__(self, sensors: SensorSuite, anchored: bool = False) -> None:
        origin = sensors.origin
        self._origin = origin.latitude_deg, origin.longitude_deg, origin.altitude
        self._needs_fix = anchored and origin.from_first_fixes
        self._deviations = {name: each.deviations for name, each in sensors.by_name().items()}
        self._frames = SensorFrames(sensors.frames)
        camera, self._frame_ids = sensors.camera, {"camera": "aircraft"}
        if camera.position is not None or any(camera.orientation_deg):
            self._frame_ids["camera"] = "camera_link"
        if any(sensors.imu.orientation_deg):
            self._frame_ids["imu"] = "imu_link"
        self._fix_bound = float(max(sensors.gps.bounds + sensors.gps.drift_bounds))
        self.refused: dict[str, str] = {}
        self.doubted: dict[str, str] = {}

    def encode(self, name: str, time: float, sample: Array) -> Fields:
        """Return the fields of a message that holds one sensor's sample."""
        return self.messages([Sample(name, time, sample)])[0][1]

    def messages(self, samples: Iterable[Sample]) -> list[tuple[str, Fields]]:
        """Return the messages of samples that arrive together, each with its key in `SENSORS`."""
        found: dict[tuple[str, float], Fields] = {}
        for sample in samples:
            name, stamp, values = sample
            carrier = CARRIED_BY.get(name, name)
            if (carrier, stamp) not in found:
                header = geometry.header(stamp, self._frame_ids.get(carrier, "base_link"))
                found[carrier, stamp] = {"header": header, **(_NO_IMU if carrier == "imu" else {})}
            convert = getattr(self, f"_from_{name}")
            deviations = self._deviations[name] if sample.deviations is None else sample.deviations
            found[carrier, stamp] |= convert(values.tolist(), deviations)
        return [(carrier, fields) for (carrier, _), fields in found.items()]

    def decode(self, name: str, message: Any) -> Array:
        """Return one sensor's readings in a message. Those lacking or infinite are NaN."""
        self.refused.pop(name, None)
        self.doubted.pop(name, None)
        try:
            readings = getattr(self, f"_to_{name}")(message)
        except UnusableMessage as error:
            self.refused[name] = str(error)
            return np.full(len(self._deviations[name]), math.nan)
        return np.array([value if math.isfinite(value) else math.nan for value in readings])

    def samples(self, carrier: str, message: Any) -> list[Sample]:
        """Return the samples of the fitted sensors in a message of one of `SENSORS`."""
        names = [carrier]
        if carrier == "imu" and self._holds_acceleration(message):
            marks = message.orientation_covariance, message.angular_velocity_covariance
            in_outage = math.isnan(message.angular_velocity.x)
            names = [] if all(map(_is_left_out, marks)) and not in_outage else names
            names += ["accelerometer"] if "accelerometer" in self._deviations else []
        stamp = geometry.seconds(message.header.stamp)
        samples = [Sample(name, stamp, self.decode(name, message)) for name in names]
        if carrier == "gps":
            variances = np.fmax(np.take(message.position_covariance, [0, 4]), 0)
            return [samples[0]._replace(deviations=np.sqrt(variances))]
        return samples

    @staticmethod
    def _holds_acceleration(message: Any) -> bool:
        in_outage = math.isnan(message.linear_acceleration.x)
        return in_outage or not _is_left_out(message.linear_acceleration_covariance)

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
        self._check_accuracy(message.position_covariance)
        if self._needs_fix:
            self._origin, self._needs_fix = (*place, self._origin[-1]), False
        return pymap3d.geodetic2enu(*place, self._origin[-1], *self._origin)[:2]

    def _check_accuracy(self, covariance: Sequence[float]) -> None:
        """Compare a fix's stated variances, east and north, with the data sheet."""
        variance = max(covariance[0], covariance[4])
        worst = max(_WORST_FIX, self._fix_bound)
        if variance > worst**2:
            raise UnusableMessage(f"its covariance states a deviation of over {worst:g} m")
        if variance > self._fix_bound**2:
            self.doubted["gps"] = "its covariance states a deviation beyond sensors.gps.bounds"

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
            "orientation_covariance": _covariance(sample[:3], deviations[:3]),
            "angular_velocity": geometry.vector(sample[3:]),
            "angular_velocity_covariance": _covariance(sample[3:], deviations[3:]),
        }

    def _to_imu(self, message: Any) -> Sequence[float]:
        angles = rates = _UNKNOWN
        frame = message.header.frame_id
        if not _is_left_out(message.orientation_covariance):
            angles = self._frames.angles(frame, geometry.read_angles(message.orientation))
        if not _is_left_out(message.angular_velocity_covariance):
            rates = self._frames.vector(
                "imu", frame, geometry.read_vector(message.angular_velocity)
            )
        return *angles, *rates

    def _from_accelerometer(self, sample: list[float], deviations: Array) -> Fields:
        return {
            "linear_acceleration": geometry.vector(sample),
            "linear_acceleration_covariance": _covariance(sample, deviations),
        }

    def _to_accelerometer(self, message: Any) -> Iterable[float]:
        if _is_left_out(message.linear_acceleration_covariance):
            return _UNKNOWN
        acceleration = geometry.read_vector(message.linear_acceleration)
        return self._frames.vector("imu", message.header.frame_id, acceleration)

    def _from_camera(self, sample: list[float], deviations: Array) -> Fields:
        return {"point": geometry.vector(sample)}

    def _to_camera(self, message: Any) -> Iterable[float]:
        point = geometry.read_vector(message.point)
        return self._frames.vector("camera", message.header.frame_id, point)

    def _from_servos(self, sample: list[float], deviations: Array) -> Fields:
        return {"name": SERVO_NAMES, "position": sample[:2], "velocity": sample[2:]}

    def _to_servos(self, message: Any) -> Sequence[float]:
        parts = message.position, message.velocity
        return [value for part in parts for value in by_name(message.name, part, SERVO_NAMES)]
