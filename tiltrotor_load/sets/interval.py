"""Interval vectors (boxes) and interval matrices."""

from typing import NamedTuple

import numpy as np

from tiltrotor_load.support.arrays import Array


class Interval(NamedTuple):
    """All arrays within `radius` of `center`, entry by entry. A negative radius means empty."""

    center: Array
    radius: Array

    @classmethod
    def between(cls, lower: Array, upper: Array) -> "Interval":
        """Return the interval with these finite ends."""
        return cls((lower + upper) / 2, (upper - lower) / 2)

    @property
    def lower(self) -> Array:
        return self.center - self.radius

    @property
    def upper(self) -> Array:
        return self.center + self.radius

    @property
    def is_empty(self) -> bool:
        return bool(self.radius.min() < 0)

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        """Tell whether every entry of `point` lies in its interval."""
        return bool((np.abs(point - self.center) <= self.radius + tolerance).all())

    def linear_map(self, matrix: Array) -> "Interval":
        """Return the smallest box that holds M x for every x of this box."""
        return Interval(matrix @ self.center, np.abs(matrix) @ self.radius)

    def intersect(self, other: "Interval") -> "Interval":
        """Return the common part, which may be empty."""
        return self.between(np.fmax(self.lower, other.lower), np.fmin(self.upper, other.upper))
