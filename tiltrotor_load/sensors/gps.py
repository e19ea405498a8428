"""The GPS receiver."""

import numpy as np
from pydantic import Field

from tiltrotor_load.sensors.model import Observed, SensorModel
from tiltrotor_load.sensors.settings import Position, SensorSettings, off_center
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_SAME, _USELESS = 1e-6, 1e4  # m


class GpsModel(SensorModel):
    position: Value | None  # (3,) m

    def measure(self, observed: Observed) -> Value:
        return observed.place_of(self.position)[layout.HORIZONTAL]


class Gps(SensorSettings):
    """Reads x and y of its antenna, in m."""

    readings = ("aircraft_x", "aircraft_y")

    position: Position = Field(
        (0.0, 0.0, 0.0), description="Of the antenna, from the aircraft's centre [m]"
    )

    def error_bounds(self, tolerances: Tolerances) -> Array:
        """Taken for the centre's place, a reading is also wrong by up to the antenna's distance."""
        return super().error_bounds(tolerances) + tolerances.lever(self.position)

    def excess(self, deviations: Array) -> Array | None:
        """Return by how much a fix that reports these deviations is worse than the data sheet."""
        excess = np.fmax(self.sigmas * np.array(deviations) - self.bounds - self.drift_bounds, 0)
        return np.minimum(excess, _USELESS) if excess.max() > _SAME else None

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        return np.zeros(2)

    def model(self, vehicle: Vehicle) -> GpsModel:
        return GpsModel(off_center(self.position))
