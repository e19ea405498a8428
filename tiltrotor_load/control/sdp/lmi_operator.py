"""The linear map 𝒜 from the unknowns to a list of LMIs, with its adjoint and normal matrix.

LMIs of the same form, such as those of the vertices, are stacked along a first axis. So each list
of matrices here is a list of such stacks.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tiltrotor_load.control.sdp.affine import Affine, Unknown
from tiltrotor_load.control.sdp.placement import Placement
from tiltrotor_load.support.arrays import Array


def transposed(stack: Array) -> Array:
    """Return each matrix of a stack, transposed."""
    return stack.swapaxes(-1, -2)


class _Factors(NamedTuple):
    """Those of one unknown's terms in one stack, indexed by expression, term, row and column."""

    lefts: Array
    rights: Array


def _stacked(expressions: Sequence[Affine]) -> dict[Unknown, _Factors]:
    factors = {}
    for unknown in dict.fromkeys(term.unknown for term in expressions[0].terms):
        terms = [[term for term in each.terms if term.unknown == unknown] for each in expressions]
        factors[unknown] = _Factors(
            np.array([[term.left for term in own] for own in terms]),
            np.array([[term.right for term in own] for own in terms]),
        )
    return factors


class LmiOperator:
    """Evaluates symmetric expressions F₀ + 𝒜x from their L·V·R terms.

    With each term, an expression has that term's transpose, as one that is made with `.T` does.
    """

    def __init__(self, expressions: Sequence[Affine]) -> None:
        by_form = defaultdict(list)
        for each in expressions:
            by_form[len(each.constant), tuple(term.unknown for term in each.terms)].append(each)
        self.constants = [np.array([each.constant for each in alike]) for alike in by_form.values()]
        self._factors = [_stacked(alike) for alike in by_form.values()]
        self.size = 0
        self._placements: dict[Unknown, Placement] = {}
        for unknown in (unknown for factors in self._factors for unknown in factors):
            if unknown not in self._placements:
                self._placements[unknown.T] = Placement(unknown.T, self.size)
                self._placements[unknown] = Placement(unknown, self.size)
                self.size = self._placements[unknown].entries.stop
        # Each expression's left factors side by side, so that one product sums all of its terms.
        self._lefts = [
            np.concatenate([left for lefts, _ in each.values() for left in lefts.swapaxes(0, 1)], 2)
            for each in self._factors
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
        """Return 𝒜x."""
        values = {unknown: place.matrix(vector) for unknown, place in self._placements.items()}
        images = []
        for factors, lefts in zip(self._factors, self._lefts, strict=True):
            count, size, _ = lefts.shape
            parts = [values[unknown] @ rights for unknown, (_, rights) in factors.items()]
            images.append(lefts @ np.hstack([part.reshape(count, -1, size) for part in parts]))
        return images

    def adjoint(self, stacks: Sequence[Array]) -> Array:
        """Return 𝒜*Z, the vector for which xᵀ𝒜*Z = Σ ⟨𝒜x, Z⟩."""
        sums = {unknown: np.zeros(place.shape) for unknown, place in self._placements.items()}
        for factors, stack in zip(self._factors, stacks, strict=True):
            for unknown, (lefts, rights) in factors.items():
                products = transposed(lefts) @ stack[:, None] @ transposed(rights)
                sums[unknown] += products.sum(axis=(0, 1))
        vector = np.zeros(self.size)
        for unknown, placement in self._placements.items():
            vector[placement.entries] += placement.gradient(sums[unknown])
        return vector

    def normal_matrix(self, scalings: Sequence[Array]) -> Array:
        """Return the upper triangle of x ↦ 𝒜*(W (𝒜x) W), for one symmetric W per expression.

        Two terms a and b add the Kronecker product of LₐᵀW L_b and RₐW R_bᵀ. The next call
        overwrites the result.
        """
        pairs: dict[tuple[Unknown, Unknown], list[tuple[Array, Array]]] = defaultdict(list)
        for factors, scaling in zip(self._factors, scalings, strict=True):
            for a, (lefts_a, rights_a) in factors.items():
                left = (transposed(lefts_a) @ scaling[:, None])[:, :, None]
                right = (rights_a @ scaling[:, None])[:, :, None]
                for b, (lefts_b, rights_b) in factors.items():
                    if self._placements[a].entries.start <= self._placements[b].entries.start:
                        products = left @ lefts_b[:, None], right @ transposed(rights_b)[:, None]
                        rows, columns = (each.reshape(-1, *each.shape[-2:]) for each in products)
                        pairs[a, b].append((rows, columns))
        self._normal.fill(0)
        for (a, b), found in pairs.items():
            rows, columns = (np.concatenate(side) for side in zip(*found, strict=True))
            self._add_kronecker_products(self._placements[a], self._placements[b], rows, columns)
        return self._normal

    def _add_kronecker_products(
        self, first: Placement, second: Placement, rows: Array, columns: Array
    ) -> None:
        """Add Σₜ rows[t] ⊗ columns[t] to the block of two unknowns.

        It is formed for one row of the first unknown at a time, which fits the processor's cache.
        The image of a symmetric unknown is symmetric, so one of the first's two cells is enough.
        """
        rows = len(first.cells) * rows.transpose(1, 2, 0)
        for index, (kept, entries, weights) in enumerate(first.rows):
            product = rows[index] @ columns[:, kept].reshape(len(columns), -1)
            # By the first's column, and then by the second's row and column:
            product = product.reshape(second.shape[0], len(weights), -1).swapaxes(0, 1)
            if len(second.cells) == 2:
                product = product + transposed(product)
            part = product.reshape(len(weights), -1).take(second.flat_cells[0], axis=1)
            self._normal[entries, second.entries] += weights[:, None] * part * second.weights
