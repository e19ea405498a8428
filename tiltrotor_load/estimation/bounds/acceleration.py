"""What is known of a point's acceleration over time, and so of its change in velocity and place."""

from bisect import bisect_right
from collections.abc import Sequence

_KEPT = 2000  # stretches, far more than pass while a sample is on its way

Range = tuple[float, float]
"""The lowest and the highest value."""

Integrals = tuple[float, float, float, float]
"""P of the lowest and of the highest acceleration, then V of both, where P'' = V' = a."""


class Accelerations:
    """Ranges that hold the acceleration along some axes, constant in each stretch of time.

    Wherever no stretch says more, it is within ±`limit`.
    """

    def __init__(self, axes: int, limit: float) -> None:
        self._unknown = [(-limit, limit)] * axes
        self._starts = [0.0]
        # For each stretch, by axis: the integrals at its start, and its range.
        self._stretches: list[tuple[list[Integrals], Sequence[Range]]] = [
            ([(0.0, 0.0, 0.0, 0.0)] * axes, self._unknown)
        ]

    def integrals(self, time: float) -> list[Integrals]:
        """Return them for each axis, from time zero to `time`."""
        index = max(bisect_right(self._starts, time) - 1, 0)
        span = time - self._starts[index]
        return [
            (
                way_low + span * (gain_low + span * low / 2),
                way_high + span * (gain_high + span * high / 2),
                gain_low + span * low,
                gain_high + span * high,
            )
            for (way_low, way_high, gain_low, gain_high), (low, high) in zip(
                *self._stretches[index], strict=True
            )
        ]

    def add(self, start: float, end: float, means: Sequence[Range]) -> None:
        """Say what the mean was along each axis, in a stretch that follows all others."""
        if start != self._starts[-1]:
            self._append_unknown(start)
        self._stretches[-1] = self._stretches[-1][0], means
        self._append_unknown(end)
        if len(self._starts) > 2 * _KEPT:
            del self._starts[:_KEPT], self._stretches[:_KEPT]

    def _append_unknown(self, start: float) -> None:
        self._stretches.append((self.integrals(start), self._unknown))
        self._starts.append(start)
