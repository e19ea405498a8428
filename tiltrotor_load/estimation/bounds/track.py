"""Sets that hold the position and the velocity of a point, from readings of its position.

The boxes are of plain floats, which for so few numbers are ten times as quick as arrays.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tiltrotor_load.estimation.bounds.acceleration import Accelerations, Integrals, Range
from tiltrotor_load.estimation.settings import NonlinearSettings
from tiltrotor_load.sets import Interval, Strips, Zonotope

_REMEMBERED = 8  # positions against which a new one bounds the velocity

Box = tuple[float, float, float, float]
"""Along one axis: the lowest and the highest position, then the same of the velocity."""


class Motion(NamedTuple):
    """What a track assumes: p' = v + e and v' = a, along each axis."""

    speed: float  # |v| is at most this
    acceleration: float  # and |a|, where nothing more is known of it
    slack: float  # and |e|


class _Moment(NamedTuple):
    """A box for each axis at one time, with the acceleration's integrals up to then."""

    time: float
    boxes: Sequence[Box]
    integrals: Sequence[Integrals]


class Track:
    """Two sets, whose model is kinematics and therefore exact.

    They stand at the stamp of the latest reading, however late it came, and `at` carries them to
    the present. A zonotope remembers all readings, as in the paper's Algorithm 3. A box takes each
    reading whole, which a strip intersection cannot, and bounds the velocity by the way covered
    since each of the last few.
    """

    def __init__(
        self, motion: Motion, settings: NonlinearSettings, step: float, first: Sequence[Box]
    ) -> None:
        self._motion, self._settings = motion, settings
        self._accelerations = Accelerations(len(first), motion.acceleration)
        self._update_period = (settings.steps_per_update - 0.5) * step
        self._begin(0.0, first)
        self._next_update = 0.0

    @property
    def stamp(self) -> float:
        """The time of the latest reading."""
        return self._latest.time

    def restart(self, stamp: float, reading: Sequence[Range]) -> None:
        """Forget all but one reading and the limit on speed."""
        speed = self._motion.speed
        self._begin(stamp, [(low, high, -speed, speed) for low, high in reading])

    def _begin(self, stamp: float, boxes: Sequence[Box]) -> None:
        self._latest = self._hull = _Moment(stamp, boxes, self._accelerations.integrals(stamp))
        self._zonotope = Zonotope.from_box(_as_interval(boxes))
        self.size, self._next_update = self._zonotope.frobenius_norm, stamp + self._update_period
        self._past = [deque[tuple[float, float, float]](maxlen=_REMEMBERED) for _ in boxes]

    def accelerated(self, start: float, end: float, means: Sequence[Range]) -> None:
        """Take in the mean acceleration in a stretch of time that follows all earlier ones."""
        # The part that the sets have passed already was taken as unknown, and has to stay so.
        if (start := max(start, self.stamp)) < end:
            self._accelerations.add(start, end, means)

    def at(self, time: float) -> list[Box]:
        """Return, by axis, a box that holds the true position and velocity at a later time."""
        moment, slack = (
            self._latest if self._settings.second_set else self._hull,
            self._motion.slack,
        )
        boxes = self._carried(moment, time, self._accelerations.integrals(time))
        return [(low, high, slow - slack, fast + slack) for low, high, slow, fast in boxes]

    def _carried(
        self, moment: _Moment, time: float, integrals: Sequence[Integrals], limited: bool = True
    ) -> list[Box]:
        """Return a moment's boxes at a later time. If `limited`, the limit on speed applies."""
        span, boxes = time - moment.time, []
        speed, slack = self._motion.speed if limited else math.inf, self._motion.slack
        reach = span * speed if limited else math.inf
        for (low, high, slow, fast), before, after in zip(*moment[1:], integrals, strict=True):
            least = after[0] - before[0] + span * (slow - before[2] - slack)
            most = after[1] - before[1] + span * (fast - before[3] + slack)
            slow, fast = slow + after[2] - before[2], fast + after[3] - before[3]
            boxes.append(
                (
                    low + max(least, -reach),
                    high + min(most, reach),
                    max(slow, -speed),
                    min(fast, speed),
                )
            )
        return boxes

    def take(self, stamp: float, reading: Sequence[Range]) -> bool:
        """Use a reading of the position. Return False, and change nothing, if it cannot be true."""
        integrals, boxes = self._accelerations.integrals(stamp), []
        predicted = self._carried(self._latest, stamp, integrals)
        for box, seen, sums, past in zip(predicted, reading, integrals, self._past, strict=True):
            low, high = max(box[0], seen[0]), min(box[1], seen[1])
            slow, fast = self._velocity(stamp, (low, high), sums, past)
            boxes.append((low, high, max(box[2], slow), min(box[3], fast)))
        if _is_empty(boxes):
            return False
        if stamp >= self._next_update:
            positions = [box[:2] for box in boxes] if self._settings.second_set else reading
            zonotope = self._zonotope_with(stamp, integrals, positions)
            hull = _as_boxes(zonotope.hull())
            boxes = [
                (max(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), min(a[3], b[3]))
                for a, b in zip(boxes, hull, strict=True)
            ]
            if _is_empty(boxes):
                return False
            self._zonotope, self._hull = zonotope, _Moment(stamp, hull, integrals)
            self.size, self._next_update = zonotope.frobenius_norm, stamp + self._update_period
        self._latest = _Moment(stamp, boxes, integrals)
        for box, sums, past in zip(boxes, integrals, self._past, strict=True):
            past.append((stamp, box[1] - sums[0], box[0] - sums[1]))
        return True

    def _velocity(
        self,
        stamp: float,
        position: Range,
        integrals: Integrals,
        past: Sequence[tuple[float, float, float]],
    ) -> Range:
        """Bound the velocity along one axis by the way covered since each remembered position.

        For the true acceleration's integrals P and V, v - V is the slope of p - P. It is least for
        the lowest acceleration, the lowest position now and the highest one then.
        """
        lowest, highest = position[0] - integrals[0], position[1] - integrals[1]
        slow, fast = -math.inf, math.inf
        for then, for_slow, for_fast in past:
            if (span := stamp - then) > 0:
                slow = max(slow, (lowest - for_slow) / span)
                fast = min(fast, (highest - for_fast) / span)
        return slow + integrals[2] - self._motion.slack, fast + integrals[3] + self._motion.slack

    def _zonotope_with(
        self, stamp: float, integrals: Sequence[Integrals], positions: Sequence[Range]
    ) -> Zonotope:
        """Return the zonotope, carried to a stamp and intersected with positions there."""
        count = len(positions)
        at_rest = self._hull._replace(boxes=[(0.0, 0.0, 0.0, 0.0)] * count)
        added = _as_interval(self._carried(at_rest, stamp, integrals, limited=False))
        transition = np.eye(2 * count) + (stamp - self._hull.time) * np.eye(2 * count, k=count)
        predicted = self._zonotope.linear_map(transition) + Zonotope.from_box(added)
        strips = Strips(np.eye(count, 2 * count), *Interval.between(*np.array(positions).T))
        return predicted.intersect(strips).reduce(self._settings.order)


def _is_empty(boxes: Sequence[Box]) -> bool:
    return any(low > high or slow > fast for low, high, slow, fast in boxes)


def _as_interval(boxes: Sequence[Box]) -> Interval:
    """Return all positions, then all velocities."""
    low, high, slow, fast = zip(*boxes, strict=True)
    return Interval.between(np.array(low + slow), np.array(high + fast))


def _as_boxes(interval: Interval) -> list[Box]:
    (low, slow), (high, fast) = (
        e.reshape(2, -1).tolist() for e in (interval.lower, interval.upper)
    )
    return list(zip(low, high, slow, fast, strict=True))
