"""Mixed H2/H∞ state feedback with pole regions: the LMIs, stated once, and their two solvers."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from tiltrotor_load.control.error_model import DesignProblem
from tiltrotor_load.control.sdp import affine
from tiltrotor_load.control.sdp.interior_point import Solution, minimise_trace
from tiltrotor_load.errors import DesignError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.linearisation import LinearModel

Progress = Callable[[str], None]


class Infeasible(DesignError):
    """No gain meets the LMIs."""


class Synthesis(NamedTuple):
    """A gain K for δu = -K χ, and the solver's bound on the squared H2 norm."""

    gain: Array
    h2_bound: float


def synthesise(problem: DesignProblem, solver: str, progress: Progress) -> Synthesis:
    """Minimise trace Ω subject to the LMIs at every vertex, and return K = -Y X⁻¹.

    docs/equations.md has the LMIs as the paper prints them, beside the form that is solved. The
    gain is not verified here.

    Paper: (78)–(83).

    Args:
        problem: The vertices, weights, pole region and H∞ bound.
        solver: A key of `SOLVERS`.
        progress: Is told what the solver is doing.

    Raises:
        DesignError: The LMIs are infeasible, or the solver stalled.
    """
    feedthrough = np.linalg.norm(problem.disturbance_weight, 2) ** 2
    if problem.hinf_bound <= feedthrough:
        raise Infeasible(
            f"the design is infeasible: raise design.hinf_bound above {feedthrough:.4g}, "
            "which design.disturbance_weights alone reach"
        )
    basis = _balancing_basis(problem)
    inverse = np.linalg.inv(basis)
    balanced = problem._replace(
        vertices=[
            LinearModel(inverse @ A @ basis, inverse @ B, inverse @ F)
            for A, B, F in problem.vertices
        ],
        state_weight=problem.state_weight @ basis,
    )
    status, values = SOLVERS[solver](balanced, progress)
    if status == "infeasible":
        raise _infeasible(problem)
    if status == "stalled":
        raise DesignError(f"the {solver} solver stalled; {_advice(problem)}")
    gain = -values["Y"] @ np.linalg.solve(values["X"], inverse)
    return Synthesis(gain, float(np.trace(values["Omega"])))


def _advice(problem: DesignProblem) -> str:
    poles = problem.poles
    return (
        f"raise design.hinf_bound ({problem.hinf_bound:g}), widen design.poles (min_real "
        f"{poles.min_real:g}, max_modulus {poles.max_modulus:g}, max_imaginary "
        f"{poles.max_imaginary:g}), or narrow design.max_acceleration, design.load_mass_range "
        "or design.rope_length_range"
    )


def _infeasible(problem: DesignProblem) -> Infeasible:
    return Infeasible(f"the design is infeasible: {_advice(problem)}")


def _balancing_basis(problem: DesignProblem) -> Array:
    """Return T such that, in the coordinates T⁻¹χ, the unknown X is roughly the identity.

    X resembles a closed-loop Gramian, here that of an LQR gain with the required decay rate.
    """
    A, B, F = (np.mean(matrices, axis=0) for matrices in zip(*problem.vertices, strict=True))
    A, B = A / problem.poles.max_modulus, B / problem.poles.max_modulus
    H, D = problem.state_weight, problem.input_weight
    try:
        riccati = solve_discrete_are(A, B, H.T @ H, D.T @ D)
        gain = np.linalg.solve(D.T @ D + B.T @ riccati @ B, B.T @ riccati @ A)
        gramian = solve_discrete_lyapunov(A - B @ gain, F @ F.T)
        floor = 0.1 * np.trace(gramian @ riccati) / len(A)
        return np.linalg.cholesky(gramian + floor * np.linalg.inv(riccati))
    except (np.linalg.LinAlgError, ValueError):
        raise _infeasible(problem) from None


def _state_inequalities(
    problem: DesignProblem, variable: Callable[..., Any], block: Callable[..., Any]
) -> tuple[Any, list[Any]]:
    """Return Ω, whose trace is minimised, and the matrices that must be positive semidefinite.

    They are the paper's, in an equivalent form with no cone above twice the number of states:
    its second H2 inequality is a principal submatrix of the H∞ one, so it is dropped; the constant
    block E of the H∞ one goes by a Schur complement; and S bounds the term quadratic in Z.
    """
    (outputs, states), inputs = problem.state_weight.shape, problem.input_weight.shape[1]
    P, X, S = (variable((states, states), name=name, symmetric=True) for name in "PXS")
    Y = variable((inputs, states), name="Y", symmetric=False)
    Omega = variable((outputs, outputs), name="Omega", symmetric=True)

    D = problem.disturbance_weight
    forces = D.shape[1]
    E = np.block([[np.eye(forces), D.T], [D, problem.hinf_bound * np.eye(outputs)]])
    (E_dd, E_dz), (_, E_zz) = (
        np.hsplit(rows, [forces]) for rows in np.vsplit(np.linalg.inv(E), [forces])
    )
    Z = problem.state_weight @ X + problem.input_weight @ Y
    weighted = np.linalg.cholesky(E_zz).T @ Z
    inequalities = [
        block([[Omega, Z], [Z.T, 2 * X - P]]),
        block([[S, weighted.T], [weighted, np.eye(outputs)]]),
    ]
    poles = problem.poles
    for A, B, F in problem.vertices:
        closed = A @ X + B @ Y
        coupled = closed - F @ E_dz @ Z
        skew = closed - closed.T
        inequalities += [
            block([[P - F @ E_dd @ F.T, coupled], [coupled.T, 2 * X - P - S]]),
            closed + closed.T - 2 * poles.min_real * X,
            block([[poles.max_modulus * X, closed], [closed.T, poles.max_modulus * X]]),
        ]
        if poles.max_imaginary < poles.max_modulus:  # otherwise the disc implies it
            width = 2 * poles.max_imaginary * X
            inequalities.append(block([[width, skew], [skew.T, width]]))
    return Omega, inequalities


def _solve_structured(problem: DesignProblem, progress: Progress) -> Solution:
    objective, inequalities = _state_inequalities(problem, affine.Affine.variable, affine.block)
    return minimise_trace(objective, inequalities, progress)


def _solve_clarabel(problem: DesignProblem, progress: Progress) -> Solution:
    import cvxpy as cp

    progress("Clarabel is solving; this takes minutes and a few GB")
    objective, inequalities = _state_inequalities(problem, cp.Variable, cp.bmat)
    program = cp.Problem(cp.Minimize(cp.trace(objective)), [each >> 0 for each in inequalities])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of inaccuracy: the gain is verified afterwards
            program.solve(
                solver=cp.CLARABEL, chordal_decomposition_enable=False, direct_solve_method="faer"
            )
    except cp.SolverError:
        return Solution("stalled", {})
    if program.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return Solution("optimal", {v.name(): np.asarray(v.value) for v in program.variables()})
    infeasible = program.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE)
    return Solution("infeasible" if infeasible else "stalled", {})


SOLVERS = {"structured": _solve_structured, "clarabel": _solve_clarabel}
