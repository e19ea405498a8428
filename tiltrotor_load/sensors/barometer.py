"""The barometer."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tiltrotor_load.sensors.model import Chance, Observed, SensorModel
from tiltrotor_load.sensors.settings import (
    Position,
    SensorSettings,
    off_center,
)
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.settings import Number
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_FREEZING, _STANDARD = 273.15, 15.0  # K; °C


class BarometerModel(SensorModel):
    position: Value | None  # (3,) m
    scale: Value | None  # the standard atmosphere's temperature over the air's

    def measure(self, observed: Observed) -> Value:
        return observed.place_of(self.position)[2]

    def sample(self, observed: Observed, chance: Chance) -> Value:
        height = super().sample(observed, chance)
        return height if self.scale is None else self.scale * height

    @property
    def is_turned(self) -> bool:
        return self.scale is not None

    def upright(self, values: Array) -> Array:
        return values / np.array(self.scale)


class Barometer(SensorSettings):
    """Reads its own z, in m, as the standard atmosphere has it: too little on a hot day."""

    readings = ("aircraft_z",)

    zeroing: Literal["auto", "always", "never"] = Field(
        "auto", description="Of its messages; auto: unless the first agree with the start's height"
    )
    start_height: Number | None = Field(
        None, description="The load's z at the start; null: that of the path's first point [m]"
    )
    position: Position = Field((0.0, 0.0, 0.0), description="From the aircraft's centre [m]")
    temperature_c: Annotated[Number, Field(ge=-100, le=100)] = Field(
        _STANDARD, description="Of the air that it flies in [°C]"
    )

    @property
    def kelvin(self) -> float:
        """The air's absolute temperature."""
        return _FREEZING + self.temperature_c

    def error_bounds(self, tolerances: Tolerances) -> Array:
        """Taken for the centre's height, a reading is also wrong by up to its distance."""
        return super().error_bounds(tolerances) + tolerances.lever(self.position)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        return np.zeros(1)

    def model(self, vehicle: Vehicle) -> BarometerModel:
        scale = (_FREEZING + _STANDARD) / self.kelvin
        return BarometerModel(off_center(self.position), None if scale == 1 else scale)
