"""Settings of the simulated world: plant, start, wind and sensors."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from tiltrotor_load.estimation.estimate import SIGMAS
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import NonNegative, Number, Positive, Settings, Vector3
from tiltrotor_load.vehicle import layout

_Swing = Annotated[Number, Field(gt=-80, lt=80)]


class PlantSettings(Settings):
    """What really flies."""

    kind: Literal["model", "gazebo"] = Field(description="The analytic model, or Gazebo")
    vehicle: dict[str, Any] = Field(
        description="Keys of `vehicle` that differ in reality, unknown to estimator and controller"
    )


class StartSettings(Settings):
    """The aircraft starts level above the path's start, moving with the path."""

    rope_angles_deg: tuple[_Swing, _Swing] = Field(description="γ₁ and γ₂ [deg]")
    offset: Vector3 = Field(description="Shift of the whole vehicle, unknown to the estimator [m]")


class Period(Settings):
    """The times start ≤ t < end."""

    start: NonNegative = Field(description="[s]")
    end: Positive | None = Field(None, description="null: to the end of the flight [s]")

    @model_validator(mode="after")
    def _check_order(self) -> "Period":
        if self.end is not None and self.end <= self.start:
            raise ValueError(f"end ({self.end:g} s) must be after start ({self.start:g} s)")
        return self

    def covers(self, time: float) -> bool:
        """Tell whether a step's time lies in the period."""
        return self.start <= time + 1e-9 < (self.end or math.inf)


class Gust(Period):
    """A period in which the wind blows."""

    direction: Vector3 = Field(description="Multiplies wind.speed; world frame")


class Turbulence(Settings):
    """Dryden turbulence, with its longitudinal axis along x."""

    intensity: tuple[NonNegative, NonNegative, NonNegative] = Field(
        description="Standard deviations along x, y, z [m/s]"
    )
    length_scale: tuple[Positive, Positive, Positive] = Field(description="L_u, L_v, L_w [m]")
    airspeed: Positive = Field(description="Speed at which the frozen field passes [m/s]")


class WindSettings(Settings):
    """The air's velocity at the load."""

    speed: NonNegative = Field(description="Speed of each gust [m/s]")
    lag: NonNegative = Field(description="Time constant with which a gust rises and falls [s]")
    gusts: tuple[Gust, ...] = Field(description="Each has start, end and direction")
    turbulence: Turbulence


class Bias(Period):
    """A period in which a sensor reads wrong."""

    offset: tuple[Number, ...] = Field(description="Added to the readings, one for each")


class SensorSettings(Settings):
    """One sensor."""

    period: Positive = Field(description="A multiple of `step` [s]")
    noise: Literal["gaussian", "uniform"] = Field(description="Gaussian is clipped at 3σ = bound")
    bounds: tuple[NonNegative, ...] = Field(description="One for each reading [m, rad or rad/s]")
    outages: tuple[Period, ...] = Field(description="Each has start and end")
    biases: tuple[Bias, ...] = Field(description="Each has start, end and offset")

    @property
    def deviations(self) -> Array:
        """The noise's standard deviations, before any clipping."""
        return np.array(self.bounds) / (SIGMAS if self.noise == "gaussian" else math.sqrt(3))


class Origin(Settings):
    """Where on Earth the world frame is. It only affects GPS and barometer messages."""

    latitude_deg: Annotated[Number, Field(ge=-89, le=89)] = Field(description="[deg]")
    longitude_deg: Annotated[Number, Field(ge=-180, le=180)] = Field(description="[deg]")
    altitude: Annotated[Number, Field(ge=-500, le=9000)] = Field(description="[m]")


class SensorSuite(Settings):
    """The five sensors."""

    gps: SensorSettings
    barometer: SensorSettings
    imu: SensorSettings
    camera: SensorSettings
    servos: SensorSettings
    origin: Origin

    @model_validator(mode="after")
    def _check_sizes(self) -> "SensorSuite":
        for name, sensor in self.by_name().items():
            readings = layout.OUTPUT_NAMES[layout.SENSOR_OUTPUTS[name]]
            lists = {"bounds": sensor.bounds}
            lists |= {f"biases.{i}.offset": bias.offset for i, bias in enumerate(sensor.biases)}
            for key, values in lists.items():
                if len(values) != len(readings):
                    raise ValueError(f"{name}.{key} needs one value for each of {list(readings)}")
        return self

    def by_name(self) -> dict[str, SensorSettings]:
        """Return the sensors in the order of their outputs."""
        return {name: getattr(self, name) for name in layout.SENSOR_NAMES}
