"""The zonotopic estimator for linear systems (the paper's Algorithm 3), arranged for speed."""

import math

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.sets.interval import Interval
from tiltrotor_load.sets.strips import Strips
from tiltrotor_load.sets.zonotope import Zonotope, frobenius_gain
from tiltrotor_load.support.arrays import Array


class LinearSetEstimator:
    """Holds the state of x⁺ = A x + drive + w, with w in `noise`, measured through strips.

    A step gives the same set as `Zonotope`'s `linear_map`, `+`, `intersect` and `reduce` in turn.
    It is faster because it carries G Gᵀ from step to step, which yields the gain before G is
    touched; prediction and update are then one product, in buffers whose free columns are zero.

    Args:
        transition: A, n×n.
        noise: W, which holds every w.
        initial: Holds the first state.
        order: The set keeps at most order·n generators.
        max_strips: The most that one step will be given.

    Examples:
        >>> noise, initial = (Zonotope(np.zeros(1), size * np.eye(1)) for size in (0.01, 5.0))
        >>> estimator = LinearSetEstimator(np.eye(1), noise, initial, order=5, max_strips=1)
        >>> estimator.step(np.zeros(1), Strips(np.eye(1), np.array([2.0]), np.array([0.1])))
        >>> [end.round(1).item() for end in (estimator.hull().lower, estimator.hull().upper)]
        [1.9, 2.1]
    """

    def __init__(
        self, transition: Array, noise: Zonotope, initial: Zonotope, order: int, max_strips: int
    ) -> None:
        dimension = len(initial.center)
        initial = initial.reduce(order)
        self._transition, self._noise, self._max_strips = transition, noise, max_strips
        self._noise_gram = noise.generators @ noise.generators.T
        self._identity, self._axes = np.eye(dimension), np.arange(dimension)
        self._limit = order * dimension
        self._count = initial.generators.shape[1]
        capacity = self._limit + noise.generators.shape[1] + max_strips
        # BLAS multiplies rows four at a time, and is slow on the rest, so rows of zeros are added.
        rows = 4 * math.ceil(dimension / 4)
        self._padded_map = np.zeros((rows, dimension))
        self._padded, self._padded_scratch = np.zeros((2, rows, capacity))
        self._generators[:, : self._count] = initial.generators
        self._free = np.arange(self._count, capacity)
        self._ones = np.ones(capacity)
        self._gram = initial.generators @ initial.generators.T
        self._center = initial.center

    @property
    def _generators(self) -> Array:
        return self._padded[: len(self._axes)]

    @property
    def _scratch(self) -> Array:
        return self._padded_scratch[: len(self._axes)]

    @property
    def zonotope(self) -> Zonotope:
        """A copy of the present set."""
        return Zonotope(self._center, np.delete(self._generators, self._free, axis=1))

    @property
    def frobenius_norm(self) -> float:
        """‖G‖_F of the present set."""
        # On so few numbers, Python's own sum is quicker than a call into NumPy.
        return math.sqrt(sum(self._gram.diagonal().tolist()))

    def hull(self) -> Interval:
        """Return the smallest box that holds the present set."""
        return Interval(self._center, np.abs(self._generators, out=self._scratch).dot(self._ones))

    def step(self, drive: Array | None, strips: Strips) -> None:
        """Predict, intersect with the strips, and reduce the order.

        Paper: Proposition 2, Algorithm 3.

        Args:
            drive: B u, (n,). None skips the prediction, as at the first step.
            strips: This step's measurements; there may be none.

        Raises:
            InputError: There are more than `max_strips`.
        """
        normals, centers, half_widths = strips
        if len(centers) > self._max_strips:
            raise InputError(f"{len(centers)} strips in one step; max_strips is {self._max_strips}")
        if drive is None:
            A, noise = self._identity, self._noise.generators[:, :0]
            center, gram = self._center, self._gram
        else:
            A, noise = self._transition, self._noise.generators
            center = A.dot(self._center) + drive + self._noise.center
            gram = A.dot(self._gram).dot(A.T) + self._noise_gram
        gain = frobenius_gain(gram, normals, half_widths)
        self._center = center + gain.dot(centers - normals.dot(center))

        correction = self._identity - gain.dot(normals)
        fused = np.dot(correction, A, out=self._padded_map[: len(A)])
        added = np.concatenate([correction.dot(noise), gain * half_widths], axis=1)
        np.matmul(self._padded_map, self._generators, out=self._padded_scratch)
        self._padded, self._padded_scratch = self._padded_scratch, self._padded
        count = added.shape[1]
        self._generators[:, self._free[:count]] = added
        self._free = self._free[count:]
        self._count += count
        self._gram = fused.dot(self._gram).dot(fused.T) + added.dot(added.T)
        if self._count > self._limit:
            self._reduce()

    def _reduce(self) -> None:
        """Replace the shortest generators, free ones among them, by their box."""
        dimension = len(self._center)
        boxed = len(self._ones) - self._limit + dimension
        lengths = self._ones[:dimension].dot(np.square(self._generators, out=self._scratch))
        shortest = lengths.argpartition(boxed - 1)[:boxed]
        removed = self._generators.take(shortest, axis=1)
        box = np.abs(removed).dot(self._ones[:boxed])
        self._gram -= removed.dot(removed.T)
        self._gram.ravel()[:: dimension + 1] += box * box
        self._free, self._count = shortest[dimension:], self._limit
        self._generators[:, shortest] = 0.0
        self._generators[self._axes, shortest[:dimension]] = box
