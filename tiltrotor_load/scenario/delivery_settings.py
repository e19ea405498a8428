"""Settings of a delivery: from the ground, with the load, and back to the ground without it."""

from typing import Annotated

from pydantic import Field

from tiltrotor_load.support.settings import Number, Positive, Settings

_Creeping = Annotated[Number, Field(ge=0.02, le=1)]


class DeliverySettings(Settings):
    """The trajectory is the carrying leg. The load lies on the ground below its first point."""

    enabled: bool = Field(False, description="Take off, lift, carry, set down, release and land")
    beside: Positive = Field(0.22, description="From the load to the aircraft, on its right [m]")
    lift_off_rate: Annotated[Number, Field(ge=0.1, le=5)] = Field(
        0.65,
        description="Aircraft's weights by which the thrust grows as it leaves the ground [1/s]",
    )
    take_up_speed: _Creeping = Field(0.06, description="Of the climb that tautens the rope [m/s]")
    touchdown_speed: _Creeping = Field(0.12, description="Of the load, and of the aircraft [m/s]")
    return_height: Annotated[Number, Field(ge=0.6, le=1000)] = Field(
        1.5, description="The least, of the hook on its way to a place [m]"
    )
    max_load_ratio: Annotated[Number, Field(gt=1, le=20)] = Field(
        2.0, description="A load that pulls more than this times vehicle.load_mass is put back"
    )
