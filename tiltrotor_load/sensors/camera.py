"""The camera that looks down at the load."""

import casadi as ca
import numpy as np

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import LinkSymbols
from tiltrotor_load.vehicle.tolerances import Tolerances


class Camera(SensorSettings):
    """Reads where the load is from the rope's attachment point, in the aircraft's frame, in m."""

    readings = ("camera_x", "camera_y", "camera_z")

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        return np.full(3, tolerances.camera_offset)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        return np.full(3, tolerances.limits.swing_speed * self.period / 2)

    def measure(self, links: dict[str, LinkSymbols], acceleration: ca.SX) -> ca.SX:
        aircraft = links["aircraft"]
        return aircraft.world_from_link.T @ (links["load"].position - aircraft.position)
