"""The two steps of a Kalman filter."""

from typing import NamedTuple

import numpy as np

from tiltrotor_load.sensors.settings import SIGMAS
from tiltrotor_load.sets import Interval
from tiltrotor_load.sets.zonotope import frobenius_gain
from tiltrotor_load.support.arrays import Array


class Gaussian(NamedTuple):
    """A mean and its covariance P."""

    mean: Array
    covariance: Array

    def predict(self, mean: Array, transition: Array, noise: Array) -> "Gaussian":
        """Move to `mean`, with P = A P Aᵀ + Q.

        Paper: (70).
        """
        return Gaussian(mean, transition.dot(self.covariance).dot(transition.T) + noise)

    def correct(self, slopes: Array, innovation: Array, deviations: Array) -> "Gaussian":
        """Add K · innovation to the mean, with K = P Hᵀ (H P Hᵀ + R)⁻¹ and R diagonal.

        P becomes (I - K H) P (I - K H)ᵀ + K R Kᵀ. That is Joseph's form, which stays positive
        under rounding.

        Paper: (71)–(72).

        Args:
            slopes: H, m×n.
            innovation: The readings less their prediction, (m,).
            deviations: The square roots of R's diagonal, (m,).
        """
        gain = frobenius_gain(self.covariance, slopes, deviations)
        kept, added = np.eye(len(self.mean)) - gain.dot(slopes), gain * deviations
        covariance = kept.dot(self.covariance).dot(kept.T) + added.dot(added.T)
        return Gaussian(self.mean + gain.dot(innovation), covariance)

    def box(self) -> Interval:
        """Return the mean ± 3σ."""
        return Interval(self.mean, SIGMAS * np.sqrt(self.covariance.diagonal()))
