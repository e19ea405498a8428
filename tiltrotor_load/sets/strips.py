"""Strips: the states that agree with one bounded-noise measurement each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.sets.interval import Interval
from tiltrotor_load.support.arrays import Array


class Strips(NamedTuple):
    """The m sets {x : |ρᵢᵀx - γᵢ| ≤ σᵢ}. A reading γ of ρᵀx, wrong by at most σ, gives one.

    Attributes:
        normals: The ρᵢ as rows, m×n.
        centers: The γᵢ, (m,).
        half_widths: The σᵢ, (m,).

    Examples:
        >>> sum_is_near_3 = Strips(np.array([[1.0, 1.0]]), np.array([3.0]), np.array([0.5]))
        >>> sum_is_near_3.contains(np.array([10.0, -7.25]))
        True
    """

    normals: Array
    centers: Array
    half_widths: Array

    def select(self, rows: NDArray[np.bool_]) -> "Strips":
        """Return the strips for which `rows` is true."""
        return Strips(self.normals[rows], self.centers[rows], self.half_widths[rows])

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        """Tell whether the point lies in all of the strips."""
        return Interval(self.centers, self.half_widths).contains(self.normals @ point, tolerance)

    def miss(self, projection: Interval) -> NDArray[np.bool_]:
        """Tell which strips miss a set, given the range of each ρᵢᵀx over that set."""
        return np.abs(self.centers - projection.center) > self.half_widths + projection.radius

    def tighten(self, box: Interval) -> Interval:
        """Shrink a box without losing any of its points that lie in all of the strips.

        Each strip is solved for each coordinate, with the others anywhere in the box.
        """
        if not len(self.centers):
            return box
        normals = np.where(np.abs(self.normals) > 1e-9, self.normals, np.nan)
        projection = box.linear_map(self.normals)
        shifts = (self.centers - projection.center)[:, None] / normals
        radii = (self.half_widths + projection.radius)[:, None] / np.abs(normals) - box.radius
        lower = np.fmax(np.fmax.reduce(shifts - radii), -box.radius)
        upper = np.fmin(np.fmin.reduce(shifts + radii), box.radius)
        return Interval(box.center + (lower + upper) / 2, (upper - lower) / 2)
