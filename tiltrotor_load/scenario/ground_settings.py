"""Settings of the world that has a ground, at z = 0, and a rope that can go slack."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from tiltrotor_load.support.settings import NonNegative, Positive, Settings

_Stiffness = Annotated[Positive, Field(le=1e9)]
_Damping = Annotated[NonNegative, Field(le=1e6)]


class Snag(Settings):
    """A tether from the load to its resting place at the start. Like the rope, it only pulls."""

    length: NonNegative = Field(0.02, description="How far the load moves freely [m]")
    stiffness: _Stiffness = Field(1000.0, description="Of the tether [N/m]")
    damping: _Damping = Field(10.0, description="Of the tether [N·s/m]")


class GroundSettings(Settings):
    """The rope, the ground and what may go wrong with the load. docs/model.md has the laws."""

    enabled: bool = Field(False, description="Free bodies above a ground, in place of a rigid rope")
    rope_stiffness: _Stiffness = Field(1000.0, description="Of the whole rope [N/m]")
    rope_damping: _Damping = Field(10.0, description="While it is stretched [N·s/m]")
    friction: Annotated[NonNegative, Field(le=2)] = Field(
        0.8, description="Coulomb's coefficient, for the feet and the load"
    )
    contact_stiffness: _Stiffness = Field(5000.0, description="Under each foot and the load [N/m]")
    contact_damping: _Damping = Field(60.0, description="Under each foot and the load [N·s/m]")
    stop_stiffness: _Stiffness = Field(30.0, description="Of a thruster's stop [N·m/rad]")
    stop_damping: _Damping = Field(0.1, description="Of a thruster's stop [N·m·s/rad]")
    snag: Snag | None = Field(None, description="Ties the load down; true: with the defaults")
    drop_time: NonNegative | None = Field(
        None, description="When the load falls off the hook; null: never [s]"
    )

    @field_validator("snag", mode="before")
    @classmethod
    def _accept_true_and_false(cls, value: Any) -> Any:
        if isinstance(value, bool):
            return {} if value else None
        return value
