"""Settings of the path, and the limits on what a trajectory file may hold."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, PrivateAttr, field_validator

from tiltrotor_load.support.settings import NonNegative, Number, Positive, Settings, Vector3

MAX_DURATION = 7200.0  # s
MAX_FILE_BYTES = 64 * 2**20
MAX_LOG_BYTES = 2**30
MAX_SAMPLES = 500_000
MAX_WAYPOINTS = 20_000  # also polynomial pieces
MAX_COLUMNS = 4096
MAX_DISTANCE = 1e5  # m from the origin
DEFAULT_CORRIDOR = 0.5  # m

YAW_IGNORED = "the path turns in yaw, but trajectory.yaw holds it at zero (enhanced follows it)"

Shape = Literal["paper", "hover", "circle", "figure_eight", "helix"]
Frame = Literal["auto", "enu", "ned", "y_up"]
StatedColumns = str | tuple[str | None, ...] | dict[str, str | int]
SHAPES: tuple[str, ...] = get_args(Shape)
# Beyond these ranges a path's polynomials overflow.
_Limit = Annotated[Positive, Field(ge=1e-6)]
_Size = Annotated[Number, Field(ge=-1e9, le=1e9)]


class MotionLimits(Settings):
    """A path that asks for more is slowed. The paper's mission is flown as printed."""

    speed: _Limit = Field(description="Greatest speed [m/s]")
    acceleration: _Limit = Field(description="Greatest acceleration [m/s²]")
    jerk: _Limit = Field(description="Greatest jerk [m/s³]")
    yaw_rate: _Limit = Field(description="Greatest rate of yaw [rad/s]")
    yaw_acceleration: _Limit = Field(description="Greatest acceleration in yaw [rad/s²]")


class TrajectorySettings(Settings):
    """A built-in shape, or a file."""

    shape: Shape = Field(description="Flown unless a file is named")
    file: str | None = Field(description="Trajectory file, relative to the file that names it")
    points: Literal["auto", "waypoints", "samples"] = Field(
        description="Whether a file's points are passed through, or smoothed"
    )
    vehicle_id: str | int | None = Field(
        description="Which vehicle, topic, rigid body or line to fly, of a file with several"
    )
    frame: Frame = Field(
        default="auto", description="A table's axes; auto: as the file shows, or else enu"
    )
    columns: StatedColumns | None = Field(
        default=None,
        description="What a table's columns hold, as in `[t, x, y, z]` or `{t: Zeit, z: 7}`",
    )
    corridor: Positive = Field(
        default=DEFAULT_CORRIDOR,
        description="How far a path may leave the straight legs between its waypoints [m]",
    )
    yaw: Literal["follow", "zero"] = Field(description="Follow the path's yaw, or hold zero")
    center: Vector3 = Field(description="Centre of a shape [m]")
    radius: Annotated[Positive, Field(le=1e9)] = Field(description="Radius of a shape [m]")
    laps: Annotated[Positive, Field(ge=1e-6, le=1000)] = Field(description="Times round a shape")
    lap_time: Annotated[Positive, Field(ge=1e-6, le=1e9)] = Field(
        description="Time for one lap at full speed [s]"
    )
    climb: _Size = Field(description="Rise of the helix in each lap [m]")
    yaw_turns: _Size = Field(description="Turns in yaw in each lap of a shape")
    hover_time: Annotated[NonNegative, Field(le=MAX_DURATION)] = Field(
        description="Length of a flight to a single point [s]"
    )
    limits: MotionLimits
    _origin: tuple[float, float] = PrivateAttr((0.0, 0.0))

    @property
    def origin(self) -> tuple[float, float]:
        """The latitude and longitude of `sensors.origin`, which a plan needs. Zeros: its home."""
        return self._origin

    def about(self, origin: tuple[float, float]) -> "TrajectorySettings":
        """Return the same settings with another `origin`."""
        settings = self.model_copy()
        settings._origin = origin
        return settings

    @field_validator("columns", mode="wrap")
    @classmethod
    def _one_message_for_columns(cls, value: Any, validate: Any) -> Any:
        """Replace the three complaints of the three forms with one."""
        try:
            return validate(value)
        except ValueError:
            raise ValueError(
                "list the columns, as in [t, x, y, z], or name some, as in {t: clock, z: 5}"
            ) from None
