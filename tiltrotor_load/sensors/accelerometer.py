"""The accelerometer, which the paper's vehicle lacks."""

from typing import Any

import casadi as ca
import numpy as np
from pydantic import Field, model_validator

from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import LinkSymbols
from tiltrotor_load.vehicle.tolerances import Tolerances


class Accelerometer(SensorSettings):
    """Reads the specific force at the aircraft's centre, in m/s².

    A sample is the mean since the one before, in the aircraft's frame at its stamp:
    f = Rᵀ (Δv / Δt + g e_z). So it bounds the change in velocity, whatever happened in between.
    """

    readings = ("specific_force_x", "specific_force_y", "specific_force_z")

    enabled: bool = Field(description="Whether the vehicle has one")

    @model_validator(mode="before")
    @classmethod
    def _expand_switch(cls, value: Any) -> Any:
        """Accept true, false or null in place of the block."""
        if value is None or isinstance(value, bool):
            typical = {"period": 0.012, "noise": "gaussian", "bounds": [0.6] * 3}
            return {"enabled": bool(value), **typical}
        return value

    @property
    def is_fitted(self) -> bool:
        return self.enabled

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        return np.full(3, tolerances.accelerometer_offset)

    def is_due(self, index: Any, step: float) -> Any:
        """There is no mean yet at the first step."""
        return (index > 0) & super().is_due(index, step)

    def measure(self, links: dict[str, LinkSymbols], acceleration: ca.SX) -> ca.SX:
        return links["base_link"].world_from_link.T @ acceleration
