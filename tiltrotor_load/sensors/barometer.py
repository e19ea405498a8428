"""The barometer."""

from typing import Literal

import casadi as ca
import numpy as np
from pydantic import Field

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import Number
from tiltrotor_load.vehicle.links import LinkSymbols
from tiltrotor_load.vehicle.tolerances import Tolerances


class Barometer(SensorSettings):
    """Reads z of the aircraft's centre, in m."""

    readings = ("aircraft_z",)

    zeroing: Literal["auto", "always", "never"] = Field(
        "auto", description="Of its messages; auto: unless the first agree with the start's height"
    )
    start_height: Number | None = Field(
        None, description="The load's z at the start; null: that of the path's first point [m]"
    )

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        return np.zeros(1)

    def measure(self, links: dict[str, LinkSymbols], acceleration: ca.SX) -> ca.SX:
        return links["base_link"].position[2]
