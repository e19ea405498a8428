"""Settings of the estimators."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import Count, NonNegative, Positive, Settings

_Order = Annotated[Count, Field(ge=1, le=1000)]
_Each23 = Annotated[tuple[Positive, ...], Field(min_length=23, max_length=23)]
_Each16 = Annotated[tuple[Positive, ...], Field(min_length=16, max_length=16)]


class LinearSettings(Settings):
    """The paper's estimators. The Kalman filter reads each bound as three standard deviations."""

    order: _Order = Field(description="Generators kept, per state")
    initial_bounds: _Each23 = Field(description="Half-widths of the first set, by state")
    process_bounds: _Each23 = Field(description="Half-widths of W, by state, per step")
    output_bounds: _Each16 = Field(description="Half-widths of V, by output")


class ByQuantity(Settings):
    """One number for each kind of state."""

    position: Positive = Field(description="[m]")
    angle: Positive = Field(description="Load, rope and tilt angles [rad]")
    velocity: Positive = Field(description="[m/s]")
    load_rate: Positive = Field(description="Rates of the load's angles [rad/s]")
    joint_rate: Positive = Field(description="Rates of the rope and tilt angles [rad/s]")
    horizontal_force: Positive = Field(description="[N]")
    vertical_force: Positive = Field(description="[N]")
    load_mass: NonNegative = Field(description="As a fraction of vehicle.load_mass")
    rope_length: NonNegative = Field(description="As a fraction of vehicle.rope_length")

    def by_state(self, load: Array) -> Array:
        """Spread the numbers over the 25 states, for a nominal (load_mass, rope_length)."""
        kinds = (
            [self.position] * 3 + [self.angle] * 7
            + [self.velocity] * 3 + [self.load_rate] * 3 + [self.joint_rate] * 4
            + [self.horizontal_force] * 2 + [self.vertical_force]
        )  # fmt: skip
        return np.append(kinds, load * [self.load_mass, self.rope_length])


class NonlinearSettings(Settings):
    """The extended Kalman filter, and the set that is carried beside it."""

    initial_deviations: ByQuantity
    process_deviations: ByQuantity
    initial_bounds: ByQuantity
    process_bounds: ByQuantity
    order: _Order = Field(description="Generators kept, per state")
    model_error: NonNegative = Field(
        description="W also holds this fraction of the largest change in each kind of rate"
    )
    steps_per_update: Annotated[Count, Field(ge=1, le=100)] = Field(
        description="Steps between the zonotope's intersections; the box has one at every step"
    )
    second_set: bool = Field(description="Carry a box beside the zonotope, for tighter bounds")
    fault_detection: bool = Field(description="Leave out readings that contradict the set")
    recovery_time: Positive = Field(
        description="How long readings may contradict the set before it is rebuilt from them [s]"
    )
    distrust_time: Positive | None = Field(
        description="How long a sensor that jumped is distrusted; null: until it jumps back [s]"
    )


class EstimatorSettings(Settings):
    """Which estimator flies."""

    kind: str = Field(description="zonotopic, kalman, truth, or your class as FILE.py:Class")
    model: Literal["linear", "nonlinear"] = Field(description="Which block below is used")
    options: dict[str, Any] = Field(description="Free settings for your own class")
    linear: LinearSettings
    nonlinear: NonlinearSettings
