"""Bounds on what the IMU and the servos read directly, at times at which they gave no reading.

Ranges are a row for each quantity: its lowest and its highest value.
"""

import math
from collections import deque

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.wiring import wired

_STEEPEST = math.radians(85)
_SAME_TIME = 1e-9  # s


def _ranges(values: ca.SX, errors: ca.SX) -> list[ca.SX]:
    return [ca.horzcat(values - errors, values + errors)]


class Reading:
    """One sensor's latest sample, as `ranges` at a `stamp`. Kernels are wired to both."""

    def __init__(self, errors: Array) -> None:
        self.errors, self._values = errors.copy(), np.zeros(len(errors))
        self.stamp, self.ranges = np.zeros(1), np.zeros((len(errors), 2))
        self._widen = wired(_ranges, [self._values, self.errors], [self.ranges])

    def take(self, stamp: float, values: Array) -> None:
        """Put a sample in the place of the last."""
        self.stamp[0], self._values[:] = stamp, values
        self._widen()


def _kept(
    stamp: ca.SX, ranges: ca.SX, held_stamp: ca.SX, held: ca.SX, failed: ca.SX, limit: ca.SX
) -> list[ca.SX]:
    """Return the stamp and the ranges to hold, and whether any limit has been exceeded."""
    low, high = ca.horzsplit(ranges)
    whole = ca.fabs(ca.sum1(low)) < math.inf
    beyond = ca.logic_and(whole, ca.mmax(ca.vertcat(low > limit, high < -limit)))
    kept = ca.if_else(whole, stamp, held_stamp), ca.if_else(whole, ranges, held)
    return [*kept, ca.logic_or(failed, beyond)]


def _changed(time: ca.SX, stamp: ca.SX, held: ca.SX, rate: ca.SX, limit: ca.SX) -> list[ca.SX]:
    """Return the ranges at a time, of quantities that may have changed since their stamp."""
    (low, high), age = ca.horzsplit(held), ca.fabs(time - stamp)
    lower = ca.fmax(low - age * rate, ca.fmin(low, -limit))
    upper = ca.fmin(high + age * rate, ca.fmax(high, limit))
    return [ca.if_else(age < _SAME_TIME, held, ca.horzcat(lower, upper))]


class HeldReading:
    """The latest whole reading of quantities that change no faster than `rate`, within ±`limit`.

    Args:
        source: Their sensor's.
        rows: Which of its readings they are.
        ranges: Holds them at time zero, and from then on what `bring_up_to_date` finds.
        rate: The limit on their rates.
        limit: That on their values.
        time: Holds the time that `bring_up_to_date` is to use.
        failed: Is set to 1 when a reading is beyond the limit.

    Attributes:
        take: Call it to keep the source's reading, unless a part is missing.
        bring_up_to_date: Call it to set `ranges`.
    """

    def __init__(
        self,
        source: Reading,
        rows: slice,
        ranges: Array,
        *,
        rate: float,
        limit: float,
        time: Array,
        failed: Array,
    ) -> None:
        memory = [np.zeros(1), ranges.copy()]
        read = source.stamp, source.ranges[rows]
        self.take = wired(_kept, [*read, *memory, failed, limit], [*memory, failed])
        self.bring_up_to_date = wired(_changed, [time, *memory, rate, limit], [ranges])


def _turned(nearest: ca.SX, age: ca.SX, body_rate: ca.SX) -> list[ca.SX]:
    """Return the ranges of roll, pitch and yaw, `age` seconds from a reading of them."""
    # With each body rate within ω: |θ'| ≤ √2 ω, |ψ'| ≤ √2 ω / cos θ, |φ'| ≤ ω + |ψ' sin θ|.
    turned = age * body_rate
    pitch = math.sqrt(2) * turned
    steepest = ca.norm_inf(nearest[1, :]) + pitch
    yaw = ca.if_else(steepest < _STEEPEST, pitch / ca.cos(steepest), math.inf)
    roll = turned + yaw * ca.sin(ca.fmin(steepest, 1.5))
    change = ca.fmin(ca.vertcat(roll, pitch, yaw), math.pi)
    return [nearest + ca.horzcat(-change, change)]


class Attitudes:
    """The aircraft's recent roll, pitch and yaw, by which a late sample is turned to the world."""

    def __init__(self, ranges: Array, body_rate: float, count: int) -> None:
        """`ranges` holds them at time zero, and later what `find` finds. `count` are kept."""
        self._first, self.ranges, self._age = ranges.copy(), ranges, np.zeros(1)
        self._readings: deque[tuple[float, Array]] = deque(maxlen=count)
        self._allow_for_turning = wired(_turned, [ranges, self._age, body_rate], [ranges])

    def take(self, stamp: float, ranges: Array) -> None:
        """Keep a whole reading."""
        self._readings.append((stamp, ranges.copy()))

    def find(self, time: float) -> None:
        """Set their ranges for a time, from the nearest reading."""
        age, nearest = (math.inf if self._readings else abs(time)), self._first
        for stamp, ranges in reversed(self._readings):
            if (gap := abs(stamp - time)) > age:
                break
            age, nearest = gap, ranges
        self.ranges[:] = nearest
        if age >= _SAME_TIME:
            self._age[0] = age
            self._allow_for_turning()
