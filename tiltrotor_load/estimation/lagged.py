"""A Kalman filter's belief that also holds its outputs at recent steps: a fixed-lag smoother."""

import numpy as np
from scipy.linalg.blas import dgemm, dtrsm, dtrsv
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

    def assign(self, place: slice, mean: Array, slopes: Array, noise: Array | None = None) -> None:
        """Replace some entries by a function of the first states, given its value and Jacobian.

        `noise` is the covariance of the function's own error.
        """
        used, covariance = slice(slopes.shape[1]), self.covariance
        rows = slopes.dot(covariance[used])
        own = rows[:, used].dot(slopes.T)
        if noise is not None:
            own += noise
        rows[:, place] = (own + own.T) / 2
        covariance[place], covariance[:, place] = rows, rows.T
        self.mean[place] = mean

    def scale(self, factors: Array) -> None:
        """Multiply each state by a factor."""
        states = slice(self.count)
        self.mean[states] *= factors
        self.covariance[states] *= factors[:, None]
        self.covariance[:, states] *= factors

    def widen(self, variances: Array) -> None:
        """Add independent noise to each state."""
        diagonal = self.covariance.ravel()[:: len(self.mean) + 1]  # a view that can be written
        diagonal[: self.count] += variances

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
        # BLAS stores by columns, so it is given transposes, which it can then change in place.
        weighted = dtrsm(1.0, root, projected.T, side=1, lower=1, trans_a=1, overwrite_b=1)  # Wᵀ
        self.mean += weighted.dot(dtrsv(root, innovation, lower=1))
        before = self.covariance.T
        self.covariance = dgemm(-1.0, weighted, weighted, 1.0, before, trans_b=1, overwrite_c=1).T
