"""The GPS receiver."""

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import Link


class Gps(SensorSettings):
    """Reads x and y of the aircraft's centre, in m."""

    readings = ("aircraft_x", "aircraft_y")

    def measure(self, links: dict[str, Link], acceleration: Array) -> Array:
        return links["base_link"].position[:2]
