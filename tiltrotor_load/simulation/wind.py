"""The air's velocity: lagged gusts, and Dryden turbulence."""

import math

import casadi as ca
import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from tiltrotor_load.scenario.world_settings import Turbulence, WindSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.wiring import wired


class DrydenTurbulence:
    """Three independent gust velocities with Dryden's spectra, sampled exactly at every step.

    At ξ = airspeed · lag / L, the autocorrelation is σ² exp(-ξ) along x and σ² (1 - ξ/2) exp(-ξ)
    along y and z.
    """

    def __init__(self, settings: Turbulence, step: float, random: np.random.Generator) -> None:
        self._random = random
        # In units of ξ, each axis is white noise through 1/(s + 1), twice.
        A = np.array([[-1.0, 0.0], [1.0, -1.0]])
        steady = solve_continuous_lyapunov(A, -np.diag([1.0, 0.0]))
        lateral = [math.sqrt(3), 1 - math.sqrt(3)]  # (√3 s + 1) / (s + 1)²
        outputs = np.array([[1.0, 0.0], lateral, lateral])
        spread = np.sqrt(np.einsum("ai,ij,aj->a", outputs, steady, outputs))
        self._outputs = outputs * (np.array(settings.intensity) / spread)[:, None]
        distance = step * settings.airspeed
        self._transitions = np.array([expm(A * distance / L) for L in settings.length_scale])
        values, vectors = np.linalg.eigh(
            steady - self._transitions @ steady @ self._transitions.transpose(0, 2, 1)
        )
        self._noise = vectors * np.sqrt(np.maximum(values, 0))[:, None]
        self._state = np.linalg.cholesky(steady) @ random.standard_normal((3, 2, 1))

    def next(self) -> Array:
        """Return the velocity (m/s) at the next step."""
        noise = self._random.standard_normal((3, 2, 1))
        self._state = self._transitions @ self._state + self._noise @ noise
        return (self._outputs * self._state[:, :, 0]).sum(axis=1)


def _gusts_at(time: ca.SX, gusts: ca.SX, lag: ca.SX) -> list[ca.SX]:
    """Return the sum of the gusts, of which each is a row: its start, its end and its velocity."""
    elapsed = time - gusts[:, :2]
    risen = ca.if_else(elapsed < 0, 0, ca.if_else(lag > 0, -ca.expm1(-elapsed / lag), 1))
    return [gusts[:, 2:].T @ (risen[:, 0] - risen[:, 1])]


class Wind:
    """The wind of one flight."""

    def __init__(self, settings: WindSettings, step: float, random: np.random.Generator) -> None:
        gusts = [
            (gust.start, gust.end or math.inf, *(settings.speed * part for part in gust.direction))
            for gust in settings.gusts
        ]
        self._time, self._velocity = np.zeros(1), np.zeros(3)
        table = np.array(gusts, dtype=float).reshape(-1, 5)
        self._add_gusts = wired(
            _gusts_at, [self._time, table, settings.lag], [self._velocity], compiled=False
        )
        turbulent = any(settings.turbulence.intensity)
        self._turbulence = (
            DrydenTurbulence(settings.turbulence, step, random) if turbulent else None
        )

    def next(self, time: float) -> Array:
        """Return the velocity (m/s, world frame). Call it once for each step, in order."""
        self._time[0] = time
        self._add_gusts()
        if self._turbulence is None:
            return self._velocity.copy()
        return self._velocity + self._turbulence.next()
