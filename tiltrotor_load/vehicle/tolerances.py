"""How wrong the autopilot is told that its model and its sensors may be."""

import math
from typing import Annotated

from pydantic import Field

from tiltrotor_load.support.settings import Count, NonNegative, Number, Positive, Settings

_Fraction = Annotated[Number, Field(ge=0, lt=1)]
_Factor = Annotated[Number, Field(ge=1, le=100)]
_Small = Annotated[NonNegative, Field(le=45)]
_Limit = Annotated[Positive, Field(le=1e6)]


class PhysicalLimits(Settings):
    """What the true motion never exceeds, along any axis. The bounds rest on these."""

    speed: _Limit = Field(description="Of the aircraft's centre [m/s]")
    acceleration: _Limit = Field(description="Of the aircraft's centre [m/s²]")
    swing_speed: _Limit = Field(description="Of the load, relative to the attachment point [m/s]")
    swing_acceleration: _Limit = Field(
        description="Of the load, relative to the attachment point [m/s²]"
    )
    body_rate: _Limit = Field(description="The aircraft's angular velocity, in its frame [rad/s]")
    body_acceleration: _Limit = Field(description="The aircraft's angular acceleration [rad/s²]")
    tilt_rate: _Limit = Field(description="Of each servo [rad/s]")
    load_force: _Limit = Field(description="The air's force on the load [N]")
    sustained_acceleration: _Limit = Field(
        1.2, description="Level, over sensors.imu.acceleration_time, if that has a share [m/s²]"
    )


class Tolerances(Settings):
    """Each is the largest error, either way. `plant.draw` builds a vehicle within them."""

    body_mass: _Fraction = Field(description="As a fraction")
    center_of_mass: _Small = Field(description="Of the body, along each axis [m]")
    body_inertia: _Fraction = Field(description="As a fraction")
    load_mass: _Factor = Field(description="As a factor")
    rope_length: _Fraction = Field(description="As a fraction")
    servo_friction: _Factor = Field(description="As a factor")
    rope_friction: _Factor = Field(description="As a factor")
    thrust_gain: _Fraction = Field(description="Of both rotors together, as a fraction")
    thrust_gain_each: _Fraction = Field(description="Of each rotor, besides that")
    delay_steps: Annotated[Count, Field(le=100)] = Field(
        description="Of actuators.delay_steps, in whole steps"
    )
    rotor_lag: Annotated[NonNegative, Field(le=10)] = Field(
        description="Of actuators.rotor_lag [s]"
    )
    imu_offset_deg: _Small = Field(description="In roll and in pitch [deg]")
    gyro_offset: _Small = Field(description="In each rate [rad/s]")
    accelerometer_offset: _Small = Field(description="Along each axis [m/s²]")
    servo_offset_deg: _Small = Field(description="In each tilt [deg]")
    camera_offset: _Small = Field(description="Along each axis [m]")
    rotor_inertia: _Fraction = Field(0.2, description="Of the rotors' inertia, as a fraction")
    rotor_solidity: _Fraction = Field(0.2, description="Of their solidity, as a fraction")
    rotor_drag: _Factor = Field(1.5, description="Of their drag, as a factor")
    servo_speed: _Fraction = Field(
        0.2, description="Of the servos' time constant, top speed and inertia, as a fraction"
    )
    servo_play: _Factor = Field(
        1.3, description="Of their deadband, backlash and dry friction, as a factor"
    )
    battery_capacity: _Fraction = Field(0.05, description="Of its capacity, as a fraction")
    sensor_position: _Small = Field(
        0.005, description="Of each sensor but the camera, if off the centre, on each axis [m]"
    )
    vibration: _Factor = Field(1.3, description="Of its amplitudes, as a factor")
    imu_lean: _Factor = Field(
        1.2, description="Of the IMU's acceleration_share and acceleration_time, as a factor"
    )
    air_temperature: _Small = Field(0.0, description="Of sensors.barometer.temperature_c [K]")
    camera_noise: _Factor = Field(1.3, description="Of its range and bearing noise, as a factor")
    camera_view: _Factor = Field(1.05, description="Of its field of view and range, as a factor")
    camera_scale: _Factor = Field(1.0, description="Of its scale, as a factor")
    camera_angle_deg: _Small = Field(0.0, description="Of each angle of its orientation [deg]")
    limits: PhysicalLimits

    def lever(self, position: tuple[float, ...]) -> float:
        """Return how far from the centre a sensor may be that is stated to be at a position."""
        return math.hypot(*position) + math.sqrt(3) * self.sensor_position * any(position)
