"""The camera that looks down at the load."""

import math
from typing import Annotated, NamedTuple

import casadi as ca
import numpy as np
from pydantic import Field

from tiltrotor_load.sensors.model import Chance, Observed, SensorModel
from tiltrotor_load.sensors.settings import (
    SIGMAS,
    Orientation,
    Position,
    SensorSettings,
    aircraft_from_sensor,
)
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.settings import NonNegative, Positive
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_WORST_RANGE = 0.25  # of the distance, beyond which the noise along the line of sight never goes
_NO_LIMIT = 1e9  # m


def noise_at(
    seen: Value, distance: Value, range_noise: Value, bearing_noise: Value
) -> tuple[Value, Value]:
    """Return the added deviation across a line of sight, and that along it as a vector."""
    along = ca.fmin(range_noise * distance, _WORST_RANGE / 2) * distance
    return bearing_noise * distance, along / (ca.norm_2(seen) + 1e-9) * seen


class CameraModel(SensorModel):
    lens: Value  # (3,) m from the hook
    aircraft_from_sensor: Value  # (3, 3)
    scale: Value
    range_noise: Value  # 1/m
    bearing_noise: Value  # rad
    least_cosine: Value  # of the angle between its axis and a load that it sees
    range: Value  # m

    def measure(self, observed: Observed) -> Value:
        return observed.outputs[layout.SENSOR_OUTPUTS["camera"]]

    def sample(self, observed: Observed, chance: Chance) -> Value:
        load = self.measure(observed) - self.lens
        distance, (along, across) = ca.norm_2(load), ca.vertsplit(chance.spare, [0, 1, 4])
        stretch = along * ca.fmin(SIGMAS * self.range_noise * distance, _WORST_RANGE)
        seen = load * (1 + stretch) + SIGMAS * self.bearing_noise * ca.cross(load, across)
        ahead = -ca.dot(self.aircraft_from_sensor[:, 2], load)
        is_seen = ca.logic_and(ahead >= self.least_cosine * distance, distance <= self.range)
        readings = self.scale * self.aircraft_from_sensor.T @ (seen + chance.errors)
        return readings + ca.if_else(is_seen, 0, math.nan)

    @property
    def is_turned(self) -> bool:
        turned = (self.aircraft_from_sensor != np.eye(3)).any()
        return bool(turned or self.lens.any() or self.scale != 1)

    def upright(self, values: Array) -> Array:
        return self.aircraft_from_sensor @ values / self.scale + self.lens


class IdealCameraModel(SensorModel):
    """It is at the hook, sees all round, and errs alike at any distance."""

    measure = CameraModel.measure


class Growth(NamedTuple):
    """The bounds on a camera's errors."""

    base: float  # m, at any distance
    scale: float  # the factor by which a distance may be misread
    bearing: float  # rad
    by_range: float  # 1/m: along the line of sight, over the squared distance

    def excess(self, seen: Array) -> Array:
        """Return what its distance may add to the error of a load that is seen from the lens."""
        (base, scale, bearing, by_range), parts = self, seen.tolist()
        # The noise goes with the true distance, which is found from above.
        read, stretch = scale * math.hypot(*parts) + math.sqrt(3) * base, _WORST_RANGE
        for _ in (1, 2, 3):
            stretch = min(by_range * (read / (1 - stretch)), _WORST_RANGE)
        across, share = bearing * read / (1 - stretch), scale / (1 - stretch) - 1
        return np.array([share * (abs(each) + base + across) + across for each in parts])


class Camera(SensorSettings):
    """Reads where the load is from its lens, in its own axes, in m. It looks along its -z."""

    readings = ("camera_x", "camera_y", "camera_z")

    position: Position | None = Field(
        None, description="Of the lens, from the aircraft's centre; null: at the hook [m]"
    )
    orientation_deg: Orientation = Field(
        (0.0, 0.0, 0.0), description="Its roll, pitch and yaw from the aircraft's axes [deg]"
    )
    field_of_view_deg: Annotated[Positive, Field(le=360)] | None = Field(
        None, description="The whole angle of the cone in which it sees; null: all round [deg]"
    )
    range: Positive | None = Field(None, description="How far it sees; null: without limit [m]")
    range_noise: NonNegative = Field(
        0.0, description="Deviation along the line of sight, over the squared distance [1/m]"
    )
    bearing_noise: Annotated[NonNegative, Field(le=0.1)] = Field(
        0.0, description="Deviation across the line of sight, over the distance [rad]"
    )
    scale: Positive = Field(1.0, description="What it reads for a distance of 1 m [m]")

    @property
    def has_limited_view(self) -> bool:
        """Whether a load that is beside the aircraft, or far from it, may be out of its sight."""
        return self.field_of_view_deg is not None or self.range is not None

    def lens(self, vehicle: Vehicle) -> Array:
        """Return where it is from the hook."""
        if self.position is None:
            return np.zeros(3)
        return np.add(self.position, vehicle.attachment_to_center)

    def view_of(self, vehicle: Vehicle) -> tuple[float, float]:
        """Return the angle (rad) from its axis to a load that hangs still, and the distance (m)."""
        load = np.array([0, 0, -vehicle.rope_length]) - self.lens(vehicle)
        turn = aircraft_from_sensor(self.orientation_deg)
        x, y, z = load if turn is None else load @ turn
        return math.atan2(math.hypot(x, y), -z), math.hypot(x, y, z)

    def errs_with_distance(self, tolerances: Tolerances) -> bool:
        """Tell whether `excess` is ever more than zero."""
        noisy = self.range_noise or self.bearing_noise
        return bool(noisy or tolerances.camera_scale > 1 or tolerances.camera_angle_deg)

    def growth(self, tolerances: Tolerances) -> Growth:
        """Return how its errors may grow with the distance."""
        base = max(self.bounds) + tolerances.camera_offset + float(self.drift_bounds.max())
        noise = SIGMAS * tolerances.camera_noise
        bearing = noise * self.bearing_noise + math.radians(tolerances.camera_angle_deg)
        by_range = noise * self.range_noise
        return Growth(base, tolerances.camera_scale, math.sqrt(3) * bearing, by_range)

    def excess(self, seen: Array, tolerances: Tolerances) -> Array:
        """Do `Growth.excess`."""
        return self.growth(tolerances).excess(seen)

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        return np.full(3, tolerances.camera_offset)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        return np.full(3, tolerances.limits.swing_speed * self.period / 2)

    def model(self, vehicle: Vehicle) -> SensorModel:
        turn = aircraft_from_sensor(self.orientation_deg)
        half_angle = math.radians((self.field_of_view_deg or 360) / 2)
        model = CameraModel(
            *(self.lens(vehicle), np.eye(3) if turn is None else turn, self.scale),
            *(self.range_noise, self.bearing_noise, math.cos(half_angle), self.range or _NO_LIMIT),
        )
        is_real = self.has_limited_view or self.range_noise or self.bearing_noise
        return model if is_real or model.is_turned else IdealCameraModel()
