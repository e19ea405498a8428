"""The paper's Algorithm 3, line by line: the baseline for speed, and the oracle for the tests."""

import numpy as np

from tiltrotor_load.sets import Interval, Strips, Zonotope
from tiltrotor_load.support.arrays import Array


class LiteralEstimator:
    """Has the interface of `LinearSetEstimator`."""

    def __init__(self, transition: Array, noise: Zonotope, initial: Zonotope, order: int) -> None:
        self._A, self._noise, self._order = transition, noise, order
        self._c, self._G = initial.center, initial.generators

    def hull(self) -> Interval:
        return Interval(self._c, np.abs(self._G).sum(axis=1))

    def step(self, drive: Array | None, strips: Strips) -> None:
        c, G, n = self._c, self._G, len(self._c)
        if drive is not None:
            c = self._A @ c + drive + self._noise.center
            G = np.hstack([self._A @ G, self._noise.generators])
        for rho, gamma, sigma in zip(*strips, strict=True):
            lam = G @ G.T @ rho / (rho @ G @ G.T @ rho + sigma**2)
            c = c + lam * (gamma - rho @ c)
            G = np.hstack([(np.eye(n) - np.outer(lam, rho)) @ G, sigma * lam[:, None]])
        if G.shape[1] > self._order * n:
            G = G[:, np.argsort(-np.linalg.norm(G, axis=0))]
            kept = (self._order - 1) * n
            G = np.hstack([G[:, :kept], np.diag(np.abs(G[:, kept:]).sum(axis=1))])
        self._c, self._G = c, G
