"""The whole scenario, and the checks that span its blocks."""

import re
from collections.abc import Mapping
from operator import attrgetter
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from tiltrotor_load.control.settings import ControllerSettings, DesignSettings
from tiltrotor_load.errors import InputError
from tiltrotor_load.estimation.settings import EstimatorSettings
from tiltrotor_load.scenario.delivery_settings import DeliverySettings
from tiltrotor_load.scenario.documents import merged, to_yaml, value_at, with_value
from tiltrotor_load.scenario.drawing import draw
from tiltrotor_load.scenario.from_the_ground import NEEDS
from tiltrotor_load.scenario.mission_settings import Items, Load, check_order
from tiltrotor_load.scenario.safety_settings import SafetySettings
from tiltrotor_load.scenario.validation import validated
from tiltrotor_load.scenario.world_settings import (
    PlantSettings,
    StartSettings,
    WindSettings,
)
from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.sensors.suite import SENSOR_NAMES, SensorSuite
from tiltrotor_load.site.settings import SiteSettings
from tiltrotor_load.support.settings import Count, Number, Positive, Settings
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.settings import MAX_DURATION, TrajectorySettings
from tiltrotor_load.vehicle.actuators import ActuatorSettings
from tiltrotor_load.vehicle.battery import Battery
from tiltrotor_load.vehicle.gear import Gear
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.servos import Servo
from tiltrotor_load.vehicle.tolerances import Tolerances

FORMAT_VERSION = 1
BUILT_IN: Mapping[str, tuple[str, ...]] = {
    "estimator": ("zonotopic", "kalman", "truth"),
    "controller": ("mixed",),
}


class Scenario(Settings):
    """All that decides a flight. It is immutable: get one from `load_scenario` or `changed`.

    Each key of docs/configuration.md is an attribute, as in `scenario.vehicle.load_mass`. `vehicle`
    is what the autopilot is told, and `plant_vehicle` what really flies.
    """

    format_version: Literal[1] = Field(description="Version of this format")
    seed: Count = Field(description="Seed of all noise and turbulence")
    step: Annotated[Number, Field(ge=0.001, le=0.1)] = Field(description="Control period [s]")
    duration: Annotated[Positive, Field(le=MAX_DURATION)] | None = Field(
        description="Of the flight; null: as long as the trajectory [s]"
    )
    max_position_error: Positive = Field(description="Beyond it the flight has diverged [m]")
    vehicle: Vehicle
    tolerances: Tolerances
    plant: PlantSettings
    actuators: ActuatorSettings
    start: StartSettings
    trajectory: TrajectorySettings
    wind: WindSettings
    sensors: SensorSuite
    estimator: EstimatorSettings
    controller: ControllerSettings
    design: DesignSettings
    gear: Gear = Gear.model_validate({})
    battery: Battery = Battery.model_validate({})
    delivery: DeliverySettings = DeliverySettings.model_validate({})
    safety: SafetySettings = SafetySettings.model_validate({})
    site: SiteSettings = SiteSettings.model_validate({})
    loads: dict[str, Load] = Field({}, description="By name; the aircraft starts beside the first")
    mission: Items | None = Field(
        None, description="Tasks, flown from the ground in place of the trajectory"
    )

    @model_validator(mode="after")
    def _fit_the_servos(self) -> "Scenario":
        if "mode" in self.plant.actuators.servo:
            raise ValueError("plant.actuators.servo.mode: set actuators.servo.mode instead")
        if not (self.sensors.servos.enabled or self.actuators.servo.takes_angles):
            raise ValueError(
                "sensors.servos.enabled: servos that take a torque need their feedback; "
                "see actuators.servo.mode"
            )
        vars(self)["vehicle"] = self.vehicle.with_servo(self.actuators.servo)  # it is frozen
        return self

    @model_validator(mode="after")
    def _place_the_trajectory(self) -> "Scenario":
        origin = self.sensors.origin
        vars(self)["trajectory"] = self.trajectory.about(
            (origin.latitude_deg, origin.longitude_deg)
        )
        return self

    @model_validator(mode="after")
    def _check_offsets_and_kinds(self) -> "Scenario":
        for name, offsets in self.plant.sensor_offsets.items():
            if name not in SENSOR_NAMES:
                raise ValueError(
                    f"plant.sensor_offsets: {shown(name)} is unknown; use {', '.join(SENSOR_NAMES)}"
                )
            if len(offsets) != len(readings := getattr(self.sensors, name).readings):
                raise ValueError(
                    f"plant.sensor_offsets.{name}: it needs one value for each of {list(readings)}"
                )
        for role, names in BUILT_IN.items():
            kind = getattr(self, role).kind
            if kind not in names and not re.fullmatch(r".+:[^\W\d]\w*", kind):
                raise ValueError(
                    f"{role}.kind: {shown(kind)} is unknown; use {', '.join(names)}, "
                    "FILE.py:Class or module:Class"
                )
        return self

    @model_validator(mode="after")
    def _check_delivery(self) -> "Scenario":
        if self.mission:
            check_order(self.mission, self.loads)
        elif self.loads:
            raise ValueError("mission: there is none, to pick up the loads")
        elif not self.delivery.enabled:
            return self
        shortest = self.vehicle.rope_length * (1 - self.tolerances.rope_length)
        needs = {
            "estimator.model": self.estimator.model == "nonlinear" or "nonlinear",
            "estimator.kind": self.estimator.kind != "truth" or "one that reads the sensors",
            **{
                key: attrgetter(key)(self) == need or str(need).lower()
                for key, need in NEEDS.items()
            },
            "vehicle.rope_length": shortest + self.gear.load_radius > self.gear.height + 0.3
            or "longer: the aircraft hovers 0.2 m above the ground with its rope still slack",
        }
        for key, need in needs.items():
            if need is not True:
                raise ValueError(f"{key}: for a delivery it must be {need}")
        return self

    def _drawn_blocks(self) -> dict[str, dict[str, Any]]:
        """Return, by block of `plant`, the drawn values that no explicit key overrides."""
        if not self.plant.draw:
            return {}
        stated = self.tolerances, self.vehicle, self.actuators, self.sensors, self.battery
        explicit = self.plant.model_dump(exclude_none=True)
        return {
            block: {
                name: value
                for name, value in values.items()
                if value_at(explicit[block], name) is None
            }
            for block, values in draw(self.seed, self.plant.draw_scale, *stated).items()
        }

    @property
    def drawn(self) -> dict[str, Any]:
        """What `plant.draw` chose, as dotted keys. Setting them gives the same vehicle."""
        return {
            f"plant.{block}.{name}": value
            for block, values in self._drawn_blocks().items()
            for name, value in values.items()
        }

    @property
    def real_plant(self) -> PlantSettings:
        """`plant` with the drawn values put in, and all of the actuators' keys set."""
        stated = {"actuators": {**self.actuators.model_dump(), "thrust_gain": (1, 1)}}
        real = merged(stated, self.plant.model_dump(exclude_none=True))
        for key, value in self.drawn.items():
            real = with_value(real, key.removeprefix("plant."), value)
        return validated(PlantSettings, real, {}, "plant.")

    @property
    def plant_vehicle(self) -> Vehicle:
        """The vehicle that really flies."""
        real = self.real_plant
        servo = validated(Servo, real.actuators.servo, {}, "plant.actuators.servo.")
        return Vehicle(**merged(self.vehicle.model_dump(), real.vehicle)).with_servo(servo)

    @property
    def plant_sensors(self) -> SensorSuite:
        """The sensors as they really are mounted."""
        if not (real := self.real_plant.sensors):
            return self.sensors
        for name, keys in real.items():
            if common := sorted(keys.keys() & {*SensorSettings.model_fields, "enabled"}):
                raise InputError(f"plant.sensors.{name}.{common[0]}: set it under sensors instead")
        return validated(SensorSuite, merged(self.sensors.model_dump(), real), {}, "plant.sensors.")

    def sensor_steps(self, name: str) -> int:
        """Return the number of steps between two samples of a sensor, to the nearest."""
        return max(1, round(getattr(self.sensors, name).period / self.step))

    def to_yaml(self) -> str:
        """Return a scenario file that states every key."""
        return to_yaml(self.model_dump())
