"""What single readings say: at other times than their own, and in the world's frame."""

import math
from collections.abc import Iterable

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.bounds.shapes import Box, Zonotope
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.vehicle.kinematics import X_AXIS, Y_AXIS, Z_AXIS, rotation

ATTITUDE, SPIN = slice(0, 3), slice(3, 6)  # of the IMU's readings
TILTS, TILT_RATES = slice(0, 2), slice(2, 4)  # of the servos'
_STEEPEST = math.radians(85)
_SAME_TIME = 1e-9  # s


def reading(stamp: float, values: Iterable[float], errors: Array) -> Array:
    """Return a sample, and the bounds on the part of its errors that varies, as one vector."""
    return np.array([stamp, *values, *errors.tolist()])


def parts_of(vector: Value) -> tuple[Value, Value, Value]:
    """Return the stamp, the values and the errors of a `reading`."""
    count = vector.shape[0] // 2
    return vector[0], vector[1 : 1 + count], vector[1 + count :]


class Latest(Record):
    """For each of four quantities, the latest `reading` that had it."""

    attitude: Value  # (13,) of the IMU
    spin: Value  # (13,)
    tilts: Value  # (9,) of the servos
    tilt_rates: Value  # (9,)


class Held(Record):
    """What is known of some of a sensor's quantities between its readings."""

    rows: range  # of the sensor's readings
    offsets: Value  # (len(rows),), the bounds on their constant errors
    rate: Value  # the limit on their rates
    limit: Value  # and on their values

    def at(self, time: Value, latest: Value) -> tuple[Box, Value]:
        """Return their box at a time, and whether the `latest` reading is beyond the limit."""
        (stamp, values, errors), rows = parts_of(latest), list(self.rows)
        then, age = Box.about(values[rows], errors[rows] + self.offsets), ca.fabs(time - stamp)
        change = ca.if_else(age < _SAME_TIME, 0, age * self.rate)
        allowed = Box(ca.fmin(then.low, -self.limit), ca.fmax(then.high, self.limit))
        is_beyond = then.within(Box.about(0, self.limit)).is_empty()
        return (then + Box.about(0, change)).within(allowed), is_beyond


class Turning(Record):
    """What is known of the aircraft's roll, pitch and yaw, besides a reading."""

    offsets: Value  # (3,) rad, the bounds on the readings' constant errors
    body_rate: Value  # rad/s, its limit

    def at(self, time: Value, nearest: Value) -> tuple[Value, Value]:
        """Return the angles at a time from the IMU's reading, and their error but for offsets."""
        stamp, values, errors = parts_of(nearest)
        # With each body rate within ω: |θ'| ≤ √2 ω, |ψ'| ≤ √2 ω / cos θ, |φ'| ≤ ω + |ψ' sin θ|.
        age = ca.fabs(time - stamp)
        pitch = math.sqrt(2) * age * self.body_rate
        steepest = ca.fabs(values[1]) + errors[1] + self.offsets[1] + pitch
        yaw = ca.if_else(steepest < _STEEPEST, pitch / ca.cos(steepest), math.inf)
        roll = age * self.body_rate + yaw * ca.sin(ca.fmin(steepest, 1.5))
        change = ca.if_else(age < _SAME_TIME, 0, ca.fmin(ca.vertcat(roll, pitch, yaw), math.pi))
        return values[ATTITUDE], errors[ATTITUDE] + change


class VectorSensor(Record):
    """The accelerometer or the camera, which read a vector in the aircraft's frame.

    That vector is mostly (0, 0, `usual`). The IMU's offsets turn it by a constant amount, which
    nothing can tell from the sensor's own offset, so the two are one: the c of its zonotopes.
    """

    own_offsets: Value  # (3,), their bounds
    usual: Value
    turning: Turning
    offsets: Box  # where c is, by the data sheets

    @staticmethod
    def of(own_offsets: Array, usual: float, turning: Turning) -> "VectorSensor":
        roll, pitch, _ = abs(usual) * turning.offsets
        offsets = Box.about(0, own_offsets + np.array([pitch, roll, 0]))
        return VectorSensor(own_offsets, usual, turning, offsets)

    def in_the_world(self, stamp: Value, vector: Value, errors: Value, imu: Value) -> Zonotope:
        """Return where the true vector is, given the IMU's `reading` that is nearest in time."""
        angles, varying = self.turning.at(stamp, imu)
        heading = rotation(Z_AXIS, angles[2])
        turn = heading @ rotation(Y_AXIS, angles[1]) @ rotation(X_AXIS, angles[0])
        center = turn @ vector
        slopes = ca.skew(-center) @ ca.horzcat(turn[:, 0], heading[:, 1], Z_AXIS)  # by the angles
        usual_slopes = self.usual * ca.horzcat(-turn[:, 1], turn[:, 0], ca.DM.zeros(3))
        first_order = (
            ca.fabs(turn) @ errors
            + ca.fabs(slopes) @ varying
            + ca.fabs(slopes - usual_slopes) @ self.turning.offsets
        )
        # Three turns by a in all move a unit vector by at most a, and a² / 2 from its tangent.
        angle, length = ca.sum1(varying + self.turning.offsets), ca.norm_2(vector)
        error = ca.norm_2(errors + self.own_offsets)
        radius = first_order + angle * error + angle**2 / 2 * length
        at_any_attitude = 2 * length + error + ca.sum1(self.offsets.high)
        return Zonotope(center, turn, ca.fmin(radius, at_any_attitude))
