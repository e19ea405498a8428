"""The keys of a campaign file."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from tiltrotor_load.support.settings import Count, NonNegative, Number, Positive, Settings

MAX_RUNS = 1_000_000
_Values = Annotated[tuple[Any, ...], Field(min_length=1)]


class Distribution(Settings):
    """Exactly one of these."""

    uniform: tuple[Number, Number] | None = Field(
        None, description="Between the lowest and the highest"
    )
    log_uniform: tuple[Positive, Positive] | None = Field(
        None, description="The same, uniform in the logarithm"
    )
    normal: tuple[Number, NonNegative] | None = Field(
        None, description="With this mean and deviation"
    )
    choice: _Values | None = Field(None, description="Values that are equally likely")

    @model_validator(mode="after")
    def _check_one(self) -> "Distribution":
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("give exactly one of uniform, log_uniform, normal and choice")
        low, high = self.uniform or self.log_uniform or (0, 0)
        if not 0 <= high - low < math.inf:
            raise ValueError("the range is [lowest, highest]")
        return self

    def draw(self, random: np.random.Generator) -> Any:
        """Return one value. A number has six digits, so that it can be typed again."""
        if self.choice:
            return self.choice[random.integers(len(self.choice))]
        if self.log_uniform:
            value = math.exp(random.uniform(*np.log(self.log_uniform)))
        else:
            value = (
                random.uniform(*self.uniform) if self.uniform else random.normal(*self.normal or ())
            )
        return float(f"{value:.6g}")


class CampaignSettings(Settings):
    """It flies each scenario × each point of the grid × each draw × each seed."""

    format_version: Literal[1] = Field(1, description="Version of this format")
    scenario: Annotated[tuple[str, ...], Field(min_length=1)] = Field(
        ("paper",), description="A name or a file, or a list of them"
    )
    set: dict[str, Any] = Field({}, description="Dotted keys that are the same in every flight")
    seeds: Annotated[tuple[Count, ...], Field(min_length=1)] = Field(
        (0,), description="How many, counted from 0, or a list"
    )
    grid: dict[str, _Values] = Field({}, description="For each dotted key, a list of values")
    random: dict[str, Distribution] = Field({}, description="For each dotted key, a distribution")
    draws: Annotated[Count, Field(ge=1)] = Field(
        1, description="How often `random` is drawn; alike at each point of the grid"
    )
    draw_seed: Count = Field(0, description="Seed of the draws")
    faults: Annotated[Count, Field(le=10)] = Field(
        0, description="Each flight draws from one to this many faults, by its seed"
    )
    sites: bool = Field(
        False, description="Each flight draws a site, a mission and a wind, by its seed"
    )
    map: tuple[str, str] | None = Field(
        None, description="The two keys of the map of success; by default the first numeric two"
    )
    success_rmse: Positive | None = Field(
        None, description="A success also has a tracking RMSE below this in x, y and z [m]"
    )

    @field_validator("scenario", mode="before")
    @classmethod
    def _list_scenario(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("seeds", mode="before")
    @classmethod
    def _count_seeds(cls, value: Any) -> Any:
        if type(value) is int and not 1 <= value <= MAX_RUNS:
            raise ValueError(f"must be from 1 to {MAX_RUNS:,}, or a list")
        return list(range(value)) if type(value) is int else value

    @model_validator(mode="after")
    def _check_keys(self) -> "CampaignSettings":
        swept = [*self.grid, *self.random]
        for block in ("set", "grid", "random"):
            for key in getattr(self, block):
                if key == "seed":
                    raise ValueError(f"{block}.seed: seeds go in `seeds`")
                if [*self.set, *swept].count(key) > 1:
                    raise ValueError(f"{block}.{key}: it is in more than one of set, grid, random")
        if self.map and (self.map[0] == self.map[1] or any(key not in swept for key in self.map)):
            raise ValueError("map: it needs two different keys of grid or random")
        if self.draws > 1 and not self.random:
            raise ValueError("draws: there is nothing in `random` to draw")
        if (runs := math.prod(self.shape)) > MAX_RUNS:
            raise ValueError(f"seeds: {runs:,} flights are above the limit of {MAX_RUNS:,}")
        return self

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of scenarios, of values of each key of the grid, of draws and of seeds."""
        return len(self.scenario), *map(len, self.grid.values()), self.draws, len(self.seeds)
