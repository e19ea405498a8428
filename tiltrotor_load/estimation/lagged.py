"""A Kalman filter's belief that also holds its outputs at recent steps: a fixed-lag smoother."""

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dpotrf

from tiltrotor_load.support.arrays import Array


class LaggedGaussian:
    """The mean and covariance of `count` states, followed by copies of past outputs.

    A late sample measures one of those copies. Through their covariance with the states, it then
    does what it would have done on time, and no step has to be computed again. Each sensor has a
    ring of copies, which is as deep as its samples are late.
    """

    def __init__(self, mean: Array, covariance: Array) -> None:
        self.count = len(mean)
        self.mean, self.covariance = mean.copy(), covariance.copy()
        self._rings: dict[str, list[slice]] = {}  # where its copies are, the newest first
        self._filled: dict[str, int] = {}

    def keep(self, name: str, size: int, steps: int) -> None:
        """From now on, remember a sensor's `size` outputs for at least this many steps."""
        ring, end = self._rings.setdefault(name, []), len(self.mean)
        if (room := size * (steps - len(ring))) > 0:
            ring += [slice(first, first + size) for first in range(end, end + room, size)]
            self.mean = np.pad(self.mean, (0, room))
            self.covariance = np.pad(self.covariance, (0, room))

    def copy_of(self, name: str, steps: int) -> slice | None:
        """Return where a sensor's outputs of `steps` ago are, if they were kept."""
        return self._rings[name][steps - 1] if steps <= self._filled.get(name, 0) else None

    def copies(self, name: str) -> list[slice]:
        """Return where all of a sensor's copies are."""
        return self._rings.get(name, [])

    def remember(self, name: str, outputs: Array, slopes: Array) -> None:
        """Copy a sensor's outputs, with their Jacobian by the states, before the step ends."""
        if ring := self._rings.get(name):
            ring.insert(0, place := ring.pop())
            self._filled[name] = min(self._filled.get(name, 0) + 1, len(ring))
            self.assign(place, outputs, slopes)

    def assign(self, place: slice, mean: Array, slopes: Array) -> None:
        """Replace some entries by a function of the states, given its value and its Jacobian."""
        states, covariance = slice(self.count), self.covariance
        rows = slopes.dot(covariance[states])
        own = rows[:, states].dot(slopes.T)
        covariance[place], covariance[:, place] = rows, rows.T
        covariance[place, place] = (own + own.T) / 2
        self.mean[place] = mean

    def correct(self, slopes: Array, innovation: Array, deviations: Array) -> None:
        """Use readings with independent noise and the Jacobian H, by all entries.

        With H P Hᵀ + R = L Lᵀ and W = L⁻¹ H P, the update is P - WᵀW, which stays symmetric.
        """
        projected = slopes.dot(self.covariance)
        spread = projected.dot(slopes.T)
        spread.ravel()[:: len(spread) + 1] += deviations * deviations
        root, failed = dpotrf(spread, lower=True)
        if failed:
            raise np.linalg.LinAlgError("its covariance is not positive")
        solved = dtrsm(1.0, root, np.column_stack([projected, innovation]), lower=True)
        weighted = solved[:, :-1]
        self.mean += solved[:, -1].dot(weighted)
        self.covariance -= weighted.T.dot(weighted)
