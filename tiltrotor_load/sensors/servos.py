"""The encoders of the two tilting servos."""

import math

import casadi as ca
import numpy as np
from pydantic import Field

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import LinkSymbols
from tiltrotor_load.vehicle.tolerances import Tolerances

_QUICKENING = 40.0  # rad/s² by which a servo is taken to outrun the filter's model


class Servos(SensorSettings):
    """Reads the right and left tilt (rad), then their rates (rad/s)."""

    readings = ("tilt_right", "tilt_left", "tilt_right_rate", "tilt_left_rate")

    enabled: bool = Field(True, description="false: servos that take angles give no feedback")

    @property
    def is_fitted(self) -> bool:
        return self.enabled

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        return np.repeat([math.radians(tolerances.servo_offset_deg), 0.0], 2)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        rate = min(
            tolerances.limits.tilt_rate / 2, max(self.bounds[2:]) + _QUICKENING * self.period
        )
        return np.repeat([rate * self.period, np.inf], 2)

    def measure(self, links: dict[str, LinkSymbols], acceleration: ca.SX) -> ca.SX:
        aircraft, tilts, rates = links["aircraft"], [], []
        for name in ("right_thruster", "left_thruster"):
            _, world_from_thruster, _, spin = links[name]
            # The aircraft's x axis, seen from a thruster tilted by α, is (cos α, 0, sin α).
            cos, _, sin = ca.vertsplit(world_from_thruster.T @ aircraft.world_from_link[:, 0])
            tilts.append(ca.atan2(sin, cos))
            rates.append(ca.dot(world_from_thruster[:, 1], spin - aircraft.angular_velocity))
        return ca.vertcat(*tilts, *rates)
