"""How wide the bounds will be, from the data sheets alone."""

import math
from typing import NamedTuple

import numpy as np

from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array


class HalfWidths(NamedTuple):
    """Each is along x, y and z."""

    center: Array  # m, of the aircraft's centre
    velocity: Array  # m/s, of the same
    load: Array  # m, of a load that hangs


class _Source(NamedTuple):
    """A sensor of a position, along one of the world's axes."""

    sensor: SensorSettings
    error: float  # m, that varies
    offset: float  # m
    acceleration: float  # m/s², by which that of the point is unknown
    slack: float  # m/s, as in `Stretch`

    def baseline(self, step: float) -> float:
        """Return the time τ between two readings that bounds the velocity best: 2 e/τ + a τ/2."""
        return max(2 * math.sqrt(self.error / self.acceleration), self.sensor.period, step)

    def half_widths(self, step: float, outage: float = 0.0) -> tuple[float, float]:
        """Return those of the position and the velocity just before a reading arrives."""
        span, unknown = self.baseline(step), self.acceleration
        velocity = 2 * self.error / span + unknown * span / 2 + self.slack
        age = self.sensor.latency_steps(step) * step + max(self.sensor.period - step, 0) + outage
        moved = (velocity + self.slack + unknown * age / 2) * age
        return self.error + self.offset + moved, velocity + unknown * age


def expected_half_widths(known: Knowledge, outage: float = 0.0) -> HalfWidths:
    """Return the widest in level flight, at any heading, after the GPS has been out for some s.

    They are for readings without error, which leave the most room. Noise narrows the bounds, above
    all the barometer's.
    """
    gps, barometer, camera, range_ = _sources(known)
    level, step = gps.half_widths(known.step, outage), known.step
    center, velocity = np.transpose([level, level, barometer.half_widths(step)])
    rope = np.array([each.half_widths(step)[0] for each in (camera, camera, range_)])
    return HalfWidths(center, np.minimum(velocity, known.tolerances.limits.speed), center + rope)


def baselines(known: Knowledge) -> dict[str, float]:
    """Return, by sensor, the time between two of its readings that bounds the velocity best."""
    gps, barometer, *camera = (each.baseline(known.step) for each in _sources(known))
    return {"gps": gps, "barometer": barometer, "camera": max(camera)}


def widened(known: Knowledge, limit: float) -> float:
    """Return a limit on an acceleration, with what the settings add to it."""
    settings = known.settings
    return (1 + settings.model_error) * limit + settings.process_bounds.velocity / known.step


def _sources(known: Knowledge) -> list[_Source]:
    """Return the GPS, the barometer, and the camera horizontally and vertically."""
    vehicle, sensors, tolerances, _, step = known
    limits, accelerometer = tolerances.limits, sensors.accelerometer
    unknown, slack = np.full(2, widened(known, limits.acceleration)), 0.0
    if accelerometer.enabled:
        varying, constant = _in_the_world(known, accelerometer, vehicle.gravity)
        unknown = varying + constant + widened(known, 0)
        slack = limits.acceleration * max(accelerometer.period, step) / 4
    of_the_aircraft = [
        _Source(sensor, sensor.error_bounds(tolerances).max(), 0.0, acceleration, slack)
        for sensor, acceleration in zip((sensors.gps, sensors.barometer), unknown, strict=True)
    ]
    reach = vehicle.rope_length + math.hypot(*vehicle.attachment_to_center)
    swing = widened(known, limits.swing_acceleration)
    errors = zip(*_in_the_world(known, sensors.camera, reach), strict=True)
    return of_the_aircraft + [_Source(sensors.camera, *each, swing, 0.0) for each in errors]


def _in_the_world(known: Knowledge, sensor: SensorSettings, length: float) -> tuple[Array, Array]:
    """Return the varying and the constant error of a vertical vector: each level, then vertical."""

    def turned(errors: Array, attitude: Array) -> Array:
        level = math.hypot(errors[0] + length * attitude[1], errors[1] + length * attitude[0])
        return np.array([level, errors[2]])

    tolerances, imu = known.tolerances, known.sensors.imu
    whole = turned(sensor.error_bounds(tolerances), imu.error_bounds(tolerances))
    constant = turned(sensor.offset_bounds(tolerances), imu.offset_bounds(tolerances))
    return whole - constant, constant
