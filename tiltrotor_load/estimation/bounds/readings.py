"""Bounds on what the IMU and the servos read directly, at times at which they gave no reading."""

import math
from collections import deque
from collections.abc import Sequence

from tiltrotor_load.estimation.bounds.acceleration import Range

_STEEPEST = math.radians(85)
_SAME_TIME = 1e-9  # s


def is_whole(ranges: Sequence[Range]) -> bool:
    """Tell whether no reading is missing."""
    return math.isfinite(sum([low for low, _ in ranges]))


class HeldReading:
    """The latest reading of quantities that change no faster than `rate`, within ±`limit`."""

    def __init__(self, first: Sequence[Range], rate: float, limit: float) -> None:
        self._stamp, self._ranges, self._rate, self._limit = 0.0, first, rate, limit

    def take(self, stamp: float, ranges: Sequence[Range]) -> bool:
        """Keep a reading, unless it is missing. Return False if it is beyond the limit."""
        if not is_whole(ranges):
            return True
        self._stamp, self._ranges = stamp, ranges
        return all(low <= self._limit and high >= -self._limit for low, high in ranges)

    def at(self, time: float) -> Sequence[Range]:
        """Return their ranges at a time."""
        if (age := abs(time - self._stamp)) < _SAME_TIME:
            return self._ranges
        change, limit = age * self._rate, self._limit
        return [
            (max(low - change, min(low, -limit)), min(high + change, max(high, limit)))
            for low, high in self._ranges
        ]


class Attitudes:
    """The aircraft's recent roll, pitch and yaw, by which a late sample is turned to the world."""

    def __init__(self, first: Sequence[Range], body_rate: float, count: int) -> None:
        """`first` holds at time zero, and `count` readings are kept."""
        self._first, self._body_rate = first, body_rate
        self._readings: deque[tuple[float, Sequence[Range]]] = deque(maxlen=count)

    def take(self, stamp: float, ranges: Sequence[Range]) -> None:
        """Keep a reading, unless it is missing."""
        if is_whole(ranges):
            self._readings.append((stamp, ranges))

    def at(self, time: float) -> Sequence[Range]:
        """Return their ranges at a time, from the nearest reading."""
        age, nearest = (math.inf if self._readings else abs(time)), self._first
        for stamp, ranges in reversed(self._readings):
            if abs(stamp - time) > age:
                break
            age, nearest = abs(stamp - time), ranges
        if age < _SAME_TIME:
            return nearest
        # With each body rate within ω: |θ'| ≤ √2 ω, |ψ'| ≤ √2 ω / cos θ, |φ'| ≤ ω + |ψ' sin θ|.
        turned = age * self._body_rate
        pitch = math.sqrt(2) * turned
        steepest = max(map(abs, nearest[1])) + pitch
        yaw = pitch / math.cos(steepest) if steepest < _STEEPEST else math.inf
        changes = [
            min(c, math.pi) for c in (turned + yaw * math.sin(min(steepest, 1.5)), pitch, yaw)
        ]
        return [(low - c, high + c) for (low, high), c in zip(nearest, changes, strict=True)]
