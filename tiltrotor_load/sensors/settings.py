"""What all sensors share: their timing, their stated errors, and the faults that are injected."""

import math
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field
from transforms3d.euler import euler2mat

from tiltrotor_load.sensors.model import SensorModel
from tiltrotor_load.sensors.sample import MAX_AGE
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import NonNegative, Number, Period, Positive, Settings
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

SIGMAS = 3.0  # standard deviations in a bound
_ROUNDING = 1e-6  # of a step or a period

_Offset = Annotated[Number, Field(ge=-5, le=5)]
_Angle = Annotated[Number, Field(ge=-720, le=720)]
Position = tuple[_Offset, _Offset, _Offset]
Orientation = tuple[_Angle, _Angle, _Angle]


def off_center(position: Position | None) -> Array | None:
    """Return a position for a `SensorModel`, in which the aircraft's centre is None."""
    return np.array(position) if position and any(position) else None


def aircraft_from_sensor(orientation_deg: Orientation | None) -> Array | None:
    """Return a rotation for a `SensorModel`, in which the aircraft's own axes are None."""
    is_turned = orientation_deg and any(orientation_deg)
    return euler2mat(*np.radians(np.array(orientation_deg))) if is_turned else None


class Bias(Period):
    """A period in which a sensor reads wrong."""

    offset: tuple[Number, ...] = Field(description="Added to the readings, one for each")


class Spike(Settings):
    """One sample that is wrong: the first that is taken from a time on."""

    time: NonNegative = Field(description="The first sample from then on is wrong [s]")
    offset: tuple[Number, ...] = Field(description="Added to the readings, one for each")


class SensorSettings(Settings):
    """One sensor. A reading's error is noise, drift and a constant offset, each with a bound.

    All but `outages`, `biases`, `losses` and `spikes` is its data sheet, which the autopilot knows.
    """

    readings: ClassVar[tuple[str, ...]]

    period: Annotated[Number, Field(ge=1e-4, le=1e6)] = Field(description="Between samples [s]")
    noise: Literal["gaussian", "uniform"] = Field(description="Gaussian is clipped at 3σ = bound")
    bounds: tuple[NonNegative, ...] = Field(
        description="Of the noise: one for each reading, in its unit"
    )
    latency: Annotated[NonNegative, Field(le=MAX_AGE)] = Field(
        0.0, description="From a sample's stamp to its arrival [s]"
    )
    drift: NonNegative | tuple[NonNegative, ...] = Field(
        0.0, description="Bound on a Gauss-Markov error: one number, or one for each reading"
    )
    drift_time: Positive = Field(60.0, description="Correlation time of the drift [s]")
    outages: tuple[Period, ...] = Field(
        (), description="Periods in which messages have no readings"
    )
    biases: tuple[Bias, ...] = Field((), description="Periods in which it reads wrong")
    losses: tuple[Period, ...] = Field((), description="Periods in which no message arrives")
    spikes: tuple[Spike, ...] = Field((), description="Single samples that are wrong")

    @property
    def is_fitted(self) -> bool:
        """Whether the vehicle carries this sensor."""
        return True

    @property
    def deviations(self) -> Array:
        """The standard deviations of noise and vibration together, before any clipping."""
        return np.hypot(np.array(self.bounds) / self.sigmas, self.vibrations)

    @property
    def sigmas(self) -> float:
        """How many of the noise's standard deviations its bound is."""
        return SIGMAS if self.noise == "gaussian" else math.sqrt(3)

    @property
    def vibrations(self) -> Array:
        """The amplitude that each of the two rotors adds to each reading."""
        return np.zeros(len(self.readings))

    def noise_bounds(self, tolerances: Tolerances) -> Array:
        """Return the bound on what changes from sample to sample: noise and vibration."""
        return self.bounds + 2 * tolerances.vibration * self.vibrations

    def wander(self, tolerances: Tolerances) -> list[tuple[Array, float]]:
        """Return the slow errors for a filter to follow: each one's 3σ, and its time in s."""
        return [(self.drift_bounds, self.drift_time)]

    @property
    def drift_bounds(self) -> Array:
        """The drift's bound for each reading, which is also three of its standard deviations."""
        return np.zeros(len(self.readings)) + self.drift

    def offset_bounds(self, tolerances: Tolerances) -> Array:
        """Return the bound on each reading's constant offset."""
        return np.zeros(len(self.readings))

    def error_bounds(self, tolerances: Tolerances) -> Array:
        """Return the bound on each reading's whole error, but for a sample's own `excess`."""
        return self.noise_bounds(tolerances) + self.drift_bounds + self.offset_bounds(tolerances)

    def surprise_bounds(self, tolerances: Tolerances) -> Array:
        """Return by how much each true value can stray, in one period, from a sound prediction.

        A reading that strays further has jumped. Where the model can be wrong by any amount, as
        for a rate, it is infinite.
        """
        return np.full(len(self.readings), np.inf)

    def is_due(self, index: Any, step: float) -> Any:
        """Tell whether a simulated sensor samples at a step, or at each of an array of steps.

        It does at the first step of each period.
        """
        periods = step / self.period
        rounding = _ROUNDING * periods if periods < 1 else _ROUNDING
        begun = (index * periods + rounding) // 1
        return (index >= 0) & (begun > (index - 1) * periods + rounding)

    def latency_steps(self, step: float) -> int:
        """Return how many steps after its stamp a simulated sample arrives."""
        return math.ceil(self.latency / step - _ROUNDING)

    def model(self, vehicle: Vehicle) -> SensorModel:
        """Return its equations."""
        raise NotImplementedError
