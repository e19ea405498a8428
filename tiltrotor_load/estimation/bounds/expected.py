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


def expected_half_widths(known: Knowledge, outage: float = 0.0) -> HalfWidths:
    """Return those of level flight, just before a reading arrives, at any heading.

    They are for readings without error, which leave the most room. Noise narrows the bounds, above
    all the barometer's. `outage` is the time (s) for which the GPS has been out.
    """
    vehicle, sensors, tolerances, _, step = known
    limits, acceleration = tolerances.limits, unknown_acceleration(known)
    slack = limits.acceleration * sensors.accelerometer.period / 2 * sensors.accelerometer.enabled

    def spread(
        sensor: SensorSettings, error: Array, unknown: Array, slack: float, out: float
    ) -> tuple[Array, Array]:
        span = np.maximum(best_baseline(error, unknown), max(sensor.period, step))
        velocity = 2 * error / span + unknown * span / 2 + slack
        age = sensor.latency_steps(step) * step + max(sensor.period - step, 0) + out
        return error + (velocity + slack + unknown * age / 2) * age, velocity + unknown * age

    level = spread(
        sensors.gps, sensors.gps.error_bounds(tolerances), acceleration[:2], slack, outage
    )
    baro = sensors.barometer
    height = spread(baro, baro.error_bounds(tolerances), acceleration[2:], slack, 0)
    center, velocity = np.hstack([level, height])
    reach = vehicle.rope_length + math.hypot(*vehicle.attachment_to_center)
    seen = _in_the_world(known, sensors.camera.error_bounds(tolerances), reach)
    rope, _ = spread(
        sensors.camera, seen, np.full(3, widened(known, limits.swing_acceleration)), 0, 0
    )
    return HalfWidths(center, np.minimum(velocity, limits.speed), center + rope)


def best_baseline(error: Array, acceleration: Array) -> Array:
    """Return the time τ between two readings at which 2 e / τ + a τ / 2 is least.

    That is the velocity's half-width, if they err by e and the acceleration is unknown by a.
    """
    return 2 * np.sqrt(error / acceleration)


def widened(known: Knowledge, limit: float) -> float:
    """Return a limit on an acceleration, with what the settings add to it."""
    settings = known.settings
    return (1 + settings.model_error) * limit + settings.process_bounds.velocity / known.step


def unknown_acceleration(known: Knowledge) -> Array:
    """Return by how much the centre's acceleration is unknown along each axis, in level flight."""
    accelerometer, limit = known.sensors.accelerometer, known.tolerances.limits.acceleration
    if not accelerometer.enabled:
        return np.full(3, widened(known, limit))
    errors = accelerometer.error_bounds(known.tolerances)
    return _in_the_world(known, errors, known.vehicle.gravity) + widened(known, 0)


def _in_the_world(known: Knowledge, errors: Array, length: float) -> Array:
    """Return the errors of a vertical vector of some length, which is read in the body's frame."""
    roll, pitch = known.sensors.imu.error_bounds(known.tolerances)[:2]
    level = math.hypot(errors[0] + length * pitch, errors[1] + length * roll)
    return np.array([level, level, errors[2]])
