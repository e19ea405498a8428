"""Where the entries of the unknown matrices are in the vector of all unknowns."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.control.sdp.affine import Unknown
from tiltrotor_load.support.arrays import Array

_Indices = NDArray[np.intp]


class Row(NamedTuple):
    """The unknowns in one row of a matrix; of a symmetric one, those from its diagonal on."""

    columns: slice
    entries: slice  # in the vector of all unknowns
    weights: Array


class Placement:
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
        self.rows = []
        for row in range(self.shape[0]):
            own = np.flatnonzero(self.cells[0][0] == row)
            stride = self.shape[0] if unknown.transposed else 1
            entries = slice(start + own[0], start + own[-1] + 1, stride)
            self.rows.append(Row(slice(self.shape[1] - len(own), None), entries, self.weights[own]))

    def matrix(self, vector: Array) -> Array:
        """Return this unknown, from the vector of all."""
        matrix = np.zeros(self.shape)
        for cell in self.cells:
            matrix[cell] += self.weights * vector[self.entries]
        return matrix

    def gradient(self, matrix: Array) -> Array:
        """Return the gradient of ⟨matrix, this unknown⟩ by its entries."""
        return self.weights * sum(matrix[cell] for cell in self.cells)
