"""Boxes and zonotopes of symbols, in which the bounds are written."""

import casadi as ca
import numpy as np

from tiltrotor_load.support.records import Record, Value

OFFSETS = 3  # of a sensor that reads a vector in the aircraft's frame


class Box(Record):
    """The lowest and the highest value along each of n axes."""

    low: Value  # (n,)
    high: Value  # (n,)

    @staticmethod
    def about(center: Value, radius: Value) -> "Box":
        return Box(center - radius, center + radius)

    @property
    def center(self) -> Value:
        return (self.low + self.high) / 2

    @property
    def radius(self) -> Value:
        return (self.high - self.low) / 2

    def __add__(self, other: "Box") -> "Box":
        return Box(self.low + other.low, self.high + other.high)

    def times(self, factor: Value) -> "Box":
        """Scale it by a factor that is not negative."""
        return Box(factor * self.low, factor * self.high)

    def within(self, other: "Box") -> "Box":
        """Return the part that both have in common. An end that is NaN cuts nothing off."""
        return Box(ca.fmax(self.low, other.low), ca.fmin(self.high, other.high))

    def is_empty(self) -> Value:
        return ca.mmax(self.low > self.high)


class Zonotope(Record):
    """The vectors center + shared · c + e, for a sensor's constant offsets c and any |e| ≤ radius.

    All zonotopes from one sensor have the same c, so in a difference its generators cancel.
    """

    center: Value  # (n,)
    shared: Value  # (n, OFFSETS), the generators of c
    radius: Value  # (n,), those of all other errors, which lie along the axes

    @staticmethod
    def plain(center: Value, radius: Value) -> "Zonotope":
        """Return one in which the offsets have no part."""
        return Zonotope(center, np.zeros((center.shape[0], OFFSETS)), radius)

    def __add__(self, other: "Zonotope") -> "Zonotope":
        return Zonotope(
            self.center + other.center, self.shared + other.shared, self.radius + other.radius
        )

    def __sub__(self, other: "Zonotope") -> "Zonotope":
        return Zonotope(
            self.center - other.center, self.shared - other.shared, self.radius + other.radius
        )

    def without(self, part: "Zonotope") -> "Zonotope":
        """Undo the addition of a part, whose errors are some of this one's own."""
        return Zonotope(
            self.center - part.center, self.shared - part.shared, self.radius - part.radius
        )

    def times(self, factor: Value) -> "Zonotope":
        """Scale it by a factor that is not negative."""
        return Zonotope(factor * self.center, factor * self.shared, factor * self.radius)

    def widened(self, amount: Value) -> "Zonotope":
        return self.replace(radius=self.radius + amount)

    def along(self, axes: range) -> "Zonotope":
        rows = slice(axes.start, axes.stop)
        return Zonotope(self.center[rows], self.shared[rows, :], self.radius[rows])

    def hull(self, offsets: Box) -> Box:
        """Return the box around it, if c is within `offsets`."""
        return Box.about(
            self.center + ca.mtimes(self.shared, offsets.center),
            self.radius + ca.mtimes(ca.fabs(self.shared), offsets.radius),
        )
