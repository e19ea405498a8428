"""The air's velocity: lagged gusts, and Dryden turbulence."""

import math

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from tiltrotor_load.scenario.world_settings import Turbulence, WindSettings
from tiltrotor_load.support.arrays import Array

_BLOCK = 256  # steps that are found at once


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

    def next(self, count: int) -> Array:
        """Return the velocity (m/s) at each of the next steps, as a row."""
        states = self._noise @ self._random.standard_normal((count, 3, 2, 1))
        for state in states:
            state += self._transitions @ self._state
            self._state = state
        velocities: Array = (self._outputs * states[..., 0]).sum(axis=2)
        return velocities


def gusts_at(times: Array, settings: WindSettings) -> Array:
    """Return the sum of the gusts (m/s, world frame), as a row for each time."""

    def risen(since: float) -> Array:
        elapsed = np.maximum(times - since, 0)
        shares = -np.expm1(-elapsed / settings.lag) if settings.lag else times >= since
        return shares.astype(float)

    total = np.zeros((len(times), 3))
    for gust in settings.gusts:
        share = risen(gust.start) - risen(gust.end or math.inf)
        total += np.outer(share, settings.speed * np.array(gust.direction))
    return total


class Wind:
    """The wind of one flight. It does not depend on the vehicle, so it is found ahead."""

    def __init__(self, settings: WindSettings, step: float, random: np.random.Generator) -> None:
        self._settings, self._step = settings, step
        turbulent = any(settings.turbulence.intensity)
        self._turbulence = (
            DrydenTurbulence(settings.turbulence, step, random) if turbulent else None
        )
        self._ahead, self._first = np.zeros((0, 3)), 0

    def at(self, index: int) -> Array:
        """Return the velocity (m/s, world frame) at a step. Ask for the steps in order."""
        while index >= self._first + len(self._ahead):
            self._first += len(self._ahead)
            times = np.arange(self._first, self._first + _BLOCK, dtype=float) * self._step
            self._ahead = gusts_at(times, self._settings)
            if self._turbulence is not None:
                self._ahead += self._turbulence.next(_BLOCK)
        velocity: Array = self._ahead[index - self._first]
        return velocity
