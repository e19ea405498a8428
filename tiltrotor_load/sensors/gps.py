"""The GPS receiver."""

import casadi as ca
import numpy as np

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import LinkSymbols
from tiltrotor_load.vehicle.tolerances import Tolerances


class Gps(SensorSettings):
    """Reads x and y of the aircraft's centre, in m."""

    readings = ("aircraft_x", "aircraft_y")

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        return np.zeros(2)

    def measure(self, links: dict[str, LinkSymbols], acceleration: ca.SX) -> ca.SX:
        return links["base_link"].position[:2]
