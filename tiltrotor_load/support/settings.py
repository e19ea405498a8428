"""The base of every block of configuration."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_refuse_boolean)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(_refuse_boolean), Field(ge=0)]
Vector3 = tuple[Number, Number, Number]


class Settings(BaseModel):
    """Immutable, hashable settings that refuse unknown keys, NaN and infinity.

    A field's description ends with its unit in brackets.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
