"""Settings of the simulated world: plant, start and wind."""

from typing import Annotated, Any, Literal

from pydantic import Field

from tiltrotor_load.scenario.gazebo_settings import GazeboSettings
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.support.settings import (
    Count,
    NonNegative,
    Number,
    Period,
    Positive,
    Settings,
    Vector3,
)

_Swing = Annotated[Number, Field(gt=-80, lt=80)]


class RealActuators(Settings):
    """What the actuators really do. null: as `actuators` states, or as drawn."""

    delay_steps: Annotated[Count, Field(le=1000)] | None = Field(
        None, description="Whole steps between a command and its effect"
    )
    rotor_lag: Annotated[NonNegative, Field(le=100)] | None = Field(
        None, description="Time constant of each rotor's thrust [s]"
    )
    rotor_lag_down: Annotated[NonNegative, Field(le=100)] | None = Field(
        None, description="The true time constant of a falling thrust [s]"
    )
    servo: dict[str, Any] = Field(
        {}, description="Keys of `actuators.servo` that differ in reality, other than `mode`"
    )
    battery_share: Positive | None = Field(
        None, description="The share of `battery.capacity_wh` that the battery really holds"
    )
    thrust_gain: tuple[Positive, Positive] | None = Field(
        None, description="Thrust over its command, of the right and the left rotor"
    )


class ThrustLoss(Period):
    """A period in which a rotor is weak."""

    gain: tuple[NonNegative, NonNegative] = Field(
        description="Share of its thrust that the right and the left rotor keeps"
    )


class PlantSettings(Settings):
    """What really flies."""

    kind: Literal["model", "gazebo"] = Field(description="The analytic model, or Gazebo")
    vehicle: dict[str, Any] = Field(
        description="Keys of `vehicle` that differ in reality, unknown to estimator and controller"
    )
    actuators: RealActuators = RealActuators.model_validate({})
    sensors: dict[str, dict[str, Any]] = Field(
        {}, description="By sensor, the keys of its mounting and optics that differ in reality"
    )
    sensor_offsets: dict[str, tuple[Number, ...]] = Field(
        {}, description="By sensor, a constant error for each reading"
    )
    thrust_loss: ThrustLoss | None = Field(None, description="A period in which a rotor is weak")
    ground: GroundSettings = GroundSettings.model_validate({})
    gazebo: GazeboSettings = GazeboSettings.model_validate({})
    draw: bool = Field(
        False,
        description="Draw from `seed`, uniformly within `tolerances`, what is not stated here; "
        "a factor is uniform in its logarithm",
    )
    draw_scale: Annotated[NonNegative, Field(le=10)] = Field(
        1.0, description="Multiplies the tolerances for the draw alone"
    )


class StartSettings(Settings):
    """The aircraft starts level above the path's start, moving with the path."""

    rope_angles_deg: tuple[_Swing, _Swing] = Field(description="The rope's angles γ₁ and γ₂ [deg]")
    offset: Vector3 = Field(description="Shift of the whole vehicle, unknown to the estimator [m]")


class Gust(Period):
    """A period in which the wind blows."""

    direction: Vector3 = Field(description="Multiplies wind.speed; world frame")


class Turbulence(Settings):
    """Dryden turbulence, with its longitudinal axis along x."""

    intensity: tuple[NonNegative, NonNegative, NonNegative] = Field(
        description="Standard deviations along x, y, z [m/s]"
    )
    length_scale: tuple[Positive, Positive, Positive] = Field(
        description="Dryden's L_u, L_v and L_w [m]"
    )
    airspeed: Positive = Field(description="Speed at which the frozen field passes [m/s]")


class WindSettings(Settings):
    """The air's velocity at the vehicle."""

    speed: NonNegative = Field(description="Speed of each gust [m/s]")
    lag: NonNegative = Field(description="Time constant with which a gust rises and falls [s]")
    gusts: tuple[Gust, ...] = Field(description="Periods in which the wind blows")
    turbulence: Turbulence
