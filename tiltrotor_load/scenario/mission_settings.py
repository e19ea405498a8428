"""Settings of a mission: its loads, and its tasks in order. docs/missions.md has examples."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_serializer, model_validator

from tiltrotor_load.support.settings import Number, Positive, Settings
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.settings import MAX_DISTANCE, MAX_DURATION, MAX_WAYPOINTS

_Coordinate = Annotated[Number, Field(ge=-MAX_DISTANCE, le=MAX_DISTANCE)]
Place = tuple[_Coordinate, _Coordinate]
_Point = Annotated[tuple[_Coordinate, ...], Field(min_length=3, max_length=3)]
_Points = Annotated[tuple[_Point, ...], Field(min_length=1, max_length=MAX_WAYPOINTS)]


class Load(Settings):
    """A load that lies on the ground at the start."""

    at: Place = Field(description="Its x and y [m]")
    mass: Positive | None = Field(
        default=None, description="Its mass; null: vehicle.load_mass [kg]"
    )


class Item(Settings):
    """One task. Exactly one key is given."""

    pick_up: str | None = Field(None, description="Lift the one of `loads` that has this name")
    follow: _Points | str | None = Field(
        None, description="Fly through points, or along a trajectory file [m]"
    )
    hover: Annotated[Positive, Field(le=MAX_DURATION)] | None = Field(
        None, description="Stay for this long [s]"
    )
    set_down: Place | Literal["here"] | None = Field(
        None, description="Put the load down at an x and y, or here [m]"
    )
    take_off: Annotated[Positive, Field(le=MAX_DISTANCE)] | None = Field(
        None, description="Climb to this height [m]"
    )
    land: Place | Literal["here", "home"] | None = Field(
        None, description="Land at an x and y, here or at home [m]"
    )

    @field_validator("follow", "set_down", "land", mode="wrap")
    @classmethod
    def _give_one_error(cls, value: Any, handler: Any, info: Any) -> Any:
        try:
            return handler(value)
        except ValueError:
            forms = {
                "follow": "a list of [x, y, z], or the name of a trajectory file",
                "set_down": "[x, y] or here",
                "land": "[x, y], here or home",
            }
            raise ValueError(f"it must be {forms[info.field_name]}") from None

    @model_validator(mode="after")
    def _check_one_key(self) -> "Item":
        if sum(value is not None for _, value in self) != 1:
            raise ValueError(f"a task has one key, of {', '.join(type(self).model_fields)}")
        return self

    @model_serializer(mode="wrap")
    def _leave_out_the_others(self, handler: Any) -> dict[str, Any]:
        return {key: value for key, value in handler(self).items() if value is not None}


Items = Annotated[tuple[Item, ...], Field(min_length=1, max_length=1000)]


class Mission(Settings):
    """A mission that is sent to an autopilot which is running."""

    mission: Items
    loads: dict[str, Load] = {}  # noqa: RUF012


def check_order(
    mission: tuple[Item, ...], loads: dict[str, Load], hooked: str | None = None
) -> None:
    """Raise `ValueError` for the first task that cannot follow those before it."""
    carried = shown(hooked) if hooked else ""
    for index, item in enumerate(mission):
        if item.pick_up is not None:
            if item.pick_up not in loads:
                known = f"; there are {', '.join(loads)}" if loads else ", which is empty"
                raise ValueError(
                    f"mission.{index}.pick_up: {shown(item.pick_up)} is not in loads{known}"
                )
            if carried:
                raise ValueError(f"mission.{index}.pick_up: {carried} is still on the hook")
            carried = shown(item.pick_up)
        elif item.set_down is not None:
            if not carried:
                raise ValueError(f"mission.{index}.set_down: no load is on the hook")
            carried = ""
        elif item.land is not None and carried:
            raise ValueError(f"mission.{index}.land: {carried} must be set down first")
    if carried:
        raise ValueError(f"mission: {carried} is never set down")
