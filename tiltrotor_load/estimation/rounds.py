"""Lays a step's samples out in vectors of a fixed length, as pure steps need them."""

from collections.abc import Sequence
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np

from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.support.records import Record, Value, like, packed


class Readings(Record):
    """At most one sample of each of k sensors, which have m readings in all."""

    values: Value  # (m,) NaN where there is none
    lags: Value  # (m,) steps from its stamp to the present
    excess: Value  # (m,) see `Sample`
    stamps: Value  # (k,) s; NaN for a sensor that has no sample


class Round(NamedTuple):
    """The same samples twice: by their sensors' names, and as a record."""

    samples: dict[str, Sample]
    readings: Readings


class Dealer:
    """Deals samples into rounds. A step has one, unless a sensor is quicker than the steps.

    Attributes:
        rows: By sensor, its part of the m readings, in the order of the stamps.
        nothing: The readings of a round without samples.
    """

    def __init__(self, sensors: SensorSuite, step: float) -> None:
        fitted, self._step = sensors.by_name(), step
        ends = list(accumulate((len(sensor.readings) for sensor in fitted.values()), initial=0))
        self.rows, count = dict(zip(fitted, starmap(slice, pairwise(ends)), strict=True)), ends[-1]
        absent, zeros = np.full(count, np.nan), np.zeros(count)
        self.nothing = Readings(absent, zeros, zeros, np.full(len(fitted), np.nan))
        self._blank = packed(self.nothing)[1]
        self._places = {  # of each field, in the record's vector
            name: (*(_moved(rows, field * count) for field in range(3)), 3 * count + index)
            for index, (name, rows) in enumerate(self.rows.items())
        }

    def ranges(self) -> tuple[range, ...]:
        """Return the `rows` as a step takes them."""
        return tuple(range(rows.start, rows.stop) for rows in self.rows.values())

    def deal(self, time: float, samples: Sequence[Sample]) -> list[Round]:
        """Return the rounds of the step at a time. Each sensor's samples stay in their order."""
        taken: dict[str, Sample] = {}
        later, vector = [], self._blank.copy()
        for sample in samples:
            name, stamp, values = sample
            if name in taken:
                later.append(sample)
                continue
            at_values, at_lags, at_excess, at_stamp = self._places[name]
            taken[name], vector[at_values], vector[at_stamp] = sample, values, stamp
            if stamp < time:
                vector[at_lags] = (time - stamp) / self._step
            if sample.excess is not None:
                vector[at_excess] = sample.excess
        first = Round(taken, like(self.nothing, vector))
        return [first, *self.deal(time, later)] if later else [first]


def _moved(rows: slice, by: int) -> slice:
    return slice(rows.start + by, rows.stop + by)
