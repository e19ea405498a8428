"""Sets that hold the position and the velocity of a point, from readings of its position."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tiltrotor_load.estimation.bounds import moments
from tiltrotor_load.estimation.bounds.acceleration import Accelerations, Range
from tiltrotor_load.estimation.settings import NonlinearSettings
from tiltrotor_load.sets import Interval, Zonotope
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import traced

_REMEMBERED = 8  # positions against which a new one bounds the velocity

Box = tuple[float, float, float, float]
"""Along one axis: the lowest and the highest position, then the same of the velocity."""


class Motion(NamedTuple):
    """What a track assumes: p' = v + e and v' = a, along each axis."""

    speed: float  # |v| is at most this
    acceleration: float  # and |a|, where nothing more is known of it
    slack: float  # and |e|


class Track:
    """Two sets, whose model is kinematics and therefore exact.

    They stand at the stamp of the latest reading, however late it came, and `at` carries them to
    the present. A zonotope remembers all readings, as in the paper's Algorithm 3. A box takes each
    reading whole, which a strip intersection cannot, and bounds the velocity by the way covered
    since each of the last few. `moments` has the arithmetic.

    Attributes:
        stamp: The time of the latest reading.
        size: The Frobenius norm of the zonotope's generators.
    """

    def __init__(
        self, motion: Motion, settings: NonlinearSettings, step: float, first: Sequence[Box]
    ) -> None:
        self._motion, self._settings, axes = motion, settings, len(first)
        self._accelerations = Accelerations(axes, motion.acceleration)
        self._update_period = (settings.steps_per_update - 0.5) * step

        # The kernels read these moments where they are, so they are only ever written in place.
        moment, stretch, states = 1 + 8 * axes, 1 + 6 * axes, 2 * axes
        self._latest, self._hull = np.zeros((2, moment))
        self._past = np.zeros((_REMEMBERED, moment))
        limits, reading = np.array(motion, dtype=float), (axes, 2)
        self._begun = traced(moments.begun, 1, stretch, (axes, 4)).interpreted()
        self._at_present = traced(moments.at_present, 1, stretch, moment, 3).interpreted(
            self._latest if settings.second_set else self._hull, limits
        )
        self._with_reading = traced(
            moments.with_reading, 1, stretch, reading, moment, self._past.shape, 3
        ).interpreted(self._latest, self._past, limits)
        self._zonotope_step = traced(
            moments.zonotope_step, moment, reading, states, (states, states), moment, 3
        ).interpreted(self._hull, limits)
        self._with_hull = traced(moments.with_hull, moment, states, states).interpreted()
        self._begin(0.0, first)
        self._next_update = 0.0

    def restart(self, stamp: float, reading: Sequence[Range]) -> None:
        """Forget all but one reading and the limit on speed."""
        speed = self._motion.speed
        self._begin(stamp, [(low, high, -speed, speed) for low, high in reading])

    def _begin(self, stamp: float, boxes: Sequence[Box]) -> None:
        (moment,) = self._begun(stamp, self._accelerations.stretch_at(stamp), boxes)
        self.stamp, self._latest[:], self._hull[:] = stamp, moment, moment
        low, high, slow, fast = zip(*boxes, strict=True)
        box = Interval.between(np.array(low + slow), np.array(high + fast))
        self._zonotope = Zonotope.from_box(box)
        self.size, self._next_update = self._zonotope.frobenius_norm, stamp + self._update_period
        self._past[:], self._taken = math.inf, 0  # a moment that is not in the past is not used

    def accelerated(self, start: float, end: float, means: Sequence[Range]) -> None:
        """Take in the mean acceleration in a stretch of time that follows all earlier ones."""
        # The part that the sets have passed already was taken as unknown, and has to stay so.
        if (start := max(start, self.stamp)) < end:
            self._accelerations.add(start, end, means)

    def at(self, time: float) -> Array:
        """Return a `Box` in each row, that holds the true position and velocity at a later time."""
        return self._at_present.borrow(time, self._accelerations.stretch_at(time))[0].copy()

    def take(self, stamp: float, reading: Sequence[Range]) -> bool:
        """Use a reading of the position. Return False, and change nothing, if it cannot be true."""
        stretch = self._accelerations.stretch_at(stamp)
        moment, is_empty = self._with_reading.borrow(stamp, stretch, reading)
        if is_empty[0]:
            return False
        if stamp >= self._next_update:
            zonotope = self._zonotope_with(moment, reading)
            moment, is_empty, hull = self._with_hull.borrow(moment, *zonotope.hull())
            if is_empty[0]:
                return False
            self._zonotope, self._hull[:] = zonotope, hull
            self.size, self._next_update = zonotope.frobenius_norm, stamp + self._update_period
        self._latest[:] = self._past[self._taken % _REMEMBERED] = moment
        self.stamp, self._taken = stamp, self._taken + 1
        return True

    def _zonotope_with(self, moment: Array, reading: Sequence[Range]) -> Zonotope:
        """Return the zonotope, carried to the moment of a reading and intersected there."""
        boxed = moment[1 : 1 + 2 * len(reading)].reshape(2, -1).T
        positions = boxed if self._settings.second_set else reading
        center, generators = self._zonotope.center, self._zonotope.generators
        center, kept, added = self._zonotope_step.borrow(
            moment, positions, center, generators.dot(generators.T)
        )
        generators = np.concatenate([kept.dot(generators), added], axis=1)
        return Zonotope(center.copy(), generators).reduce(self._settings.order)
