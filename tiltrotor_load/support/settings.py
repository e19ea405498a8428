"""The base of every block of configuration."""

import math
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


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

    The reference of keys is made from these classes: a block's docstring, and each field's
    description, which ends with its unit in brackets.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Period(Settings):
    """The times start ≤ t < end."""

    start: NonNegative = Field(description="When it begins [s]")
    end: Positive | None = Field(None, description="When it ends; null: with the flight [s]")

    @model_validator(mode="after")
    def _check_order(self) -> "Period":
        if self.end is not None and self.end <= self.start:
            raise ValueError(f"end ({self.end:g} s) must be after start ({self.start:g} s)")
        return self

    def covers(self, time: Any) -> Any:
        """Tell whether a step's time, or each of an array of them, lies in the period."""
        return (self.start <= time + 1e-9) & (time + 1e-9 < (self.end or math.inf))
