"""Replays a path that starts or ends in motion, so that it starts or ends at rest."""

import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.cruising import ramp_time
from tiltrotor_load.trajectory.polynomial import MATCHED, PolynomialPath, connect
from tiltrotor_load.trajectory.settings import MotionLimits


def eased(
    path: PolynomialPath, limits: MotionLimits, start: bool, end: bool
) -> tuple[PolynomialPath, float]:
    """Return the same curve, from rest if `start` and to rest if `end`, and the time added first.

    An eased end is played on a clock whose rate is a smooth step, so it takes twice as long.
    """
    if not (start or end):
        return path, 0.0
    velocities = path.sample(np.array([0, path.duration])).velocity
    # Half of a ramp's time covers its distance; the rest is left for the curve's own acceleration.
    wanted = np.maximum(0.7 * ramp_time(velocities, limits), 0.1) * (start, end)
    spans = np.minimum(wanted, 0.9 * path.duration / (start + end))
    inner = path.breaks[
        (path.breaks > spans[0] + 1e-3) & (path.breaks < path.duration - spans[1] - 1e-3)
    ]
    steady = np.concatenate([spans[:1], inner, [path.duration - spans[1]]])
    unchanged_clock = np.zeros((MATCHED, len(steady)))
    unchanged_clock[0], unchanged_clock[1] = steady, 1
    parts = [_replayed(path, steady, unchanged_clock)]
    if start:
        parts.insert(0, _ramp(path, 0.0, spans[0]))
    if end:
        parts.append(_ramp(path, path.duration, -spans[1]))
    whole = PolynomialPath.joined(parts)
    if (spans < wanted).any():  # too short a run must not slow the whole path
        whole = whole.slowed(max(1.0, whole.excess(limits).max()))
    return whole, float(spans[0])


def _ramp(path: PolynomialPath, rest: float, span: float) -> PolynomialPath:
    """Play `span` seconds of a path in twice that, at rest at its time `rest`."""
    knots = np.linspace(0, 2 * abs(span), max(16, int(20 * abs(span))))
    phase = np.polynomial.Polynomial([0.0 if span > 0 else 1.0, 1 / (2 * span)])
    clock = rest + 2 * span * phase**4 * (2.5 - 3 * phase + phase**2)
    return _replayed(path, knots, np.array([clock.deriv(n)(knots) for n in range(MATCHED)]))


def _replayed(path: PolynomialPath, knots: Array, clock: Array) -> PolynomialPath:
    """Return p(c(t)) by the chain rule. `clock` has c and three derivatives, at t = `knots`."""
    position, velocity, acceleration, jerk = path.motion(np.clip(clock[0], 0, path.duration))
    rate, bend, twist = clock[1:, :, None]
    motions = np.stack(
        [
            position,
            velocity * rate,
            acceleration * rate**2 + velocity * bend,
            jerk * rate**3 + 3 * acceleration * rate * bend + velocity * twist,
        ],
        axis=1,
    )
    return PolynomialPath(np.diff(knots), connect(motions[:-1], motions[1:], np.diff(knots)))
