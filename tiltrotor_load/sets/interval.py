"""Interval vectors (boxes) and interval matrices."""

from typing import NamedTuple

import numpy as np

from tiltrotor_load.support.arrays import Array


class Interval(NamedTuple):
    """All arrays within `radius` of `center`, entry by entry: a box, or an interval matrix.

    Attributes:
        center: Of any shape.
        radius: Of the same shape. A negative entry makes the set empty.

    Examples:
        >>> box = Interval.between(np.array([0.0, 1.0]), np.array([2.0, 5.0]))
        >>> box.radius.tolist(), box.contains(np.array([1.0, 6.0]))
        ([1.0, 2.0], False)
    """

    center: Array
    radius: Array

    @classmethod
    def between(cls, lower: Array, upper: Array) -> "Interval":
        """Return the interval with these finite ends."""
        return cls((lower + upper) / 2, (upper - lower) / 2)

    @property
    def lower(self) -> Array:
        """The least value of each entry."""
        return self.center - self.radius

    @property
    def upper(self) -> Array:
        """The greatest value of each entry."""
        return self.center + self.radius

    @property
    def is_empty(self) -> bool:
        """Whether some entry has no value, as after intersecting boxes that are apart."""
        return bool(self.radius.min() < 0)

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        """Tell whether every entry of `point` lies in its interval."""
        return bool((np.abs(point - self.center) <= self.radius + tolerance).all())

    def linear_map(self, matrix: Array) -> "Interval":
        """Return M c ± |M| r, the smallest box that holds M x for every x of this one. M is m×n."""
        return Interval(matrix @ self.center, np.abs(matrix) @ self.radius)

    def intersect(self, other: "Interval") -> "Interval":
        """Return the common part, which may be empty."""
        return self.between(np.fmax(self.lower, other.lower), np.fmin(self.upper, other.upper))
