"""The encoders of the two tilting servos."""

import math

import numpy as np
from pydantic import Field

from tiltrotor_load.sensors.model import Observed, SensorModel
from tiltrotor_load.sensors.settings import (
    SensorSettings,
)
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_QUICKENING = 40.0  # rad/s² by which a servo is taken to outrun the filter's model


class ServosModel(SensorModel):
    def measure(self, observed: Observed) -> Value:
        return observed.outputs[layout.SENSOR_OUTPUTS["servos"]]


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

    def model(self, vehicle: Vehicle) -> ServosModel:
        return ServosModel()
