"""Zonotopes: affine images of a unit box."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from tiltrotor_load.errors import InputError
from tiltrotor_load.sets.interval import Interval
from tiltrotor_load.sets.strips import Strips
from tiltrotor_load.support.arrays import Array


def frobenius_gain(gram: Array, normals: Array, half_widths: Array) -> Array:
    """Return Λ = P ρ (ρᵀP ρ + σ²)⁻¹, which minimises ‖[(I - Λρᵀ) G, Λσ]‖_F.

    The paper states it for one strip; this is for m at once. With a covariance for P and standard
    deviations for σ, it is the Kalman gain.

    Paper: Theorem 4.

    Args:
        gram: P = G Gᵀ, n×n.
        normals: ρᵀ, m×n.
        half_widths: The diagonal of σ, (m,).

    Returns:
        Λ, n×m.
    """
    if not len(half_widths):
        return np.zeros((len(gram), 0))
    projected = normals.dot(gram)
    spread = projected.dot(normals.T)
    spread.ravel()[:: len(spread) + 1] += half_widths * half_widths  # on the diagonal, in place
    _, transposed, singular = dposv(spread, projected)  # Cholesky, without SciPy's slow checks
    return (np.linalg.pinv(spread) @ projected if singular else transposed).T


@dataclass(frozen=True, eq=False)
class Zonotope:
    """The set {c + G b : |bᵢ| ≤ 1}, which the paper writes c ⊕ G Bʳ.

    Attributes:
        center: c, (n,).
        generators: G, n×r. Each column is a segment along which the set is swept.

    Examples:
        >>> square = Zonotope(np.zeros(2), np.eye(2))
        >>> sheared = square.linear_map(np.array([[1.0, 1.0], [0.0, 1.0]]))
        >>> sheared.hull().radius.tolist()
        [2.0, 1.0]
    """

    center: Array
    generators: Array

    def __post_init__(self) -> None:
        if self.generators.ndim != 2 or self.generators.shape[:1] != self.center.shape:
            raise InputError(
                f"a centre of shape {self.center.shape} needs generators of shape "
                f"({self.center.size}, r), not {self.generators.shape}"
            )

    @classmethod
    def from_box(cls, box: Interval) -> "Zonotope":
        """Return the zonotope that equals a box."""
        return cls(box.center, np.diag(box.radius))

    @classmethod
    def inclusion(cls, center: Array, generators: Interval) -> "Zonotope":
        """Return ◇: a zonotope that holds c ⊕ G·B for every G of an interval matrix.

        Args:
            center: c, (n,).
            generators: The interval matrix, n×r.

        Returns:
            A zonotope with r + n generators: the matrix's middle, and a box of its radii's sums.
        """
        return cls(center, np.hstack([generators.center, np.diag(generators.radius.sum(axis=1))]))

    @property
    def frobenius_norm(self) -> float:
        """‖G‖_F, the measure of size that the strip intersection minimises."""
        return float(np.linalg.norm(self.generators))

    def linear_map(self, matrix: Array) -> "Zonotope":
        """Return {M x} = M c ⊕ M G B, exactly, for M m×n."""
        return Zonotope(matrix @ self.center, matrix @ self.generators)

    def __add__(self, other: "Zonotope") -> "Zonotope":
        """Return the Minkowski sum {x₁ + x₂} = (c₁ + c₂) ⊕ [G₁, G₂] B, exactly."""
        generators = np.concatenate([self.generators, other.generators], axis=1)
        return Zonotope(self.center + other.center, generators)

    def hull(self) -> Interval:
        """Return the smallest box that holds the zonotope: cᵢ ± Σⱼ |Gᵢⱼ|."""
        return Interval(self.center, np.abs(self.generators).sum(axis=1))

    def contains(self, point: Array, tolerance: float = 1e-7) -> bool:
        """Tell whether the point lies in the zonotope itself, by a linear programme.

        `tolerance` is relative to the hull's half-widths.
        """
        from scipy.optimize import linprog

        scale = self.hull().radius
        scale = np.where(scale > 0, scale, 1.0)
        generators, offset = self.generators / scale[:, None], (point - self.center) / scale
        # Minimise ‖e⁺ + e⁻‖₁ subject to G b + e⁺ - e⁻ = offset: the distance to the set.
        rows, count = generators.shape
        distance = linprog(
            np.append(np.zeros(count), np.ones(2 * rows)),
            A_eq=np.hstack([generators, np.eye(rows), -np.eye(rows)]),
            b_eq=offset,
            bounds=[(-1, 1)] * count + [(0, None)] * (2 * rows),
        )
        return bool(distance.success and distance.fun <= tolerance)

    def intersect(self, strips: Strips, gain: Array | None = None) -> "Zonotope":
        """Return a zonotope that holds the part of this one inside all of the strips.

        Paper: Theorem 3.

        Args:
            strips: m of them, with normals ρ, centres γ and half-widths σ.
            gain: Λ, n×m. The result is sound for any. The default is `frobenius_gain`, and gives
                what intersecting one strip at a time gives.

        Returns:
            (c + Λ(γ - ρᵀc)) ⊕ [(I - Λρᵀ) G, Λσ] B, which has m more generators.

        Examples:
            >>> x_is_near_1 = Strips(np.array([[1.0, 0.0]]), np.array([1.0]), np.array([0.1]))
            >>> Zonotope(np.zeros(2), 2 * np.eye(2)).intersect(x_is_near_1).hull().radius.round(2)
            array([0.1, 2. ])
        """
        normals, centers, half_widths = strips
        if gain is None:
            gain = frobenius_gain(self.generators @ self.generators.T, normals, half_widths)
        kept = (np.eye(len(self.center)) - gain @ normals) @ self.generators
        center = self.center + gain @ (centers - normals @ self.center)
        return Zonotope(center, np.concatenate([kept, gain * half_widths], axis=1))

    def reduce(self, order: int, basis: Array | None = None) -> "Zonotope":
        """Return an enclosure with at most order·n generators: the shortest become one box.

        Paper: Algorithm 1.

        Args:
            order: At least 1. The paper's r_max is order·n.
            basis: n×n. Lengths and the box are taken along its columns, or else the coordinate
                axes. One that follows the set's shape keeps the dependence between its coordinates.

        Examples:
            >>> Zonotope(np.zeros(2), np.ones((2, 5))).reduce(1).generators.tolist()
            [[5.0, 0.0], [0.0, 5.0]]
        """
        if order < 1:
            raise InputError(f"a zonotope's order is at least 1, not {order}")
        dimension, count = self.generators.shape
        if count <= order * dimension:
            return self
        local = self.generators if basis is None else np.linalg.inv(basis) @ self.generators
        boxed = count - (order - 1) * dimension
        ranked = np.square(local).sum(axis=0).argpartition(boxed - 1)
        box = np.abs(local.take(ranked[:boxed], axis=1)).sum(axis=1)
        kept = self.generators.take(ranked[boxed:], axis=1)
        added = np.diag(box) if basis is None else basis * box
        return Zonotope(self.center, np.concatenate([kept, added], axis=1))

    def triangular_basis(self) -> Array:
        """Return the upper triangular U with U Uᵀ ≈ G Gᵀ, as a basis for `reduce`.

        Boxing along it never widens a coordinate on account of an earlier one, so put constants
        and slow states last.
        """
        gram = self.generators @ self.generators.T
        gram += np.diag(1e-10 * gram.diagonal() + 1e-30)
        return np.asarray(np.linalg.cholesky(gram[::-1, ::-1])[::-1, ::-1], dtype=float)
