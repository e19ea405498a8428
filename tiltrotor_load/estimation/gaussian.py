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
        """Move to `mean`, with P = A P Aᵀ + Q."""
        return Gaussian(mean, transition.dot(self.covariance).dot(transition.T) + noise)

    def correct(self, slopes: Array, innovation: Array, deviations: Array) -> "Gaussian":
        """Use outputs with Jacobian `slopes` and independent noise, in Joseph's form."""
        gain = frobenius_gain(self.covariance, slopes, deviations)
        kept, added = np.eye(len(self.mean)) - gain.dot(slopes), gain * deviations
        covariance = kept.dot(self.covariance).dot(kept.T) + added.dot(added.T)
        return Gaussian(self.mean + gain.dot(innovation), covariance)

    def box(self) -> Interval:
        """Return the mean ± 3σ."""
        return Interval(self.mean, SIGMAS * np.sqrt(self.covariance.diagonal()))
