"""What is known of a point's acceleration over time, and so of its change in velocity and place.

A stretch is one vector: its start, the `Integrals` up to then, and the lowest and the highest
acceleration from then on. All but the start have one entry for each axis.
"""

from bisect import bisect_right
from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.wiring import wired
from tiltrotor_load.vehicle.kinematics import Z_AXIS

_KEPT = 2000  # stretches, far more than pass while a sample is on its way


class Integrals(NamedTuple):
    """P of the lowest and of the highest acceleration, then V of both, where P'' = V' = a."""

    way_low: ca.SX
    way_high: ca.SX
    gain_low: ca.SX
    gain_high: ca.SX


def integrals_at(stretch: ca.SX, time: ca.SX) -> Integrals:
    """Return them from time zero to a time within a stretch."""
    span, parts = time - stretch[0], stretch[1:]
    way_low, way_high, gain_low, gain_high, low, high = ca.vertsplit_n(parts, 6)
    return Integrals(
        way_low + span * (gain_low + span * low / 2),
        way_high + span * (gain_high + span * high / 2),
        gain_low + span * low,
        gain_high + span * high,
    )


def mean_accelerations(specific_force: ca.SX, settings: ca.SX) -> list[ca.SX]:
    """Return the acceleration's two ends for each axis, and 1 if it is beyond its limit.

    `specific_force` has its ends in the world frame. `settings` are gravity, the limit, and the
    share and the amount by which each range is widened.
    """
    gravity, limit, share, amount = ca.vertsplit(settings)
    low, high = (ends - gravity * Z_AXIS for ends in ca.horzsplit(specific_force))
    added = share * ca.fabs(low + high) / 2 + amount
    means = ca.horzcat(ca.fmax(low, -limit) - added, ca.fmin(high, limit) + added)
    return [means, ca.mmax(ca.vertcat(low > limit, high < -limit))]


def _continued(last: ca.SX, times: ca.SX, means: ca.SX, limit: ca.SX) -> list[ca.SX]:
    """Return the stretch between two times, in which the means are known, and the one after it."""
    start, end = ca.vertsplit(times)
    known = ca.vertcat(start, *integrals_at(last, start), means[:, 0], means[:, 1])
    limits = ca.repmat(limit, means.size1())
    return [known, ca.vertcat(end, *integrals_at(known, end), -limits, limits)]


class Accelerations:
    """Ranges that hold the acceleration along some axes, constant in each stretch of time.

    Wherever no stretch says more, it is within ±`limit`.
    """

    def __init__(self, axes: int, limit: float) -> None:
        first = np.concatenate([np.zeros(1 + 4 * axes), np.repeat([-limit, limit], axes)])
        self._starts, self._stretches = [0.0], [first]
        self._last, self._known, self._after = np.zeros((3, len(first)))
        self._times, self._means = np.zeros(2), np.zeros((axes, 2))
        self._continue = wired(
            _continued, [self._last, self._times, self._means, limit], [self._known, self._after]
        )

    def stretch_at(self, time: float) -> Array:
        """Return the stretch that holds a time."""
        if time >= self._starts[-1]:
            return self._stretches[-1]
        return self._stretches[max(bisect_right(self._starts, time) - 1, 0)]

    def add(self, start: float, end: float, means: ArrayLike) -> None:
        """Give the ends of the mean along each axis, in a stretch that follows all others."""
        self._last[:], self._means[:] = self.stretch_at(start), means
        self._times[0], self._times[1] = start, end
        self._continue()
        if start == self._starts[-1]:
            del self._starts[-1], self._stretches[-1]
        self._starts += start, end
        self._stretches += self._known.copy(), self._after.copy()
        if len(self._starts) > 2 * _KEPT:
            del self._starts[:_KEPT], self._stretches[:_KEPT]
