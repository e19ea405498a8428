"""What an estimator is, and what it is given and returns."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np

from tiltrotor_load.errors import Diverged
from tiltrotor_load.estimation.rounds import Dealer, Round
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.arrays import Array, is_whole

NO_READING = "no valid reading"  # why a sample that is not finite is left out

Samples = Mapping[str, Array]
"""This step's valid readings by sensor name. `layout.SENSOR_OUTPUTS` says what each holds."""


class BrokeDown(Diverged, np.linalg.LinAlgError):
    """An estimator's matrices have become singular, or are no longer finite."""

    def __init__(self, cause: object) -> None:
        super().__init__(getattr(cause, "cause", str(cause)))
        self.cause: str = self.args[0]

    def __str__(self) -> str:
        return f"the estimator broke down ({self.cause})"


class Stance(IntEnum):
    """What bears the aircraft, and whether it bears the load."""

    STANDING = 0
    LEAVING = 1  # the rotors bear part of its weight
    FREE = 2  # it flies, and the load does not hang from it
    LOADED = 3
    LANDED = 4  # it has touched down, and the rotors still turn


class AircraftEstimate(NamedTuple):
    """The aircraft alone, in a flight that has a ground."""

    state: Array  # the 23 states of `vehicle.unloaded`: the hook's place, and the force on it
    airframe: Array
    stance: Stance
    span: float  # m from the hook to the load
    gps_overdue: float  # s for which a reading has been due and has not come
    imu_overdue: float
    lower: Array  # the least that the hook's x, y and z can be
    upper: Array


class CenterBounds(NamedTuple):
    """A box that holds the aircraft's centre: x, y and z (m), then their rates (m/s), in `map`."""

    lower: Array
    upper: Array


class _EstimateFields(NamedTuple):
    state: Array
    lower: Array
    upper: Array
    set_size: float = 0.0  # Frobenius norm of the generators, or 3√trace of the covariance
    load: Array | None = None  # load_mass (kg) and rope_length (m), if they are identified
    faults: tuple[str, ...] = ()  # the sensors that are distrusted at this step


class Estimate(_EstimateFields):
    """The 23 states (`layout.AUGMENTED_NAMES`) at one step, with their bounds.

    It is the tuple (state, lower, upper, set_size, load, faults). The last four attributes are
    given by keyword, and are no part of the tuple, so that a program can always unpack it into six.

    Attributes:
        state: (23,), in m, rad, m/s, rad/s and N. Position and force are in the world frame.
        lower: (23,), the least that each true state can be.
        upper: (23,), the most.
        set_size: The Frobenius norm of the generators, or 3√trace of the covariance.
        load: (load_mass in kg, rope_length in m), if they are identified.
        faults: The names of the sensors that are distrusted at this step.
        airframe: What is wrong with the aircraft (`layout.AIRFRAME_NAMES`), if that is estimated.
        guaranteed: False while an assumption of the bounds is known to fail, True while none is,
            and None from an estimator that does not check.
        aircraft: The aircraft alone, in a delivery.
        center: Bounds on the aircraft's centre, from an estimator whose sets hold it.
    """

    airframe: Array | None = None
    guaranteed: bool | None = None
    aircraft: AircraftEstimate | None = None
    center: CenterBounds | None = None

    def __new__(
        cls,
        state: Array,
        lower: Array,
        upper: Array,
        set_size: float = 0.0,
        load: Array | None = None,
        faults: tuple[str, ...] = (),
        *,
        airframe: Array | None = None,
        guaranteed: bool | None = None,
        aircraft: AircraftEstimate | None = None,
        center: CenterBounds | None = None,
    ) -> "Estimate":
        estimate = tuple.__new__(cls, (state, lower, upper, set_size, load, faults))
        estimate.airframe, estimate.guaranteed, estimate.aircraft = airframe, guaranteed, aircraft
        estimate.center = center
        return estimate

    def _replace(self, /, **changes: Any) -> "Estimate":  # type: ignore[override]
        return Estimate(**{**self._asdict(), **vars(self), **changes})


class Estimator(Protocol):
    """Turns readings into estimates, once per step. examples/own_estimator.py is one."""

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        """Advance one step, and return the estimate at its end.

        Args:
            inputs: (4,), the thrusts (N) and servo torques (N·m) or angles (rad) that acted since
                the last call. None at the first.
            samples: The valid readings that arrived, by sensor name. A sensor that gave none at
                this step is absent.
        """


class Step(NamedTuple):
    """The time of a step, and the arguments of `StampedEstimator.fuse` at it."""

    time: float
    inputs: Array | None
    samples: Sequence[Sample]
    pending: Sequence[Array]
    rounds: Sequence[Round] = ()  # the same samples, as a `Dealer` deals them


class StampedEstimator(ABC):
    """An estimator that uses each sample at its stamp."""

    def __init__(self, sensors: SensorSuite, step: float) -> None:
        self._step, self._index, self._dealer = step, -1, Dealer(sensors, step)
        self._latencies = {n: s.latency_steps(step) for n, s in sensors.by_name().items()}

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        """Advance one step, with readings that are as old as their sensors' stated latency."""
        stamped = [
            Sample(name, (self._index + 1 - self._latencies[name]) * self._step, values)
            for name, values in samples.items()
        ]
        return self.fuse(inputs, stamped)

    def fuse(
        self, inputs: Array | None, samples: Sequence[Sample], pending: Sequence[Array] = ()
    ) -> Estimate:
        """Advance one step, of which the first is at time zero.

        Args:
            inputs: Those that acted since the last call. None: the vehicle was held still.
            samples: Any number of each sensor, in order. A sample may lack readings.
            pending: The inputs that are commanded already, and stated to act in later steps.
        """
        self._index += 1
        rounds = self._dealer.deal(time := self._index * self._step, samples)
        try:
            estimate = self._estimate(Step(time, inputs, samples, pending, rounds))
        except np.linalg.LinAlgError as error:
            raise BrokeDown(error) from error
        if not is_whole(estimate.state):
            raise BrokeDown("the estimate is not finite")
        return estimate

    def _with(self, step: Step, samples: Sequence[Sample]) -> Step:
        """Return a step with some other samples, or with its own."""
        if samples is step.samples:
            return step
        time, inputs, _, pending, _ = step
        return Step(time, inputs, samples, pending, self._dealer.deal(time, samples))

    @abstractmethod
    def _estimate(self, step: Step) -> Estimate:
        """Do the work of `fuse`."""


class TruthEstimator:
    """Passes on the true state, which it gets as the sample `truth`."""

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        return Estimate(samples["truth"], samples["truth"], samples["truth"])
