"""The GPS receiver."""

import math
from typing import Annotated

import casadi as ca
import numpy as np
from pydantic import Field

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import Number
from tiltrotor_load.vehicle.links import LinkSymbols
from tiltrotor_load.vehicle.tolerances import Tolerances

_Offset = Annotated[Number, Field(ge=-5, le=5)]


class Gps(SensorSettings):
    """Reads x and y of its antenna, in m."""

    readings = ("aircraft_x", "aircraft_y")

    position: tuple[_Offset, _Offset, _Offset] = Field(
        (0.0, 0.0, 0.0), description="Of the antenna, from the aircraft's centre [m]"
    )

    def error_bounds(self, tolerances: Tolerances) -> Array:
        """Taken for the centre's place, a reading is also wrong by up to the antenna's distance."""
        return super().error_bounds(tolerances) + math.hypot(*self.position)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        return np.zeros(2)

    def measure(self, links: dict[str, LinkSymbols], acceleration: ca.SX) -> ca.SX:
        center, world_from_aircraft, *_ = links["base_link"]
        return (center + world_from_aircraft @ ca.sparsify(ca.DM(self.position)))[:2]
