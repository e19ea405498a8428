"""The arithmetic of a `Track`, on symbols, for all of its axes at once.

A moment is one vector: a time, the `Boxes` at it, and the acceleration's `Integrals` up to it.
`motion` is the vector of a `Motion`, and `stretch` that of `Accelerations` which holds the time.
"""

import math
from typing import NamedTuple

import casadi as ca

from tiltrotor_load.estimation.bounds.acceleration import Integrals, integrals_at


class Boxes(NamedTuple):
    """The lowest and the highest position, then the same of the velocity."""

    low: ca.SX
    high: ca.SX
    slow: ca.SX
    fast: ca.SX

    def within(self, other: "Boxes") -> "Boxes":
        """Return the part that both have in common."""
        return Boxes(
            ca.fmax(self.low, other.low),
            ca.fmin(self.high, other.high),
            ca.fmax(self.slow, other.slow),
            ca.fmin(self.fast, other.fast),
        )

    def is_empty(self) -> ca.SX:
        """Return 1 if any of them is, and else 0."""
        return ca.mmax(ca.vertcat(self.low > self.high, self.slow > self.fast))


def _parts(moment: ca.SX) -> tuple[ca.SX, Boxes, Integrals]:
    parts = ca.vertsplit_n(moment[1:], 8)
    return moment[0], Boxes(*parts[:4]), Integrals(*parts[4:])


def _moved(span: ca.SX, boxes: Boxes, before: Integrals, after: Integrals, slack: ca.SX) -> Boxes:
    """Return the way that is covered in a span of time, and the velocity at its end."""
    return Boxes(
        after.way_low - before.way_low + span * (boxes.slow - before.gain_low - slack),
        after.way_high - before.way_high + span * (boxes.fast - before.gain_high + slack),
        boxes.slow + after.gain_low - before.gain_low,
        boxes.fast + after.gain_high - before.gain_high,
    )


def _carried(moment: ca.SX, time: ca.SX, integrals: Integrals, motion: ca.SX) -> Boxes:
    """Return a moment's boxes at a later time, within the limit on speed."""
    (then, boxes, before), (speed, _, slack) = _parts(moment), ca.vertsplit(motion)
    span = time - then
    least, most, slow, fast = _moved(span, boxes, before, integrals, slack).within(
        Boxes(-span * speed, span * speed, -speed, speed)
    )
    return Boxes(boxes.low + least, boxes.high + most, slow, fast)


def begun(time: ca.SX, stretch: ca.SX, boxes: ca.SX) -> list[ca.SX]:
    """Return the moment with these boxes, which are a row for each axis."""
    return [ca.vertcat(time, ca.vec(boxes), *integrals_at(stretch, time))]


def at_present(time: ca.SX, stretch: ca.SX, moment: ca.SX, motion: ca.SX) -> list[ca.SX]:
    """Return a row for each axis, whose box holds the true position and velocity at `time`."""
    low, high, slow, fast = _carried(moment, time, integrals_at(stretch, time), motion)
    *_, slack = ca.vertsplit(motion)
    return [ca.horzcat(low, high, slow - slack, fast + slack)]


def with_reading(
    stamp: ca.SX, stretch: ca.SX, reading: ca.SX, latest: ca.SX, past: ca.SX, motion: ca.SX
) -> list[ca.SX]:
    """Return the moment of a reading, the ends of its positions, and whether it is empty.

    `past` has a moment in each row, and the way covered since each bounds the velocity. For the
    true acceleration's integrals P and V, v - V is the slope of p - P. It is least for the lowest
    acceleration, the lowest position now and the highest one then.
    """
    now, (*_, slack) = integrals_at(stretch, stamp), ca.vertsplit(motion)
    boxes = _carried(latest, stamp, now, motion)
    boxes = boxes.within(Boxes(reading[:, 0], reading[:, 1], -math.inf, math.inf))
    lowest, highest = boxes.low - now.way_low, boxes.high - now.way_high
    slow, fast = -math.inf, math.inf
    for row in ca.vertsplit(past):
        then, earlier, before = _parts(row.T)
        span = stamp - then
        least = (lowest - (earlier.high - before.way_low)) / span
        most = (highest - (earlier.low - before.way_high)) / span
        slow = ca.if_else(span > 0, ca.fmax(slow, least), slow)
        fast = ca.if_else(span > 0, ca.fmin(fast, most), fast)
    velocities = slow + now.gain_low - slack, fast + now.gain_high + slack
    boxes = boxes.within(Boxes(-math.inf, math.inf, *velocities))
    return [ca.vertcat(stamp, *boxes, *now), ca.horzcat(boxes.low, boxes.high), boxes.is_empty()]


def zonotope_step(
    moment: ca.SX, positions: ca.SX, center: ca.SX, gram: ca.SX, hull: ca.SX, motion: ca.SX
) -> list[ca.SX]:
    """Carry a zonotope from the time of `hull` to a moment, and intersect it with positions there.

    This is `Zonotope.linear_map`, `+` and `intersect`, given G Gᵀ. It returns the new centre, and
    the matrices M and N for which the new generators are [M G, N].
    """
    (stamp, _, now), (then, _, before) = _parts(moment), _parts(hull)
    axes, span, (*_, slack) = positions.size1(), stamp - then, ca.vertsplit(motion)
    least, most, slow, fast = _moved(span, Boxes(0, 0, 0, 0), before, now, slack)
    lower, upper = ca.vertcat(least, slow), ca.vertcat(most, fast)
    transition, added = ca.SX.eye(2 * axes), ca.diag((upper - lower) / 2)
    transition[:axes, axes:] = span * ca.SX.eye(axes)
    center = transition @ center + (lower + upper) / 2
    gram = transition @ gram @ transition.T + added @ added

    low, high = ca.horzsplit(positions)
    normals, half_widths = ca.SX.eye(2 * axes)[:axes, :], (high - low) / 2
    spread = ca.diag(gram)[:axes] + half_widths**2  # no generator joins two axes: it is diagonal
    gain = gram[:, :axes] @ ca.diag(ca.if_else(spread > 0, 1 / spread, 0))
    kept = ca.SX.eye(2 * axes) - gain @ normals
    center += gain @ ((low + high) / 2 - normals @ center)
    return [center, kept @ transition, ca.horzcat(kept @ added, gain @ ca.diag(half_widths))]


def with_hull(moment: ca.SX, center: ca.SX, radius: ca.SX) -> list[ca.SX]:
    """Return a moment within a zonotope's hull, whether it is empty, and the hull as a moment."""
    stamp, boxes, integrals = _parts(moment)
    (low, slow), (high, fast) = (ca.vertsplit_n(center + side * radius, 2) for side in (-1, 1))
    boxes = boxes.within(hull := Boxes(low, high, slow, fast))
    moments = [ca.vertcat(stamp, *each, *integrals) for each in (boxes, hull)]
    return [moments[0], boxes.is_empty(), moments[1]]
