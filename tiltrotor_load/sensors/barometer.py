"""The barometer."""

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import Link


class Barometer(SensorSettings):
    """Reads z of the aircraft's centre, in m."""

    readings = ("aircraft_z",)

    def measure(self, links: dict[str, Link], acceleration: Array) -> Array:
        return links["base_link"].position[2:]
