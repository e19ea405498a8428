"""What an estimator is, and what it is given and returns."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from tiltrotor_load.support.arrays import Array

SIGMAS = 3.0  # standard deviations in a bound
NO_READING = "no valid reading"  # why a sample that is not finite is left out

Samples = Mapping[str, Array]
"""This step's valid readings by sensor name. `layout.SENSOR_OUTPUTS` says what each holds."""


class Estimate(NamedTuple):
    """The 23 states (`layout.AUGMENTED_NAMES`) at one step, with their bounds."""

    state: Array
    lower: Array
    upper: Array
    set_size: float = 0.0  # Frobenius norm of the generators, or 3√trace of the covariance
    load: Array | None = None  # load_mass (kg) and rope_length (m), if they are identified
    faults: tuple[str, ...] = ()  # the sensors that are distrusted at this step


class Estimator(Protocol):
    """Turns readings into estimates, once per step."""

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        """Advance one step. `inputs` acted since the last call; they are None at the first."""


class TruthEstimator:
    """Passes on the true state, which it gets as the sample `truth`."""

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        return Estimate(samples["truth"], samples["truth"], samples["truth"])
