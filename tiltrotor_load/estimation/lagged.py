"""A Kalman filter's belief that also holds its outputs at recent steps: a fixed-lag smoother."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from tiltrotor_load.support.arrays import Array

Place = slice | NDArray[np.intp]


class LaggedGaussian:
    """The mean and covariance of `count` states, followed by copies of past outputs.

    A late sample measures one of those copies. Through their covariance with the states, it then
    does what it would have done on time, and no step has to be computed again. Each sensor has a
    ring of copies, which is as deep as its samples are late.

    Change `mean` and `covariance` only in place. `keep` alone replaces them.
    """

    def __init__(self, mean: Array, covariance: Array) -> None:
        self.count = len(mean)
        self._rings: dict[str, list[slice]] = {}  # where its copies are, the newest first
        self._filled: dict[str, int] = {}
        self._hold(mean.copy(), covariance.copy())

    def _hold(self, mean: Array, covariance: Array) -> None:
        self.mean, self.covariance = mean, covariance
        self.states = mean[: self.count]
        self._variances = np.einsum("ii->i", covariance)[: self.count]  # a view that can be written

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: vars(self)[name] for name in ("count", "_rings", "_filled", "mean", "covariance")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._hold(self.mean, self.covariance)

    def keep(self, name: str, size: int, steps: int) -> None:
        """From now on, remember a sensor's `size` outputs for at least this many steps."""
        ring, end = self._rings.setdefault(name, []), len(self.mean)
        if (room := size * (steps - len(ring))) > 0:
            ring += [slice(first, first + size) for first in range(end, end + room, size)]
            self._hold(np.pad(self.mean, (0, room)), np.pad(self.covariance, (0, room)))

    def copy_of(self, name: str, steps: int) -> slice | None:
        """Return where a sensor's outputs of `steps` ago are, if they were kept."""
        return self._rings[name][steps - 1] if steps <= self._filled.get(name, 0) else None

    def copies(self, name: str) -> list[slice]:
        """Return where all of a sensor's copies are."""
        return self._rings.get(name, [])

    def renew(self, name: str) -> slice:
        """Make a sensor's oldest copy its newest, and return where that is, to be `assign`ed."""
        ring = self._rings[name]
        ring.insert(0, ring.pop())
        self._filled[name] = min(self._filled.get(name, 0) + 1, len(ring))
        return ring[0]

    def assign(self, place: Place, mean: Array, slopes: Array, noise: Array | None = None) -> None:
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
        self._variances += variances

    def correct(self, slopes: Array, innovation: Array, deviations: Array) -> None:
        """Use readings with independent noise and the Jacobian H, by all entries.

        With H P Hᵀ + R = L Lᵀ and W = L⁻¹ H P, the update is P - WᵀW, which stays symmetric.
        """
        projected = slopes @ self.covariance
        root = np.linalg.cholesky(projected @ slopes.T + np.diag(deviations**2))
        both = np.column_stack([projected, innovation])
        both = solve_triangular(root, both, lower=True, check_finite=False)
        weighted, whitened = both[:, :-1], both[:, -1]
        self.mean += weighted.T @ whitened
        self.covariance -= weighted.T @ weighted
