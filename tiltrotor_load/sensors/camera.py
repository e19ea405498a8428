"""The camera that looks down at the load."""

import numpy as np

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import Link
from tiltrotor_load.vehicle.tolerances import Tolerances


class Camera(SensorSettings):
    """Reads where the load is from the rope's attachment point, in the aircraft's frame, in m."""

    readings = ("camera_x", "camera_y", "camera_z")

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        return np.full(3, tolerances.camera_offset)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        return np.full(3, tolerances.limits.swing_speed * self.period / 2)

    def measure(self, links: dict[str, Link], acceleration: Array) -> Array:
        aircraft = links["aircraft"]
        return (links["load"].position - aircraft.position).dot(aircraft.world_from_link)
