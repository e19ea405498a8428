"""The attitude and the gyros of the inertial unit."""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import wrapped
from tiltrotor_load.vehicle.links import LinkSymbols
from tiltrotor_load.vehicle.tolerances import Tolerances


class Imu(SensorSettings):
    """Reads the aircraft's roll, pitch and yaw (rad), and its rates in its own frame (rad/s)."""

    readings = ("aircraft_roll", "aircraft_pitch", "aircraft_yaw", "gyro_x", "gyro_y", "gyro_z")

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        lean = math.radians(tolerances.imu_offset_deg)
        return np.array([lean, lean, 0.0] + [tolerances.gyro_offset] * 3)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        limits = tolerances.limits  # the gyro leaves only the rate's change within a period open
        turn = min(limits.body_rate / 2, limits.body_acceleration * self.period / 8) * self.period
        return np.repeat([turn, np.inf], 3)

    def measure(self, links: dict[str, LinkSymbols], acceleration: ca.SX) -> ca.SX:
        _, turn, _, spin = links["base_link"]
        return ca.vertcat(
            ca.atan2(turn[2, 1], turn[2, 2]),
            ca.atan2(-turn[2, 0], ca.norm_2(turn[2, 1:])),
            ca.atan2(turn[1, 0], turn[0, 0]),
            turn.T @ spin,
        )

    def reported(self, values: ca.SX) -> ca.SX:
        """Wrap the yaw."""
        return ca.vertcat(values[:2], wrapped(values[2]), values[3:])
