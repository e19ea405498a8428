"""Sets that hold the position and the velocity of a point, from readings of its position."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tiltrotor_load.estimation.bounds import moments
from tiltrotor_load.estimation.bounds.acceleration import Accelerations
from tiltrotor_load.estimation.settings import NonlinearSettings
from tiltrotor_load.sets import Interval, Zonotope
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.wiring import wired

_REMEMBERED = 8  # positions against which a new one bounds the velocity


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

    Readings and accelerations are a row for each axis: the lowest and the highest value. Boxes have
    those of the position, and then of the velocity.

    Attributes:
        stamp: The time of the latest reading.
        size: The Frobenius norm of the zonotope's generators.
        boxes: What `at` last returned.
    """

    def __init__(
        self, motion: Motion, settings: NonlinearSettings, step: float, first: ArrayLike
    ) -> None:
        self._motion, self._order, self.boxes = motion, settings.order, np.array(first, dtype=float)
        self._accelerations = Accelerations(len(self.boxes), motion.acceleration)
        self._update_period = (settings.steps_per_update - 0.5) * step
        self._wire(len(self.boxes), np.array(motion, dtype=float), settings.second_set)
        self._begin(0.0)
        self._next_update = 0.0

    def _wire(self, axes: int, motion: Array, second_set: bool) -> None:
        states, moment = 2 * axes, 1 + 8 * axes
        self._time, self._stretch = now = np.zeros(1), np.zeros(1 + 6 * axes)
        # The moments of the latest reading and of the zonotope's hull, and what each may become.
        self._latest, self._hull, self._moment, self._next_hull = np.zeros((4, moment))
        self._past, self._reading = np.zeros((_REMEMBERED, moment)), np.zeros((axes, 2))
        self._center, self._next_center, self._radius = np.zeros((3, states))
        self._gram, self._kept = np.zeros((2, states, states))
        self._added, self._is_empty = np.zeros((states, 3 * axes)), np.zeros(1)

        carried = self._latest if second_set else self._hull
        self._find_beginning = wired(moments.begun, [*now, self.boxes], [self._latest])
        self._carry = wired(moments.at_present, [*now, carried, motion], [self.boxes])
        boxed = np.zeros((axes, 2))
        self._add_reading = wired(
            moments.with_reading,
            reads=[*now, self._reading, self._latest, self._past, motion],
            writes=[self._moment, boxed, self._is_empty],
        )
        positions = boxed if second_set else self._reading
        self._step_zonotope = wired(
            moments.zonotope_step,
            reads=[self._moment, positions, self._center, self._gram, self._hull, motion],
            writes=[self._next_center, self._kept, self._added],
        )
        self._add_hull = wired(
            moments.with_hull,
            reads=[self._moment, self._next_center, self._radius],
            writes=[self._moment, self._is_empty, self._next_hull],
        )

    def restart(self, stamp: float, reading: ArrayLike) -> None:
        """Forget all but one reading and the limit on speed."""
        self.boxes[:, :2], self.boxes[:, 2:] = reading, (-self._motion.speed, self._motion.speed)
        self._begin(stamp)

    def _begin(self, stamp: float) -> None:
        """Start from `boxes`."""
        self._time[0], self._stretch[:] = stamp, self._accelerations.stretch_at(stamp)
        self._find_beginning()
        self.stamp, self._hull[:] = stamp, self._latest
        low, high, slow, fast = self.boxes.T
        box = Interval.between(np.concatenate([low, slow]), np.concatenate([high, fast]))
        self._keep(Zonotope.from_box(box), stamp)
        self._past[:], self._taken = math.inf, 0  # a moment that is not in the past is not used

    def _keep(self, zonotope: Zonotope, stamp: float) -> None:
        self._center[:], self._generators = zonotope.center, zonotope.generators
        self._generators.dot(self._generators.T, out=self._gram)
        self.size = math.sqrt(sum(self._gram.diagonal().tolist()))
        self._next_update = stamp + self._update_period

    def accelerated(self, start: float, end: float, means: ArrayLike) -> None:
        """Take in the mean acceleration in a stretch of time that follows all earlier ones."""
        # The part that the sets have passed already was taken as unknown, and has to stay so.
        if (start := max(start, self.stamp)) < end:
            self._accelerations.add(start, end, means)

    def at(self, time: float) -> Array:
        """Set `boxes` so that they hold the true position and velocity at a later time."""
        self._time[0], self._stretch[:] = time, self._accelerations.stretch_at(time)
        self._carry()
        return self.boxes

    def take(self, stamp: float, reading: ArrayLike) -> bool:
        """Use a reading of the position. Return False, and change nothing, if it cannot be true."""
        self._time[0], self._stretch[:] = stamp, self._accelerations.stretch_at(stamp)
        self._reading[:] = reading
        self._add_reading()
        if self._is_empty[0] or (stamp >= self._next_update and not self._update_zonotope(stamp)):
            return False
        self._latest[:] = self._past[self._taken % _REMEMBERED] = self._moment
        self.stamp, self._taken = stamp, self._taken + 1
        return True

    def _update_zonotope(self, stamp: float) -> bool:
        """Carry it to the reading and intersect it there. Return False if it misses the box."""
        self._step_zonotope()
        generators = np.concatenate([self._kept.dot(self._generators), self._added], axis=1)
        zonotope = Zonotope(self._next_center, generators).reduce(self._order)
        self._radius[:] = zonotope.hull().radius
        self._add_hull()
        if self._is_empty[0]:
            return False
        self._hull[:] = self._next_hull
        self._keep(zonotope, stamp)
        return True
