"""A primal-dual interior-point solver for min cᵀx subject to F₀ + 𝒜x ⪰ 0.

It follows the homogeneous self-dual embedding

    𝒜*Z = τ c,    S = τ F₀ + 𝒜x,    κ = -cᵀx - ⟨F₀, Z⟩,    S, Z ⪰ 0,    τ, κ ≥ 0

with Nesterov-Todd scaling and Mehrotra's corrector. At the end either τ > 0 and x/τ is optimal,
or Z proves that no x exists.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dpotrf

from tiltrotor_load.control.sdp.affine import Affine
from tiltrotor_load.control.sdp.lmi_operator import LmiOperator, transposed
from tiltrotor_load.support.arrays import Array

_MAX_ITERATIONS = 100
_TOLERANCE = 1e-5  # on the relative gap and residuals
_ACCEPTABLE = 5e-4  # the same, when rounding stops progress first
_CERTIFICATE_TOLERANCE = 1e-6  # any solution would have a norm above its inverse
_REFINE_BELOW = 1e-2  # the error from which on each solve is refined once
_STEP_FRACTION = 0.97


class Solution(NamedTuple):
    """How a solve ended, and the unknown matrices by name if it is optimal."""

    status: Literal["optimal", "infeasible", "stalled"]
    values: dict[str, Array]


class _Direction(NamedTuple):
    x: Array
    slacks: list[Array]  # scaled
    duals: list[Array]  # scaled
    tau: float
    kappa: float


def minimise_trace(
    objective: Affine, inequalities: Sequence[Affine], progress: Callable[[str], None]
) -> Solution:
    """Minimise the trace of `objective` while every inequality is positive semidefinite."""
    operator = LmiOperator(inequalities)
    point = _Iterate(operator, operator.trace_gradient(objective))
    best_error, best = np.inf, point.x
    for iteration in range(_MAX_ITERATIONS):
        error = point.error()
        progress(f"iteration {iteration}, error {error:.1e}")
        if error < best_error:
            best_error, best = error, point.x / point.tau
        if point.proves_infeasibility():
            return Solution("infeasible", {})
        if error < _TOLERANCE or (best_error < _ACCEPTABLE and error > 2 * best_error):
            break
        try:
            point.advance()
        except np.linalg.LinAlgError:
            break
    if best_error < _ACCEPTABLE:
        return Solution("optimal", operator.values(best))
    return Solution("stalled", {})


def _inner(first: Sequence[Array], second: Sequence[Array]) -> float:
    return float(sum(np.vdot(a, b) for a, b in zip(first, second, strict=True)))


def _diagonal(stack: Array) -> Array:
    """Return a diagonal matrix for each row."""
    return stack[:, :, None] * np.eye(stack.shape[1])


class _Iterate:
    """A point of the embedding. Each cone holds S = R Λ Rᵀ and Z = Gᵀ Λ G, with G = R⁻¹.

    Its lists hold stacks of cones, as `LmiOperator`'s do.
    """

    def __init__(self, operator: LmiOperator, cost: Array) -> None:
        self._operator, self._cost = operator, cost
        self.x, self.tau, self._kappa = np.zeros(operator.size), 1.0, 1.0
        self._lambdas: list[Array] = [np.ones(each.shape[:2]) for each in operator.constants]
        self._R, self._G = ([_diagonal(lam) for lam in self._lambdas] for _ in range(2))
        self._measure()

    def _measure(self) -> None:
        constants = self._operator.constants
        duals = [
            transposed(G) * lam[:, None] @ G for G, lam in zip(self._G, self._lambdas, strict=True)
        ]
        self._dual_image = self._operator.adjoint(duals)
        self._dual_value = -_inner(constants, duals)
        self._dual_residual = self.tau * self._cost - self._dual_image
        self._primal_residuals = [
            R * lam[:, None] @ transposed(R) - image - self.tau * constant
            for R, lam, image, constant in zip(
                self._R, self._lambdas, self._operator.apply(self.x), constants, strict=True
            )
        ]
        self._gap = _inner(self._lambdas, self._lambdas)

    def error(self) -> float:
        """Return the largest of the relative gap and the relative residuals."""
        value = float(self._cost @ self.x)
        scale = abs(value) + 1e-9 * self.tau
        primal = np.sqrt(_inner(self._primal_residuals, self._primal_residuals))
        return max(
            self._gap / self.tau / scale,
            abs(value - self._dual_value) / scale,
            primal / (self.tau + np.linalg.norm(self.x)),
            np.linalg.norm(self._dual_residual) / (self.tau * np.linalg.norm(self._cost)),
        )

    def proves_infeasibility(self) -> bool:
        """Tell whether ⟨F₀, Z⟩ < 0 while 𝒜*Z = τ c vanishes: as measured, or by τ itself."""
        image = min(np.linalg.norm(self._dual_image), 1e2 * self.tau * np.linalg.norm(self._cost))
        return bool(image < _CERTIFICATE_TOLERANCE * self._dual_value)

    def advance(self) -> None:
        """Take one predictor-corrector step."""
        newton = self._newton_solver()
        product = self.tau * self._kappa
        affine = newton(1.0, [-_diagonal(lam) for lam in self._lambdas], -product)
        centring = (1 - min(1.0, self._longest_step(affine))) ** 3
        target = centring * (self._gap + product) / (1 + sum(lam.size for lam in self._lambdas))
        sums = []
        for lam, slack, dual in zip(self._lambdas, affine.slacks, affine.duals, strict=True):
            second_order = slack @ dual
            wanted = _diagonal(2 * (target - lam**2)) - second_order - transposed(second_order)
            sums.append(wanted / (lam[:, :, None] + lam[:, None]))
        step = newton(1 - centring, sums, target - product - affine.tau * affine.kappa)
        self._move(step, min(1.0, _STEP_FRACTION * self._longest_step(step)))
        self._measure()

    def _scaled(self, matrices: Sequence[Array]) -> list[Array]:
        scaled = (G @ matrix @ transposed(G) for G, matrix in zip(self._G, matrices, strict=True))
        return [(matrix + transposed(matrix)) / 2 for matrix in scaled]

    def _newton_solver(self) -> Callable[[float, list[Array], float], _Direction]:
        """Factor the normal matrix, and return the function that gives a Newton direction."""
        normal = self._operator.normal_matrix([transposed(G) @ G for G in self._G])
        normal[np.diag_indices_from(normal)] *= 1 + 1e-13
        factor, failed = dpotrf(normal.T, lower=True, clean=False, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("the normal matrix is not positive definite")
        passes = 2 if self.error() < _REFINE_BELOW or self.tau < self._kappa else 1

        def solve(offsets: list[Array], image: Array) -> tuple[Array, list[Array]]:
            """Find dx and dZ = offsets - 𝒜dx, scaled, with 𝒜*dZ = image."""
            dx, duals = np.zeros(self._operator.size), offsets
            for _ in range(passes):
                unscaled = [
                    transposed(G) @ dual @ G for G, dual in zip(self._G, duals, strict=True)
                ]
                residual = self._operator.adjoint(unscaled) - image
                change = dtrsv(factor, dtrsv(factor, residual, lower=1), lower=1, trans=1)
                dx += change
                moved = self._scaled(self._operator.apply(change))
                duals = [dual - each for dual, each in zip(duals, moved, strict=True)]
            return dx, duals

        constants = self._scaled(self._operator.constants)
        residuals = self._scaled(self._primal_residuals)
        x_per_tau, duals_per_tau = solve([-constant for constant in constants], self._cost)
        slope = self._kappa / self.tau - self._cost @ x_per_tau - _inner(constants, duals_per_tau)
        gap_residual = self._kappa + self._cost @ self.x - self._dual_value

        def direction(shrink: float, sums: list[Array], product: float) -> _Direction:
            """Cut the residuals by `shrink`, with dS + dZ = sums and κ dτ + τ dκ = product."""
            offsets = [q + shrink * r for q, r in zip(sums, residuals, strict=True)]
            dx, duals = solve(offsets, shrink * self._dual_residual)
            change = self._cost @ dx + _inner(constants, duals)
            dtau = float((shrink * gap_residual + product / self.tau + change) / slope)
            duals = [a + dtau * b for a, b in zip(duals, duals_per_tau, strict=True)]
            slacks = [q - dual for q, dual in zip(sums, duals, strict=True)]
            dkappa = (product - self._kappa * dtau) / self.tau
            return _Direction(dx + dtau * x_per_tau, slacks, duals, dtau, dkappa)

        return direction

    def _longest_step(self, step: _Direction) -> float:
        worst = max(1e-12, -step.tau / self.tau, -step.kappa / self._kappa)
        for lambdas, slacks, duals in zip(self._lambdas, step.slacks, step.duals, strict=True):
            scales = 1 / np.sqrt(lambdas[:, :, None] * lambdas[:, None])
            identity = np.eye(lambdas.shape[1])
            for change in (*(scales * slacks), *(scales * duals)):
                # Most cones allow the step so far, which Cholesky shows at a tenth of the cost.
                if dpotrf(change + worst * identity, lower=True, clean=False)[1]:
                    worst = max(worst, -np.linalg.eigvalsh(change)[0])
        return 1 / worst

    def _move(self, step: _Direction, length: float) -> None:
        self.x = self.x + length * step.x
        self.tau += length * step.tau
        self._kappa += length * step.kappa
        for index, lam in enumerate(self._lambdas):
            moved = _diagonal(lam) + length * step.slacks[index]
            slack = np.asarray(np.linalg.cholesky(moved), float)
            dual = _diagonal(lam) + length * step.duals[index]
            # With S = L Lᵀ, the new Λ² and V are the eigenvalues and eigenvectors of Lᵀ Z L.
            dual_times_slack = dual @ slack
            squares, vectors = np.linalg.eigh(transposed(slack) @ dual_times_slack)
            if not squares.min() > 0:
                raise np.linalg.LinAlgError("the step has left the cone")
            self._lambdas[index] = lam = np.sqrt(squares)
            self._R[index] = self._R[index] @ slack @ vectors / np.sqrt(lam[:, None])
            inverse = transposed(dual_times_slack @ vectors / lam[:, None] ** 1.5)
            self._G[index] = inverse @ self._G[index]
