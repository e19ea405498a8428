"""The attitude and the gyros of the inertial unit."""

import math

import numpy as np

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.vehicle.links import Link
from tiltrotor_load.vehicle.tolerances import Tolerances


class Imu(SensorSettings):
    """Reads the aircraft's roll, pitch and yaw (rad), and its rates in its own frame (rad/s)."""

    readings = ("aircraft_roll", "aircraft_pitch", "aircraft_yaw", "gyro_x", "gyro_y", "gyro_z")

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        lean = math.radians(tolerances.imu_offset_deg)
        return np.array([lean, lean, 0.0] + [tolerances.gyro_offset] * 3)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        return np.repeat([tolerances.limits.body_rate * self.period / 2, np.inf], 3)

    def measure(self, links: dict[str, Link], acceleration: Array) -> Array:
        aircraft = links["base_link"]
        rates = aircraft.angular_velocity.dot(aircraft.world_from_link)
        return np.array([*aircraft.angles(), *rates.tolist()])

    def reported(self, values: Array) -> Array:
        """Wrap the yaw."""
        values[2] = wrap_angle(float(values[2]))
        return values
