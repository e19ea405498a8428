"""Settings of the site. docs/sites.md has examples."""

from typing import Annotated, Any

from pydantic import Field, model_serializer, model_validator

from tiltrotor_load.support.settings import NonNegative, Number, Positive, Settings

MAX_OBSTACLES, MAX_CORNERS = 5000, 100_000
MAX_HEIGHT, MAX_EXTENT = 1000.0, 1e5  # m; the second is from the origin

_Coordinate = Annotated[Number, Field(ge=-MAX_EXTENT, le=MAX_EXTENT)]
_Place = tuple[_Coordinate, _Coordinate]
_Size = Annotated[Number, Field(ge=1e-3, le=MAX_EXTENT)]
_Height = Annotated[Positive, Field(le=MAX_HEIGHT)]


class Box(Settings):
    """A rectangular footprint."""

    center: _Place = Field(description="Its x and y [m]")
    size: tuple[_Size, _Size] = Field(description="Along x and y, before it is turned [m]")
    yaw_deg: Number = Field(0.0, description="Its turn about z [deg]")


class Cylinder(Settings):
    """A round footprint."""

    center: _Place = Field(description="Its x and y [m]")
    radius: _Size = Field(description="Of the footprint [m]")


class ObstacleSettings(Settings):
    """It stands on the ground, and its top can be landed on. It has one of the three footprints."""

    name: str | None = Field(None, description="For messages; null: its place in the list")
    box: Box | None = None
    cylinder: Cylinder | None = None
    polygon: tuple[_Place, ...] | None = Field(None, description="The x and y of each corner [m]")
    height: _Height = Field(description="Of its top [m]")

    @model_validator(mode="after")
    def _check_one_footprint(self) -> "ObstacleSettings":
        if sum(each is not None for each in (self.box, self.cylinder, self.polygon)) != 1:
            raise ValueError("an obstacle has one of box, cylinder and polygon")
        return self

    @model_serializer(mode="wrap")
    def _leave_out_the_others(self, handler: Any) -> dict[str, Any]:
        return {key: value for key, value in handler(self).items() if value is not None}


class SiteSettings(Settings):
    """Buildings and other obstacles, and how the autopilot keeps clear of them."""

    obstacles: Annotated[tuple[ObstacleSettings, ...], Field(max_length=MAX_OBSTACLES)] = Field(
        (), description="Besides those of `file`"
    )
    file: str | None = Field(
        None, description="GeoJSON footprints, in degrees about `sensors.origin`"
    )
    level_height: _Height = Field(3.0, description="Of each of a file's `building:levels` [m]")
    default_height: _Height | None = Field(
        None, description="Of a file's buildings that state none; null: they are refused [m]"
    )
    ceiling: Annotated[Number, Field(ge=1, le=2 * MAX_HEIGHT)] = Field(
        120.0, description="No route climbs above it to pass over something [m]"
    )
    tracking_error: Annotated[NonNegative, Field(le=100)] = Field(
        0.3, description="By how much a route allows the vehicle to stray from it [m]"
    )
    swing_deg: Annotated[NonNegative, Field(le=90)] = Field(
        20.0, description="How far a route allows the rope to lean [deg]"
    )
