"""The whole scenario, and the checks that span its blocks."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field, model_validator

from tiltrotor_load.control.settings import ControllerSettings, DesignSettings
from tiltrotor_load.estimation.settings import EstimatorSettings
from tiltrotor_load.scenario.documents import merged, to_yaml
from tiltrotor_load.scenario.world_settings import (
    PlantSettings,
    SensorSuite,
    StartSettings,
    WindSettings,
)
from tiltrotor_load.support.settings import Count, Number, Positive, Settings
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.settings import MAX_DURATION, TrajectorySettings
from tiltrotor_load.vehicle.actuators import ActuatorSettings
from tiltrotor_load.vehicle.parameters import Vehicle

FORMAT_VERSION = 1
BUILT_IN: Mapping[str, tuple[str, ...]] = {
    "estimator": ("zonotopic", "kalman", "truth"),
    "controller": ("mixed",),
}


class Scenario(Settings):
    """All that decides a flight. Get one from `load_scenario`."""

    format_version: Literal[1] = Field(description="Version of this format")
    seed: Count = Field(description="Seed of all noise and turbulence")
    step: Annotated[Number, Field(ge=0.001, le=0.1)] = Field(description="Control period [s]")
    duration: Annotated[Positive, Field(le=MAX_DURATION)] | None = Field(
        description="null: as long as the trajectory [s]"
    )
    max_position_error: Positive = Field(description="Beyond it the flight has diverged [m]")
    vehicle: Vehicle
    plant: PlantSettings
    actuators: ActuatorSettings
    start: StartSettings
    trajectory: TrajectorySettings
    wind: WindSettings
    sensors: SensorSuite
    estimator: EstimatorSettings
    controller: ControllerSettings
    design: DesignSettings

    @model_validator(mode="after")
    def _check_periods_and_kinds(self) -> "Scenario":
        for name, sensor in self.sensors.by_name().items():
            steps = sensor.period / self.step
            if not 0.5 < steps < 1e9 or abs(steps - round(steps)) > 1e-6:
                raise ValueError(
                    f"sensors.{name}.period: {sensor.period:g} s is not a multiple of "
                    f"the step, {self.step:g} s"
                )
        for role, names in BUILT_IN.items():
            kind = getattr(self, role).kind
            if kind not in names and not re.fullmatch(r".+:[^\W\d]\w*", kind):
                raise ValueError(
                    f"{role}.kind: {shown(kind)} is unknown; use {', '.join(names)}, "
                    "FILE.py:Class or module:Class"
                )
        return self

    @property
    def plant_vehicle(self) -> Vehicle:
        """The vehicle that really flies."""
        return Vehicle(**merged(self.vehicle.model_dump(), self.plant.vehicle))

    def sensor_steps(self, name: str) -> int:
        """Return the number of steps between two samples of a sensor."""
        return round(self.sensors.by_name()[name].period / self.step)

    def to_yaml(self) -> str:
        """Return a scenario file that states every key."""
        return to_yaml(self.model_dump(mode="json"))
