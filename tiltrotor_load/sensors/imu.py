"""The attitude and the gyros of the inertial unit."""

import math
from typing import Annotated

import casadi as ca
import numpy as np
from pydantic import Field
from transforms3d.euler import euler2mat, mat2euler

from tiltrotor_load.sensors.model import Chance, Observed, SensorModel, euler_angles
from tiltrotor_load.sensors.settings import (
    Orientation,
    Position,
    SensorSettings,
    aircraft_from_sensor,
)
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.settings import NonNegative, Positive
from tiltrotor_load.support.symbolic import wrapped
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_GRAVITY = 9.81  # m/s², against which its attitude filter measures an acceleration
_USUAL_ACCELERATION = 1.5  # m/s², which the sustained one of a flight stays well within


class ImuModel(SensorModel):
    aircraft_from_sensor: Value | None  # (3, 3)
    vibration: Value | None  # rad/s
    lean: Value | None  # rad for each m/s² of sustained acceleration

    def measure(self, observed: Observed) -> Value:
        readings = observed.outputs[layout.SENSOR_OUTPUTS["imu"]]
        if self.lean is None:
            return readings
        world_from_heading = kinematics.rotation(kinematics.Z_AXIS, readings[2])
        forward, left, _ = ca.vertsplit(world_from_heading.T @ observed.sustained_acceleration)
        return readings + self.lean * ca.vertcat(left, -forward, 0, 0, 0, 0)

    def sample(self, observed: Observed, chance: Chance) -> Value:
        angles, rates = ca.vertsplit(super().sample(observed, chance), 3)
        if self.vibration is not None:
            rates += self.vibration * chance.shaking
        if (turn := self.aircraft_from_sensor) is not None:
            angles = euler_angles(kinematics.world_from_load(ca.vertcat(0, 0, 0, angles)) @ turn)
            rates = turn.T @ rates
        return ca.vertcat(angles[:2], wrapped(angles[2]), rates)

    @property
    def is_turned(self) -> bool:
        return self.aircraft_from_sensor is not None

    def upright(self, values: Array) -> Array:
        turn, angles = np.array(self.aircraft_from_sensor), np.full(3, np.nan)
        if np.isfinite(values[:3]).all():
            angles[:] = mat2euler(euler2mat(*values[:3]) @ turn.T)
        return np.append(angles, turn @ values[3:])


class Imu(SensorSettings):
    """Reads its roll, pitch and yaw (rad), and its rates in its own axes (rad/s)."""

    readings = ("aircraft_roll", "aircraft_pitch", "aircraft_yaw", "gyro_x", "gyro_y", "gyro_z")

    position: Position = Field(
        (0.0, 0.0, 0.0), description="From the aircraft's centre; only an accelerometer minds [m]"
    )
    orientation_deg: Orientation = Field(
        (0.0, 0.0, 0.0), description="Its roll, pitch and yaw from the aircraft's axes [deg]"
    )
    vibration: NonNegative = Field(0.0, description="Amplitude from each rotor at hover [rad/s]")
    acceleration_share: Annotated[NonNegative, Field(le=2)] = Field(
        0.0, description="Of a sustained acceleration, that its attitude takes for gravity"
    )
    acceleration_time: Positive = Field(3.0, description="The time constant of that error [s]")

    @property
    def vibrations(self) -> Array:
        return np.repeat([0.0, self.vibration], 3)

    def _leans(self, acceleration: float) -> Array:
        return np.repeat([self.acceleration_share * acceleration / _GRAVITY, 0.0], [2, 4])

    def wander(self, tolerances: Tolerances) -> list[tuple[Array, float]]:
        """The filter models the lean under acceleration, so only what is unsure of it is left."""
        unsure = self._leans((tolerances.imu_lean - 1) * _USUAL_ACCELERATION)
        return [*super().wander(tolerances), (unsure, self.acceleration_time)]

    def error_bounds(self, tolerances: Tolerances) -> Array:
        most = self._leans(tolerances.imu_lean * tolerances.limits.sustained_acceleration)
        return super().error_bounds(tolerances) + most

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        lean = math.radians(tolerances.imu_offset_deg)
        return np.array([lean, lean, 0.0] + [tolerances.gyro_offset] * 3)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        limits = tolerances.limits  # the gyro leaves only the rate's change within a period open
        turn = min(limits.body_rate / 2, limits.body_acceleration * self.period / 8) * self.period
        return np.repeat([turn, np.inf], 3)

    def model(self, vehicle: Vehicle) -> ImuModel:
        turn, lean = aircraft_from_sensor(self.orientation_deg), self.acceleration_share / _GRAVITY
        return ImuModel(turn, self.vibration or None, lean or None)
