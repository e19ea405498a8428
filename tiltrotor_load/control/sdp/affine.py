"""Matrix expressions that are affine in matrix unknowns, kept as constant + Σ L·V·R.

They are written with the same operators as cvxpy's, so one statement of an LMI serves both.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tiltrotor_load.support.arrays import Array


@dataclass(frozen=True)
class Unknown:
    """A matrix of unknowns, or its transpose. `shape` is that of the matrix itself."""

    name: str
    shape: tuple[int, int]
    symmetric: bool
    transposed: bool = False

    @property
    def T(self) -> "Unknown":
        return self if self.symmetric else replace(self, transposed=not self.transposed)


class Term(NamedTuple):
    """left · unknown · right."""

    left: Array
    unknown: Unknown
    right: Array


class Affine:
    """A constant matrix plus a sum of terms."""

    __array_ufunc__ = None  # makes NumPy hand `array @ affine` and `array + affine` to this class

    def __init__(self, constant: Array, terms: Sequence[Term] = ()) -> None:
        self.constant = constant
        self.terms = _merged(terms)

    @classmethod
    def variable(cls, shape: tuple[int, int], *, name: str, symmetric: bool) -> "Affine":
        """Return the expression that is one unknown matrix."""
        term = Term(np.eye(shape[0]), Unknown(name, shape, symmetric), np.eye(shape[1]))
        return cls(np.zeros(shape), [term])

    @property
    def T(self) -> "Affine":
        return Affine(self.constant.T, [Term(r.T, v.T, left.T) for left, v, r in self.terms])

    def __add__(self, other: "Affine | Array") -> "Affine":
        other = _as_affine(other)
        return Affine(self.constant + other.constant, self.terms + other.terms)

    def __sub__(self, other: "Affine | Array") -> "Affine":
        return self + -1.0 * other

    def __rmul__(self, factor: float) -> "Affine":
        terms = [term._replace(left=factor * term.left) for term in self.terms]
        return Affine(factor * self.constant, terms)

    def __rmatmul__(self, matrix: Array) -> "Affine":
        terms = [term._replace(left=matrix @ term.left) for term in self.terms]
        return Affine(matrix @ self.constant, terms)

    def __matmul__(self, matrix: Array) -> "Affine":
        return self.T.__rmatmul__(matrix.T).T


def block(rows: Sequence[Sequence[Affine | Array]]) -> Affine:
    """Assemble a block matrix, like `numpy.block`."""
    grid = [[_as_affine(entry) for entry in row] for row in rows]
    constant = np.block([[entry.constant for entry in row] for row in grid])
    tops = np.cumsum([row[0].constant.shape[0] for row in grid])[:-1]
    lefts = np.cumsum([entry.constant.shape[1] for entry in grid[0]])[:-1]
    downs = np.hsplit(np.eye(constant.shape[0]), tops)
    alongs = np.vsplit(np.eye(constant.shape[1]), lefts)
    terms = [
        Term(down @ term.left, term.unknown, term.right @ along)
        for row, down in zip(grid, downs, strict=True)
        for entry, along in zip(row, alongs, strict=True)
        for term in entry.terms
    ]
    return Affine(constant, terms)


def _as_affine(value: Affine | Array) -> Affine:
    return value if isinstance(value, Affine) else Affine(value)


def _merged(terms: Sequence[Term]) -> list[Term]:
    """Add up terms that share a factor: a solver's work grows with the square of their number."""
    merged: list[Term] = []
    for term in terms:
        for index, kept in enumerate(merged):
            if kept.unknown == term.unknown and np.array_equal(kept.right, term.right):
                merged[index] = kept._replace(left=kept.left + term.left)
                break
            if kept.unknown == term.unknown and np.array_equal(kept.left, term.left):
                merged[index] = kept._replace(right=kept.right + term.right)
                break
        else:
            merged.append(term)
    return merged
