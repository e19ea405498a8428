"""Settings of arming and of the failsafes."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from tiltrotor_load.support.settings import NonNegative, Number, Positive, Settings, Vector3

Action = Literal["warn", "hold", "descend", "stop"]
_AFTER = "How long the cause must last [s]"
_ACTION = "warn, hold, descend (after holding for `hold_time`), or stop commanding"


class ReferenceLost(Settings):
    """The `reference` topic falls behind what was asked of it."""

    after: Annotated[Positive, Field(le=5)] = Field(0.5, description=_AFTER)
    action: Literal["hold", "descend", "stop"] = Field("hold", description=_ACTION)


class GpsLost(Settings):
    """No fix, beyond the receiver's period and latency."""

    after: Positive = Field(1.0, description=_AFTER)
    action: Action = Field("descend", description=_ACTION)


class WideBounds(Settings):
    """A bound on the load's position exceeds `max_bound` or, near anything, is not guaranteed."""

    after: NonNegative = Field(0.5, description=_AFTER)
    action: Action = Field("descend", description=_ACTION)


class FenceReached(Settings):
    """The bounds, moved on by the distance that it takes to stop, reach the fence."""

    action: Action = Field("hold", description=_ACTION)


class ObstacleNear(Settings):
    """The bounds, moved on by the distance that it takes to stop, reach an obstacle or a zone."""

    action: Action = Field("hold", description=_ACTION)


class ImuLost(Settings):
    """No reading, beyond the IMU's period and latency."""

    after: Positive = Field(0.2, description=_AFTER)
    action: Action = Field("stop", description=_ACTION)


class EstimateLost(Settings):
    """No estimate that is fresh enough to command on. There is then nothing to do but stop."""

    after: Positive = Field(0.4, description=_AFTER)


class LowBattery(Settings):
    """What is left of the battery is no more than a descent from here takes, and the reserve."""

    reserve: Annotated[Number, Field(ge=0, le=0.9)] = Field(
        0.1, description="The share of `battery.capacity_wh` that is to be left on the ground"
    )
    action: Action = Field("descend", description=_ACTION)


class Fence(Settings):
    """A box in the world frame that the load must stay in."""

    lower: Vector3 = Field(description="Its least x, y and z [m]")
    upper: Vector3 = Field(description="Its greatest x, y and z [m]")
    margin: NonNegative = Field(0.3, description="Kept clear for the tracking error [m]")

    @model_validator(mode="after")
    def _check_order(self) -> "Fence":
        if any(
            high - low <= 2 * self.margin for low, high in zip(self.lower, self.upper, strict=True)
        ):
            raise ValueError("upper must exceed lower by more than twice the margin on each axis")
        return self


class SafetySettings(Settings):
    """Arming, the fence and the failsafes."""

    enforce: bool | None = Field(
        None, description="false: failsafes only warn; null: so in a lockstep flight from the air"
    )
    arming_time: Positive = Field(20.0, description="A flight not armed by then is refused [s]")
    settle_time: NonNegative = Field(
        2.0, description="How long the estimator runs before arming [s]"
    )
    max_start_distance: Positive = Field(
        100.0, description="It arms only this near to the path's first point [m]"
    )
    max_goal_distance: Positive = Field(
        1000.0, description="A goal further from the reference is refused [m]"
    )
    max_start_lean_deg: Positive = Field(
        45.0, description="It arms only if the load and its rope lean less [deg]"
    )
    max_bound: Positive = Field(
        2.0, description="Widest bound on each axis of the load's position [m]"
    )
    max_gps_noise: Positive = Field(
        2.0, description="It arms only if sensors.gps.bounds are within this [m]"
    )
    max_command_age: Positive = Field(0.03, description="An older command is not sent [s]")
    hold_time: NonNegative = Field(5.0, description="How long it holds before a descent [s]")
    descent_speed: Positive = Field(0.3, description="Of a failsafe's descent [m/s]")
    descent_height: Number = Field(0.0, description="The load's z at which a descent ends [m]")
    fence: Fence | None = None
    reference_lost: ReferenceLost = ReferenceLost.model_validate({})
    gps_lost: GpsLost = GpsLost.model_validate({})
    wide_bounds: WideBounds = WideBounds.model_validate({})
    fence_reached: FenceReached = FenceReached.model_validate({})
    obstacle_near: ObstacleNear = ObstacleNear.model_validate({})
    imu_lost: ImuLost = ImuLost.model_validate({})
    low_battery: LowBattery = LowBattery.model_validate({})
    estimate_lost: EstimateLost = EstimateLost.model_validate({})
