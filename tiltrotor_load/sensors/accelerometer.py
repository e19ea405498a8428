"""The accelerometer, which the paper's vehicle lacks."""

from typing import Any

import numpy as np
from pydantic import Field, model_validator

from tiltrotor_load.sensors.model import Chance, Observed, SensorModel
from tiltrotor_load.sensors.settings import (
    Orientation,
    Position,
    SensorSettings,
    aircraft_from_sensor,
)
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.settings import NonNegative
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances


class AccelerometerModel(SensorModel):
    aircraft_from_sensor: Value | None  # (3, 3)
    vibration: Value | None  # m/s²

    def measure(self, observed: Observed) -> Value:
        return observed.world_from_aircraft.T @ observed.specific_force

    def sample(self, observed: Observed, chance: Chance) -> Value:
        force = super().sample(observed, chance)
        if self.vibration is not None:
            force += self.vibration * chance.mean_shaking
        return force if self.aircraft_from_sensor is None else self.aircraft_from_sensor.T @ force

    @property
    def is_turned(self) -> bool:
        return self.aircraft_from_sensor is not None

    def upright(self, values: Array) -> Array:
        return np.array(self.aircraft_from_sensor) @ values


class Accelerometer(SensorSettings):
    """Reads the specific force at its own place, in m/s².

    A sample is the mean since the one before, in its own axes at its stamp:
    f = Rᵀ (Δv / Δt + g e_z). So it bounds the change in velocity, whatever happened in between.
    """

    readings = ("specific_force_x", "specific_force_y", "specific_force_z")

    enabled: bool = Field(description="Whether the vehicle has one")
    position: Position | None = Field(
        None, description="From the aircraft's centre; null: the IMU's [m]"
    )
    orientation_deg: Orientation | None = Field(
        None, description="Roll, pitch and yaw from the aircraft's axes; null: the IMU's [deg]"
    )
    vibration: NonNegative = Field(0.0, description="Amplitude from each rotor at hover [m/s²]")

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

    @property
    def vibrations(self) -> Array:
        return np.full(3, self.vibration)

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        return np.full(3, tolerances.accelerometer_offset)

    def is_due(self, index: Any, step: float) -> Any:
        """There is no mean yet at the first step."""
        return (index > 0) & super().is_due(index, step)

    def model(self, vehicle: Vehicle) -> AccelerometerModel:
        turn = aircraft_from_sensor(self.orientation_deg)
        return AccelerometerModel(turn, self.vibration or None)
