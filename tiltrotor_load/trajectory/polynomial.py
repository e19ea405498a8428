"""Paths made of polynomial pieces in x, y, z and yaw."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline, PPoly

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.trajectory.settings import MotionLimits

DEGREE = 7
MATCHED = 4  # a piece of that degree can match position to jerk at both of its ends
AXES = 4  # x, y, z, yaw
# The derivative that each limit bounds. Taking k times as long divides it by k ** order.
LIMIT_ORDERS = {"speed": 1, "yaw_rate": 1, "acceleration": 2, "yaw_acceleration": 2, "jerk": 3}
_FACTORIALS = np.array([math.factorial(power) for power in range(DEGREE + 1)], dtype=float)
_SETTLING_TIME = 4.0  # s in which a path that ends in motion comes back to its last point


class PolynomialPath:
    """`coefficients[piece, power, axis]` multiplies (t - start of the piece) ** power."""

    def __init__(self, durations: Array, coefficients: Array) -> None:
        self.durations, self.coefficients = durations, coefficients
        self.breaks = np.append(0.0, np.cumsum(durations))
        self.duration = float(self.breaks[-1])
        last = self.ends()[-1]
        rest = at_rest(last[0])
        # Samples of a flight may stop in mid-motion. A preview must not see a dead stop there.
        tail = [connect(last, rest, _SETTLING_TIME), connect(rest, rest, 1.0)]
        self._curve = PPoly(
            np.concatenate([coefficients, tail]).transpose(1, 0, 2)[::-1],
            np.append(self.breaks, self.duration + _SETTLING_TIME + np.arange(2)),
        )

    @classmethod
    def from_spline(cls, spline: BSpline, breaks: Array) -> "PolynomialPath":
        """Convert a spline with four columns, whose knots are `breaks`."""
        derivatives = [spline(breaks[:-1], order) for order in range(DEGREE + 1)]
        return cls(np.diff(breaks), np.stack(derivatives, axis=1) / _FACTORIALS[:, None])

    @classmethod
    def joined(cls, paths: Sequence["PolynomialPath"]) -> "PolynomialPath":
        """Put paths one after another."""
        durations = np.concatenate([path.durations for path in paths])
        return cls(durations, np.concatenate([path.coefficients for path in paths]))

    @classmethod
    def resting(cls, point: Array, duration: float) -> "PolynomialPath":
        """Stay at (x, y, z, yaw)."""
        return cls(np.array([duration]), np.pad(point[None, None], ((0, 0), (0, DEGREE), (0, 0))))

    def sample(self, times: Array) -> Reference:
        return Reference(*(self._curve(times, order) for order in range(3)))

    def motion(self, time: float | Array) -> Array:
        """Return position, velocity, acceleration and jerk, as rows, at one time or at several."""
        return np.array([self._curve(time, order) for order in range(MATCHED)])

    def starts(self) -> Array:
        """Return `motion` at the start of each piece."""
        return self.coefficients[:, :MATCHED] * _FACTORIALS[:MATCHED, None]

    def ends(self) -> Array:
        """Return `motion` at the end of each piece."""
        return np.stack([self.within(np.ones(1), order)[:, 0] for order in range(MATCHED)], 1)

    def within(self, fractions: Array, order: int) -> Array:
        """Return a derivative, by piece, by fraction of the piece and by axis."""
        times = (self.durations[:, None] * fractions)[:, :, None]
        values = np.zeros((*times.shape[:2], AXES))
        for power in range(DEGREE, order - 1, -1):
            values = values * times + math.perm(power, order) * self.coefficients[:, None, power]
        return values

    def demands(self) -> dict[str, Array]:
        """Return what the path asks of each limit, by piece and at even fractions of the piece."""
        fractions = np.linspace(0, 1, int(np.clip(200_000 / len(self.durations), 5, 201)))
        velocity, acceleration, jerk = (self.within(fractions, order) for order in (1, 2, 3))
        return {
            "speed": np.linalg.norm(velocity[..., :-1], axis=-1),
            "yaw_rate": np.abs(velocity[..., -1]),
            "acceleration": np.linalg.norm(acceleration[..., :-1], axis=-1),
            "yaw_acceleration": np.abs(acceleration[..., -1]),
            "jerk": np.linalg.norm(jerk[..., :-1], axis=-1),
        }

    def excess(self, limits: MotionLimits) -> Array:
        """Return, for each piece, the factor on its duration that would just meet the limits."""
        factors = [
            (demand.max(axis=1) / getattr(limits, name)) ** (1 / LIMIT_ORDERS[name])
            for name, demand in self.demands().items()
        ]
        return np.max(factors, axis=0)

    def slowed(self, factor: float) -> "PolynomialPath":
        """Return the same curve, taking `factor` times as long."""
        scales = factor ** -np.arange(DEGREE + 1.0)
        return PolynomialPath(self.durations * factor, self.coefficients * scales[:, None])

    def without_yaw(self) -> "PolynomialPath":
        """Return the same motion with yaw held at zero."""
        return PolynomialPath(self.durations, self.coefficients * (1, 1, 1, 0))


def at_rest(point: Array) -> Array:
    """Return the `motion` of standing at (x, y, z, yaw)."""
    return np.pad(point[None], ((0, MATCHED - 1), (0, 0)))


def _end_conditions() -> Array:
    """Return the map from a unit piece's coefficients to its `motion` at 0, then at 1."""
    at_end = [[math.perm(power, order) for power in range(DEGREE + 1)] for order in range(MATCHED)]
    return np.vstack([np.diag(_FACTORIALS)[:MATCHED], at_end])


_FROM_ENDS = np.linalg.inv(_end_conditions())


def connect(start: Array, end: Array, duration: float | Array) -> Array:
    """Return the coefficients of the minimum-snap piece between two `motion`s, or of several."""
    powers = np.asarray(duration)[..., None, None] ** np.arange(DEGREE + 1.0)[:, None]
    relative = np.concatenate([start, end], axis=-2)
    relative[..., ::MATCHED, :] -= start[..., :1, :]
    coefficients = _FROM_ENDS @ (relative * np.concatenate([powers[..., :MATCHED, :]] * 2, -2))
    coefficients[..., 0, :] = start[..., 0, :]
    return coefficients / powers
