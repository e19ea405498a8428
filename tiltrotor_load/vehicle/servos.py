"""The tilting servos. One that takes an angle is a geared motor under proportional control.

    torque = clip(stiffness · error, ±stall torque) - damping · rate

The damping is the motor's back EMF, so it reaches the stall torque at the data sheet's speed, and
damping / stiffness is the time constant. The autopilot's model has this law and the gears' inertia,
on a rigid joint. The world adds the deadband, the gears' friction, and a shaft that drives the
thruster through backlash: `geared`.
"""

import math
from typing import Annotated, Literal, NamedTuple

import casadi as ca
from pydantic import Field

from tiltrotor_load.support.settings import NonNegative, Number, Positive, Settings
from tiltrotor_load.support.symbolic import clipped

SHAFT_COUNT = 4  # the world's own states: the right and left shaft's angle, then their rates

_GEAR_STIFFNESS = 8.0  # times the servo's
_STICKING_RATE = 400.0  # 1/s at which friction stops a shaft that has all but stopped
_LONGEST_SUBSTEP = 1.5  # in units of the fastest mode's time; the method is stable to 2.6
_LEAK = 0.01  # of its stiffness that the model's servo keeps when stalled, so that a trim exists
_Play = Annotated[NonNegative, Field(le=10)]


class Servo(Settings):
    """The data sheet of both tilting servos. All but `mode` is of those that take an angle."""

    mode: Literal["torque", "position"] = Field(
        "torque", description="What the last two inputs are: torques, or angles"
    )
    time_constant: Annotated[Number, Field(ge=0.005, le=1)] = Field(
        0.06, description="With which it follows a small change of angle [s]"
    )
    max_rate_deg: Annotated[Number, Field(ge=10, le=5000)] = Field(
        350.0, description="Its speed without a load [deg/s]"
    )
    max_angle_deg: Annotated[Number, Field(ge=10, le=80)] = Field(
        60.0, description="The largest tilt that is commanded, either way [deg]"
    )
    deadband_deg: _Play = Field(0.0, description="An error that it ignores, either way [deg]")
    backlash_deg: _Play = Field(0.0, description="The thruster's whole free play [deg]")
    friction: NonNegative = Field(0.0, description="Dry friction of its gears [N·m]")
    inertia: Annotated[Positive, Field(le=100)] | None = Field(
        None, description="Of motor and gears, at the output; null: critically damped [kg·m²]"
    )

    @property
    def takes_angles(self) -> bool:
        """Whether the last two inputs are angles."""
        return self.mode == "position"


class Drive(NamedTuple):
    """A servo in the terms of its equations. All are zero for one that takes a torque."""

    takes_angles: float = 0.0  # 1 or 0
    stall_torque: float = 0.0  # N·m
    stiffness: float = 0.0  # N·m/rad
    damping: float = 0.0  # N·m·s/rad
    inertia: float = 0.0  # kg·m²
    deadband: float = 0.0  # rad, either way
    play: float = 0.0  # rad, either way
    friction: float = 0.0  # N·m
    creep_rate: float = 0.0  # rad/s below which the friction fades
    gear_stiffness: float = 0.0  # N·m/rad
    gear_damping: float = 0.0  # N·m·s/rad
    substep_rate: float = 0.0  # 1/s, at which Runge-Kutta must step the shaft and the thruster

    @classmethod
    def of(cls, servo: Servo, stall_torque: float, thruster_inertia: float) -> "Drive":
        """Return the drive of a thruster of which the servo feels this inertia (kg·m²)."""
        if not servo.takes_angles:
            return cls()
        damping = stall_torque / math.radians(servo.max_rate_deg)
        stiffness = damping / servo.time_constant
        inertia = servo.inertia or damping * servo.time_constant / 4
        between = 1 / (1 / inertia + 1 / thruster_inertia)  # what the gears' spring swings
        ringing = math.sqrt(_GEAR_STIFFNESS * stiffness / between)
        stopping = damping / inertia + _STICKING_RATE * (servo.friction > 0)
        return cls(
            takes_angles=1.0,
            stall_torque=stall_torque,
            stiffness=stiffness,
            damping=damping,
            inertia=inertia,
            deadband=math.radians(servo.deadband_deg),
            play=math.radians(servo.backlash_deg) / 2,
            friction=servo.friction,
            creep_rate=servo.friction / (inertia * _STICKING_RATE),
            gear_stiffness=_GEAR_STIFFNESS * stiffness,
            gear_damping=between * ringing,
            substep_rate=max(ringing, stopping) / _LONGEST_SUBSTEP,
        )

    @property
    def looseness(self) -> float:
        """How far from its command a thruster may come to rest, in rad."""
        return self.deadband + self.play + (self.friction and self.friction / self.stiffness)


def modelled_torque(drive: Drive, commands: ca.SX, rates: ca.SX, tilts: ca.SX) -> ca.SX:
    """Return the torque on each thruster (N·m), as the autopilot's model has it."""
    wanted = drive.stiffness * (commands - tilts)
    driving = (1 - _LEAK) * clipped(wanted, -drive.stall_torque, drive.stall_torque)
    return ca.if_else(
        drive.takes_angles, driving + _LEAK * wanted - drive.damping * rates, commands
    )


def geared(
    drive: Drive, commands: ca.SX, shafts: ca.SX, tilts: ca.SX, tilt_rates: ca.SX
) -> tuple[ca.SX, ca.SX]:
    """Return the true torque on each thruster (N·m), and the derivative of the four `shafts`.

    Beyond the play the gears are a spring, with a damper that never outdoes it. So they only push.
    """
    angles, rates = ca.vertsplit(shafts, 2)
    spring = drive.gear_stiffness * _beyond(angles - tilts, drive.play)
    damper = drive.gear_damping * (rates - tilt_rates)
    passed_on = spring + clipped(damper, -ca.fabs(spring), ca.fabs(spring))

    wanted = drive.stiffness * _beyond(commands - angles, drive.deadband)
    motor = clipped(wanted, -drive.stall_torque, drive.stall_torque) - drive.damping * rates
    friction = drive.friction * clipped(rates / ca.fmax(drive.creep_rate, 1e-9), -1, 1)
    accelerations = (motor - friction - passed_on) / ca.fmax(drive.inertia, 1e-12)
    return ca.if_else(drive.takes_angles, passed_on, commands), ca.vertcat(rates, accelerations)


def _beyond(value: ca.SX, band: float) -> ca.SX:
    return value - clipped(value, -band, band)
