"""A Kalman filter's belief that also holds its outputs at recent steps: a fixed-lag smoother."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from tiltrotor_load.estimation.rounds import Readings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value

Place = slice | NDArray[np.intp]

ON_A_STEP = 1e-3  # of a step; a stamp this near to one is at it


class Innovations(Record):
    """A round's m readings, less what a belief expected at their stamps."""

    values: Value  # (m,) NaN where there is no reading, or none that is to be used
    lags: Value  # (m,) steps since their stamps
    deviations: Value  # (m,) of their noise
    along: Value  # (m,) further noise, which is this vector times one unit Gaussian
    variances: Value  # (m,) of what was expected, by the belief's own doubt


class LaggedGaussian:
    """The mean and covariance of `count` states, followed by copies of their past outputs.

    A late sample measures one of those copies. Through their covariance with the states, it then
    does what it would have done on time, and no step has to be computed again. Each output has a
    ring of copies, which is as deep as its samples are late.

    A step is `remember`, `move`, `observe`, `compare` and `correct`. Change `mean` and
    `covariance` only in place. `keep` alone replaces them.

    Args:
        mean: Of the states.
        covariance: Likewise.
        outputs: How many there are. The first m are the readings.
        limits: The least and the most that each state may be corrected to, as two rows.

    Attributes:
        values: The outputs, as `observe` last had them.
        slopes: Their Jacobian by the states.
    """

    def __init__(self, mean: Array, covariance: Array, outputs: int, limits: Array) -> None:
        self.count, self._limits = len(mean), limits
        self.values, self.slopes = np.zeros(outputs), np.zeros((outputs, self.count))
        # By output, the entries that hold its copies: at turn zero the oldest first.
        self._rings: list[list[int]] = [[] for _ in range(outputs)]
        self._filled, self._turn = [0] * outputs, 0  # how many were in use at turn zero
        self._hold(mean.copy(), covariance.copy(), mean.copy())

    def _hold(self, mean: Array, covariance: Array, point: Array) -> None:
        """`point` is the mean at which the outputs were observed."""
        self.mean, self.covariance, self._point = mean, covariance, point
        self.states = mean[: self.count]
        self._variances = np.einsum("ii->i", covariance)[: self.count]  # a view that can be written

    def __getstate__(self) -> dict[str, Any]:
        names = "count _limits values slopes _rings _filled _turn mean covariance _point"
        return {name: vars(self)[name] for name in names.split()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._hold(self.mean, self.covariance, self._point)

    def keep(self, outputs: slice, steps: int, within: slice | None = None) -> None:
        """From now on, remember some outputs for at least this many steps.

        For one step, the copies may be some of the states: those `within` a slice.
        """
        for row, ring in enumerate(self._rings):
            first = self._turn % max(len(ring), 1)
            ring[:] = ring[first:] + ring[:first]
            self._filled[row] = min(self._filled[row] + self._turn, len(ring))
        self._turn, size = 0, len(self.mean)
        for index, ring in enumerate(self._rings[outputs]):
            more = range(size, size + steps - len(ring))
            ring[:0] = more if within is None else [within.start + index]
            size += len(more) * (within is None)
        room = 0, size - len(self.mean)
        self._hold(*(np.pad(each, room) for each in (self.mean, self.covariance, self._point)))

    def copies(self, outputs: slice) -> NDArray[np.intp]:
        """Return the entries that hold the copies of a sensor's outputs, as a row for each step."""
        return np.array(self._rings[outputs], np.intp).T

    def holds(self, output: int, lag: float) -> bool:
        """Tell whether it still knows what an output was so many steps ago."""
        kept = min(self._filled[output] + self._turn, len(self._rings[output]))
        return math.ceil(lag - ON_A_STEP) <= kept

    def remember(self) -> None:
        """Let each ring's oldest copy be its output at present."""
        rows = [row for row, ring in enumerate(self._rings) if ring]
        place = np.array([ring[self._turn % len(ring)] for ring in self._rings if ring], np.intp)
        slopes, since = self.slopes[rows], self.states - self._point[: self.count]
        self.assign(place, self.values[rows] + slopes @ since, slopes)
        self._turn += 1

    def move(self, after: Array, slopes: Array, errors: Array, kept: Array, added: Array) -> None:
        """Advance the states by a step.

        Args:
            after: What a model makes of the first ones.
            slopes: Its Jacobian, by the first states and then by some independent errors.
            errors: The deviations of those.
            kept: For each state, a factor that is then applied.
            added: For each state, a variance that is then added.
        """
        moved, by_errors = slice(len(after)), slopes[:, -len(errors) :] * errors
        self.assign(moved, after, slopes[:, : -len(errors)])
        self.covariance[moved, moved] += by_errors @ by_errors.T
        self.scale(kept)
        self.widen(added)

    def observe(self, values: Array, slopes: Array) -> None:
        """Take the outputs at the present mean, and their Jacobian by the states."""
        self.values, self.slopes, self._point[:] = values, slopes, self.mean

    def compare(self, readings: Readings, deviations: Array) -> tuple[Innovations, bool]:
        """Return the innovations, and whether it `holds` what each reading is of.

        Between two steps the outputs are interpolated, which adds to the noise's `deviations`.
        """
        expected, blur, slopes = self._outputs_at(readings.lags)
        values, none = readings.values - expected, np.zeros(len(deviations))
        variances = (slopes @ self.covariance * slopes).sum(axis=1) * ~np.isnan(values)
        holds_all = all(self.holds(*each) for each in enumerate(readings.lags.tolist()))
        deviations = np.hypot(deviations, blur * ~np.isnan(values))
        return Innovations(values, readings.lags, deviations, none, variances), holds_all

    def _outputs_at(self, lags: Array) -> tuple[Array, Array, Array]:
        """Return each reading's output, its blur by interpolation, and its slope by all entries."""
        expected, blur = self.values[: len(lags)].copy(), np.zeros(len(lags))
        slopes = np.zeros((len(lags), len(self.mean)))
        slopes[:, : self.count] = self.slopes[: len(lags)]
        for row in np.flatnonzero(lags > ON_A_STEP).tolist():
            if not self.holds(row, lags[row]):
                expected[row] = np.nan
                continue
            ring, steps = self._rings[row], math.ceil(lags[row] - ON_A_STEP)
            older, newer = (ring[(self._turn - ago) % len(ring)] for ago in (steps, steps - 1))
            if steps > 1:
                expected[row], slopes[row], slopes[row, newer] = self._point[newer], 0, 1
            share = steps - lags[row] if steps - lags[row] > ON_A_STEP else 0.0  # of the newer
            change = expected[row] - self._point[older]
            expected[row] = self._point[older] + share * change
            blur[row] = share * (1 - share) * change
            slopes[row] *= share
            slopes[row, older] = 1 - share
        return expected, blur, slopes

    def correct(self, innovations: Innovations) -> None:
        """Use those that are finite. The mean may have moved since the outputs were observed."""
        rows = np.isfinite(innovations.values)
        slopes, along = self._outputs_at(innovations.lags)[2][rows], innovations.along[rows]
        noise = np.diag(innovations.deviations[rows] ** 2) + np.outer(along, along)
        values = innovations.values[rows] - slopes @ (self.mean - self._point)
        self._update(slopes, values, noise)
        np.clip(self.states, *self._limits, out=self.states)

    def pin(self, place: slice, values: Array, deviations: Array) -> None:
        """Take in that some states have these values, within independent deviations."""
        slopes = np.eye(len(self.mean))[place]
        self._update(slopes, values - self.mean[place], np.diag(deviations**2))

    def _update(self, slopes: Array, innovation: Array, noise: Array) -> None:
        """With H P Hᵀ + R = L Lᵀ and W = L⁻¹ H P, the update is P - WᵀW, which stays symmetric."""
        if not len(innovation):
            return
        projected = slopes @ self.covariance
        root = np.linalg.cholesky(projected @ slopes.T + noise)
        both = np.column_stack([projected, innovation])
        both = solve_triangular(root, both, lower=True, check_finite=False)
        weighted, whitened = both[:, :-1], both[:, -1]
        self.mean += weighted.T @ whitened
        self.covariance -= weighted.T @ weighted

    def assign(self, place: Place, mean: Array, slopes: Array) -> None:
        """Replace some entries by a function of the first states, given its value and Jacobian."""
        used, covariance = slice(slopes.shape[1]), self.covariance
        rows = slopes.dot(covariance[used])
        own = rows[:, used].dot(slopes.T)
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
