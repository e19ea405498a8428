"""Checks a gain at every vertex, by methods that share nothing with the LMIs."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from tiltrotor_load.control.error_model import DesignProblem
from tiltrotor_load.errors import DesignError
from tiltrotor_load.support.arrays import Array


class Verification(NamedTuple):
    """The worst value over the vertices of each quantity that the design bounds."""

    vertices: int
    max_pole_modulus: float
    min_pole_real: float
    max_pole_imaginary: float
    h2_squared: float
    hinf_squared: float


def verify(problem: DesignProblem, gain: Array, h2_bound: float) -> Verification:
    """Measure the closed loops A - B K. Raise `DesignError` if any bound does not hold."""
    if gain.shape != problem.input_weight.shape[1:] + problem.state_weight.shape[1:]:
        raise DesignError(f"the gain is refused: its shape is {gain.shape}")
    if not np.isfinite(gain).all():
        raise DesignError("the gain is refused: it is not finite")
    loops = [(A - B @ gain, F) for A, B, F in problem.vertices]
    poles = np.linalg.eigvals(np.array([A for A, _ in loops]))
    modulus, real, imaginary = np.abs(poles).max(), poles.real.min(), poles.imag.max()
    _require("largest pole modulus", modulus, modulus < problem.poles.max_modulus)
    _require("smallest real part of a pole", real, real > problem.poles.min_real)
    _require("largest imaginary part of a pole", imaginary, imaginary < problem.poles.max_imaginary)
    C = problem.state_weight - problem.input_weight @ gain
    h2 = max(np.trace(C @ solve_discrete_lyapunov(A, F @ F.T) @ C.T) for A, F in loops)
    _require("squared H2 norm", h2, h2 <= h2_bound)
    hinf = max(hinf_norm(A, F, C, problem.disturbance_weight) for A, F in loops) ** 2
    _require("squared H∞ norm", hinf, hinf < problem.hinf_bound)
    return Verification(len(loops), *map(float, (modulus, real, imaginary, h2, hinf)))


def _require(name: str, value: float, holds: bool) -> None:
    if not holds:
        raise DesignError(
            f"the gain is refused: its {name}, {value:.6g}, breaks the design's bound"
        )


def hinf_norm(A: Array, B: Array, C: Array, D: Array) -> float:
    """Return the H∞ norm of a stable discrete-time system, to a relative 1e-6 and from above.

    The bilinear map gives a continuous-time system of the same norm. A level is a singular value
    of it at frequency ω exactly when a Hamiltonian matrix has the eigenvalue jω, so the level is
    raised to the gain between such crossings until none is left.
    """
    identity = np.eye(len(A))
    resolvent = np.linalg.inv(A + identity)
    D = D - C @ resolvent @ B
    A, B, C = resolvent @ (A - identity), np.sqrt(2) * resolvent @ B, np.sqrt(2) * C @ resolvent

    def peak(frequencies: Array) -> float:
        response = C @ np.linalg.solve(1j * frequencies[:, None, None] * identity - A, B[None]) + D
        return float(np.linalg.svd(response, compute_uv=False).max())

    reached = max(peak(np.append(np.abs(np.linalg.eigvals(A)), 0)), float(np.linalg.norm(D, 2)))
    while reached > 0:
        level = reached * (1 + 1e-6)
        R = np.linalg.inv(level**2 * np.eye(D.shape[1]) - D.T @ D)
        drift = A + B @ R @ D.T @ C
        hamiltonian = np.block(
            [[drift, B @ R @ B.T], [-C.T @ (np.eye(len(D)) + D @ R @ D.T) @ C, -drift.T]]
        )
        # Taking every eigenvalue's frequency avoids judging which ones are on the axis.
        crossings = np.unique(np.append(np.abs(np.linalg.eigvals(hamiltonian).imag), 0))
        if len(crossings) < 2 or (reached := peak((crossings[1:] + crossings[:-1]) / 2)) <= level:
            return level
    return 0.0
