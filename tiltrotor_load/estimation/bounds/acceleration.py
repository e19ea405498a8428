"""What is known of a point's acceleration over time, and so of its change in velocity and place.

A stretch is one vector: its start, the `Integrals` up to then, and the lowest and the highest
acceleration from then on. All but the start have one entry for each axis.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import traced

_KEPT = 2000  # stretches, far more than pass while a sample is on its way

Range = tuple[float, float]
"""The lowest and the highest value."""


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


def _continued(last: ca.SX, start: ca.SX, end: ca.SX, means: ca.SX, limit: ca.SX) -> list[ca.SX]:
    """Return the stretch in which the means are known, and the one after it."""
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
        kernel = traced(_continued, len(first), 1, 1, (axes, 2), 1)
        self._continued = kernel.interpreted(np.array([limit], dtype=float))

    def stretch_at(self, time: float) -> Array:
        """Return the stretch that holds a time."""
        if time >= self._starts[-1]:
            return self._stretches[-1]
        return self._stretches[max(bisect_right(self._starts, time) - 1, 0)]

    def add(self, start: float, end: float, means: Sequence[Range]) -> None:
        """Say what the mean was along each axis, in a stretch that follows all others."""
        added = self._continued(self.stretch_at(start), start, end, means)
        if start == self._starts[-1]:
            del self._starts[-1], self._stretches[-1]
        self._starts += start, end
        self._stretches += added
        if len(self._starts) > 2 * _KEPT:
            del self._starts[:_KEPT], self._stretches[:_KEPT]
