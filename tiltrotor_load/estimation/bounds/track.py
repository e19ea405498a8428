"""The set that holds a point's position and velocity, and the offsets of the sensor behind it.

It is a constrained zonotope. Its generators are the offsets and each acceleration's error, and each
reading of the position is a strip that constrains them. The paper's Algorithm 3 would merge a strip
into the zonotope, which loses at least 40 % in the velocity. Here some recent strips are kept, as
`Mark`s, and the hull comes from eliminating generators between them: two marks bound the velocity,
and three the offsets. That is nearly what linear programming finds, at a fixed cost.
"""

import math

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.bounds.acceleration import Integrals, Stretch
from tiltrotor_load.estimation.bounds.readings import VectorSensor
from tiltrotor_load.estimation.bounds.shapes import Box, Zonotope
from tiltrotor_load.support.records import Record, Value, chosen
from tiltrotor_load.support.steps import step

_ANYWHERE = 1e9  # a half-width that says nothing
_LONG_AGO = -1e3  # s
_REMEMBERED = 1.5  # times the best baseline, for which there are marks
_ANCHORED = 8.0  # times the same, between two anchors
_LEAST_WEIGHT = 1e-6  # s², of an offset in a constraint


class Mark(Record):
    """Where the point would have been without any acceleration. Such places lie on a line."""

    time: Value  # s
    place: Zonotope  # m, with the error of the reading alone
    spread: Value  # (n,) m, the radius of the way that was taken off
    slack: Value  # m, as in `Integrals`

    def slope_since(self, earlier: "Mark") -> tuple[Zonotope, Value]:
        """Return the line's slope, and the mean radius of the gain in between, both in m/s."""
        rate = 1 / (self.time - earlier.time)
        moved = (self.place - earlier.place).widened(self.slack - earlier.slack)
        return moved.times(rate), rate * (self.spread - earlier.spread)


class Track(Record):
    """It stands at the stamp of its latest reading, however late that came."""

    axes: range  # of x, y and z, those n that it has
    speed: Value  # m/s, the limit along each
    baseline: Value  # s between two readings that bound the velocity best
    integrals: Integrals  # up to the stamp
    position: Box  # m
    velocity: Box  # m/s
    offsets: Box
    marks: tuple[Mark, ...]  # the latest first
    anchors: tuple[Mark, ...]  # two that are far apart, likewise

    @staticmethod
    def first(
        axes: range,
        position: Box,
        velocity: Box,
        offsets: Box,
        speed: float,
        baseline: float,
        marks: int,
    ) -> "Track":
        """Return the one at time zero."""
        count = len(axes)
        nowhere = Zonotope.plain(np.zeros(count), np.full(count, _ANYWHERE))
        blank, zero = Mark(_LONG_AGO, nowhere, np.zeros(count), 0.0), Integrals.zero(count)
        memory = (blank,) * marks, (blank,) * 2
        return Track(axes, speed, baseline, zero, position, velocity, offsets, *memory)

    def restarted(self, first: "Track", position: Box | None = None) -> "Track":
        """Return it with all forgotten that it has learned since the `first`, but a position."""
        anything = Box.about(np.zeros(len(self.axes)), _ANYWHERE)
        kept = {"speed": self.speed, "integrals": self.integrals}
        return first.replace(position=position or anything, velocity=anything, **kept)

    def carried(self, now: Integrals) -> tuple[Box, Box]:
        """Return the position and the velocity at a later time."""
        then, allowed = self.integrals, Box.about(0, self.speed)
        span = now.time - then.time
        gained = now.gain.without(then.gain).hull(self.offsets)
        way = now.way.without(then.way + then.gain.times(span)).hull(self.offsets)
        way = (way + self.velocity.times(span)).within(allowed.times(span))
        position = self.position + way + Box.about(0, now.slack - then.slack)
        return position, (self.velocity + gained).within(allowed)

    def with_reading(self, now: Integrals, seen: Zonotope) -> tuple["Track", Value]:
        """Return it at a reading of the position, and whether it is then empty."""
        position, velocity = self.carried(now)
        position = position.within(seen.hull(self.offsets))
        # The position so far also narrows what the reading's own error can be.
        offset = Zonotope(0 * seen.center, -seen.shared, 0 * seen.radius).hull(self.offsets)
        narrowed = Box.about(seen.center, seen.radius).within(position + offset)
        place = Zonotope(
            narrowed.center - now.way.center, seen.shared - now.way.shared, narrowed.radius
        )
        mark = Mark(now.time, place, now.way.radius, now.slack)

        for earlier in self.marks:
            slope, shared_radius = mark.slope_since(earlier)
            # The accelerations' errors until then are in both the slope and the gain, and cancel.
            found = (slope + now.gain).widened(-shared_radius).hull(self.offsets)
            velocity = chosen(now.time > earlier.time, velocity.within(found), velocity)
        offsets = _narrowed_offsets(self.offsets, mark, *self.anchors)

        spacing = _REMEMBERED * self.baseline / len(self.marks)
        track = self.replace(
            integrals=now,
            position=position,
            velocity=velocity,
            offsets=offsets,
            marks=_remembering(self.marks, mark, spacing),
            anchors=_remembering(self.anchors, mark, _ANCHORED * self.baseline),
        )
        is_empty = ca.mmax(ca.vertcat(*(each.is_empty() for each in (position, velocity, offsets))))
        return track, is_empty


def _remembering(marks: tuple[Mark, ...], new: Mark, spacing: Value) -> tuple[Mark, ...]:
    """Let a new mark push out the oldest, if it is far enough from the latest."""
    is_due, shifted = new.time - marks[0].time >= spacing, (new, *marks[:-1])
    return tuple(chosen(is_due, *pair) for pair in zip(shifted, marks, strict=True))


def _narrowed_offsets(offsets: Box, last: Mark, middle: Mark, first: Mark) -> Box:
    """Return the box around those for which three marks can lie on one line."""
    (late, late_radius), (early, early_radius) = last.slope_since(middle), middle.slope_since(first)
    bend = (late - early).widened(late_radius - early_radius)  # holds zero
    # Weigh its rows so that each has mostly one offset, at any heading, and solve for that one.
    weights = bend.shared.T
    gram = weights @ bend.shared
    own = ca.diag(gram)
    rest = Zonotope(weights @ bend.center, gram - ca.diag(own), ca.fabs(weights) @ bend.radius)
    low, high = (-end / own for end in (rest.hull(offsets).high, rest.hull(offsets).low))
    is_telling = (own > _LEAST_WEIGHT) * (last.time > middle.time) * (middle.time > first.time)
    return offsets.within(
        Box(ca.if_else(is_telling, low, -math.inf), ca.if_else(is_telling, high, math.inf))
    )


@step
def located(
    track: Track, stretch: Stretch, stamp: Value, place: Value, errors: Value
) -> tuple[Track, Value]:
    """Do `with_reading` for a place in the world's frame. The stretch holds the stamp."""
    return track.with_reading(stretch.at(stamp).along(track.axes), Zonotope.plain(place, errors))


@step
def sighted(
    track: Track,
    stretch: Stretch,
    stamp: Value,
    vector: Value,
    errors: Value,
    imu: Value,
    camera: VectorSensor,
) -> tuple[Track, Value]:
    """Do the same for a vector in the aircraft's frame."""
    return track.with_reading(stretch.at(stamp), camera.in_the_world(stamp, vector, errors, imu))
