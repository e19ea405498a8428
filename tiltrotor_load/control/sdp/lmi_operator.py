"""The linear map 𝒜 from the unknowns to a list of LMIs, with its adjoint and normal matrix."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import iadd

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.control.sdp.affine import Affine, Unknown
from tiltrotor_load.support.arrays import Array

_Indices = NDArray[np.intp]


class _Placement:
    """Where one unknown matrix, or its transpose, sits in the vector of all unknowns."""

    def __init__(self, unknown: Unknown, start: int) -> None:
        self.shape = unknown.shape[::-1] if unknown.transposed else unknown.shape
        # Unknown k is weights[k] times the sum, over `cells`, of a one at (rows[k], columns[k]).
        self.cells: list[tuple[_Indices, _Indices]]
        if unknown.symmetric:
            rows, columns = np.triu_indices(unknown.shape[0])
            self.cells = [(rows, columns), (columns, rows)]
            self.weights = np.where(rows == columns, 0.5, np.sqrt(0.5))
        else:
            rows, columns = np.indices(unknown.shape).reshape(2, -1)
            self.cells = [(columns, rows) if unknown.transposed else (rows, columns)]
            self.weights = np.ones(len(rows))
        self.entries = slice(start, start + len(rows))
        self.flat_cells = [np.ravel_multi_index(cell, self.shape) for cell in self.cells]

    def matrix(self, vector: Array) -> Array:
        matrix = np.zeros(self.shape)
        for cell in self.cells:
            matrix[cell] += self.weights * vector[self.entries]
        return matrix

    def gradient(self, matrix: Array) -> Array:
        return self.weights * sum(matrix[cell] for cell in self.cells)


class LmiOperator:
    """Evaluates symmetric expressions F₀ + 𝒜x from their L·V·R terms.

    With each term, an expression has that term's transpose, as one that is made with `.T` does.
    """

    def __init__(self, expressions: Sequence[Affine]) -> None:
        self.constants = [expression.constant for expression in expressions]
        self.size = 0
        self._placements: dict[Unknown, _Placement] = {}
        # For each expression and unknown: the stacked left factors, and the stacked right ones.
        self._factors: list[dict[Unknown, tuple[Array, Array]]] = []
        for expression in expressions:
            factors = {}
            for unknown in dict.fromkeys(term.unknown for term in expression.terms):
                terms = [term for term in expression.terms if term.unknown == unknown]
                lefts, rights = [t.left for t in terms], [t.right for t in terms]
                factors[unknown] = np.array(lefts), np.array(rights)
                if unknown not in self._placements:
                    self._placements[unknown.T] = _Placement(unknown.T, self.size)
                    self._placements[unknown] = _Placement(unknown, self.size)
                    self.size = self._placements[unknown].entries.stop
            self._factors.append(factors)
        # Each expression's left factors side by side, so that one product sums all of its terms.
        self._lefts = [
            np.hstack([left for lefts, _ in factors.values() for left in lefts])
            for factors in self._factors
        ]
        self._normal = np.zeros((self.size, self.size))  # a fresh one would cost its page faults

    def values(self, vector: Array) -> dict[str, Array]:
        """Return the unknown matrices by name."""
        return {
            unknown.name: placement.matrix(vector)
            for unknown, placement in self._placements.items()
            if not unknown.transposed
        }

    def trace_gradient(self, expression: Affine) -> Array:
        """Return c such that the expression's trace is cᵀx plus a constant."""
        gradient = np.zeros(self.size)
        for left, unknown, right in expression.terms:
            placement = self._placements[unknown]
            gradient[placement.entries] += placement.gradient(left.T @ right.T)
        return gradient

    def apply(self, vector: Array) -> list[Array]:
        """Return 𝒜x, one matrix for each expression."""
        values = {unknown: place.matrix(vector) for unknown, place in self._placements.items()}
        images = []
        for factors, lefts in zip(self._factors, self._lefts, strict=True):
            parts = [values[unknown] @ rights for unknown, (_, rights) in factors.items()]
            images.append(lefts @ np.concatenate([part.reshape(-1, len(lefts)) for part in parts]))
        return images

    def adjoint(self, matrices: Sequence[Array]) -> Array:
        """Return 𝒜*Z, the vector for which xᵀ𝒜*Z = Σ ⟨𝒜x, Z⟩."""
        sums = {unknown: np.zeros(place.shape) for unknown, place in self._placements.items()}
        for factors, lefts, matrix in zip(self._factors, self._lefts, matrices, strict=True):
            products, end = lefts.T @ matrix, 0
            for unknown, (_, rights) in factors.items():
                for right in rights:
                    start, end = end, end + len(sums[unknown])
                    sums[unknown] += products[start:end].dot(right.T)
        vector = np.zeros(self.size)
        for unknown, placement in self._placements.items():
            vector[placement.entries] += placement.gradient(sums[unknown])
        return vector

    def normal_matrix(self, scalings: Sequence[Array]) -> Array:
        """Return the upper triangle of x ↦ 𝒜*(W (𝒜x) W), for one symmetric W per expression.

        Two terms a and b add the Kronecker product of LₐᵀW L_b and RₐW R_bᵀ. All such products
        for one pair of unknowns are summed by a single matrix multiplication. The next call
        overwrites the result.
        """
        pairs: dict[tuple[Unknown, Unknown], list[tuple[Array, Array]]] = defaultdict(list)
        for factors, scaling in zip(self._factors, scalings, strict=True):
            for a, (lefts_a, rights_a) in factors.items():
                left = (lefts_a.swapaxes(1, 2) @ scaling)[:, None]
                right = (rights_a @ scaling)[:, None]
                for b, (lefts_b, rights_b) in factors.items():
                    if self._placements[a].entries.start <= self._placements[b].entries.start:
                        count = len(lefts_a) * len(lefts_b)
                        rows = (left @ lefts_b).reshape(count, -1)
                        columns = (right @ rights_b.swapaxes(1, 2)).reshape(count, -1)
                        pairs[a, b].append((rows, columns))

        normal = self._normal
        normal.fill(0)
        for (a, b), products in pairs.items():
            first, second = self._placements[a], self._placements[b]
            rows, columns = (np.vstack(side) for side in zip(*products, strict=True))
            kronecker = (rows.T @ columns).reshape(
                first.shape[0], second.shape[0], first.shape[1], second.shape[1]
            )
            # The image of a symmetric unknown is symmetric, so one of its two cells is enough.
            i, j = first.cells[0]
            folded = kronecker[i, :, j, :].reshape(len(i), -1)
            part = reduce(iadd, (folded.take(cells, axis=1) for cells in second.flat_cells))
            part *= second.weights
            part *= len(first.cells) * first.weights[:, None]
            normal[first.entries, second.entries] += part
        return normal
