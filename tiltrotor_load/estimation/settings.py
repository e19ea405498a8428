"""Settings of the estimators."""

from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import Count, NonNegative, Positive, Settings
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_Order = Annotated[Count, Field(ge=1, le=1000)]
_Each23 = Annotated[tuple[Positive, ...], Field(min_length=23, max_length=23)]
_Each16 = Annotated[tuple[Positive, ...], Field(min_length=16, max_length=16)]


class LinearSettings(Settings):
    """The paper's estimators. The Kalman filter reads each bound as three standard deviations.

    Paper: (90)–(91).
    """

    order: _Order = Field(description="Generators kept, per state")
    initial_bounds: _Each23 = Field(description="Half-widths of the first set, by state")
    process_bounds: _Each23 = Field(description="Half-widths of W, by state, per step")
    output_bounds: _Each16 = Field(description="Half-widths of V, by output")


class ByQuantity(Settings):
    """One number for each kind of state."""

    position: Positive = Field(description="The load's position [m]")
    angle: Positive = Field(description="Load, rope and tilt angles [rad]")
    velocity: Positive = Field(description="The load's velocity [m/s]")
    load_rate: Positive = Field(description="Rates of the load's angles [rad/s]")
    joint_rate: Positive = Field(description="Rates of the rope and tilt angles [rad/s]")
    horizontal_force: Positive = Field(description="The force on the load along x and y [N]")
    vertical_force: Positive = Field(description="The force on the load along z [N]")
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
    """The extended Kalman filter, and the sets beside it. These act on top of `tolerances`."""

    initial_deviations: ByQuantity = Field(description="Add to the filter's first variances")
    process_deviations: ByQuantity = Field(description="Add to the filter's variances at each step")
    initial_bounds: ByQuantity = Field(
        description="The sets' start; the entries for the force and the load's mass have no effect"
    )
    process_bounds: ByQuantity = Field(
        description="Widen the sets at each step; load_mass and rope_length have no effect"
    )
    order: _Order = Field(description="Readings that each set keeps; beyond 10 it keeps 10")
    model_error: NonNegative = Field(
        description="An acceleration may exceed its reading or its limit by this fraction"
    )
    steps_per_update: Annotated[Count, Field(ge=1, le=100)] = Field(
        10, description="Has no effect: the sets take every reading"
    )
    second_set: bool = Field(True, description="Has no effect: there is one kind of set")
    fault_detection: bool = Field(description="Distrust a sensor whose readings jump")
    recovery_time: Positive = Field(
        description="From a reading that contradicts a set until the set is rebuilt [s]"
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


class Knowledge(NamedTuple):
    """What a nonlinear estimator is told before the flight."""

    vehicle: Vehicle
    sensors: SensorSuite
    tolerances: Tolerances
    settings: NonlinearSettings
    step: float

    def about_the_accelerometer(self) -> tuple["Knowledge", Array, float]:
        """Return the same with the accelerometer's place called the centre, and that place.

        Its readings bound the motion of that point, whatever the aircraft's turning adds to it.
        The last result is the place's tolerance along each axis.
        """
        sensors, tolerance = self.sensors, self.tolerances.sensor_position
        place: Array = np.array(sensors.inertial_position)
        if not (sensors.accelerometer.enabled and place.any()):
            return self, np.zeros(3), 0.0
        moved = {  # none to exactly the centre, where it would have no tolerance
            name: sensor.model_copy(update={"position": tuple(sensor.position - place + 1e-12)})
            for name, sensor in (("gps", sensors.gps), ("barometer", sensors.barometer))
        }
        arm = {"attachment_to_center": tuple(place + self.vehicle.attachment_to_center)}
        known = self._replace(
            vehicle=self.vehicle.model_copy(update=arm),
            sensors=sensors.model_copy(update=moved),
            # From one sensor to another, both tolerances count.
            tolerances=self.tolerances.model_copy(update={"sensor_position": 2 * tolerance}),
        )
        return known, place, tolerance
