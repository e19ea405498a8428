"""Takes samples in any order, and leaves out those that are invalid, late or repeated."""

import math
from collections import deque
from collections.abc import Callable, Mapping

import numpy as np

from tiltrotor_load.estimation.estimate import NO_READING
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.sensors.settings import SensorSettings

SILENT, STALE, FUTURE = "silent", "stale", "from the future"
DUPLICATE, OUT_OF_ORDER = "duplicate", "out of order"
ROUNDING = 1e-6  # s; a float holds a stamp since 1970 no more exactly


def _are_deviations(sample: Sample) -> bool:
    return np.shape(sample.deviations) in ((), sample.values.shape)


class Inbox:
    """Gives a step every sample that has arrived and is stamped up to `MAX_AGE` before it.

    Stamps and times are those of one clock, which may count from any moment. Samples of a sensor
    that it does not know are ignored. Each that is used passes through `upright`.
    """

    def __init__(
        self,
        sensors: Mapping[str, SensorSettings],
        step: float,
        upright: Callable[[Sample], Sample] | None = None,
    ) -> None:
        self._upright = upright
        self._oldest = math.ceil(MAX_AGE / step - ROUNDING) * step + ROUNDING
        self._waiting: dict[str, deque[Sample]] = {name: deque() for name in sensors}
        self._sizes = {name: len(s.readings) for name, s in sensors.items() if name != "truth"}
        self._patience = {name: MAX_AGE + 2 * sensor.period for name, sensor in sensors.items()}
        self._taken = dict.fromkeys(sensors, -math.inf)  # the stamp of the last that a step got
        self._dropped: dict[str, str] = {}

    def offer(self, sample: Sample, now: float) -> None:
        """Take a sample as it arrives."""
        name, stamp, values = sample
        if (waiting := self._waiting.get(name)) is None:
            return
        if not isinstance(values, np.ndarray):
            sample = sample._replace(values=np.array(values, dtype=float))
        if (
            math.isnan(stamp)
            or sample.values.shape != (self._sizes.get(name, len(values)),)
            or (sample.deviations is not None and not _are_deviations(sample))
        ):
            self._dropped[name] = NO_READING
        elif stamp > now + MAX_AGE:
            self._dropped[name] = FUTURE
        elif stamp <= self._taken[name]:
            self._dropped[name] = DUPLICATE if stamp == self._taken[name] else OUT_OF_ORDER
        elif not waiting or stamp > waiting[-1].stamp:
            waiting.append(sample)
        else:
            self._sort_in(sample, now)

    def _sort_in(self, sample: Sample, now: float) -> None:
        name, waiting = sample.name, self._waiting[sample.name]
        if any(each.stamp == sample.stamp for each in waiting):
            self._dropped[name] = DUPLICATE
            return
        # One that came earlier, and is stamped later than both this one and the clock, is wrong.
        kept = [each for each in waiting if each.stamp <= max(now + ROUNDING, sample.stamp)]
        if len(kept) < len(waiting):
            self._dropped[name] = FUTURE
        self._waiting[name] = deque(sorted([*kept, sample], key=lambda each: each.stamp))

    def take(self, time: float) -> tuple[list[Sample], dict[str, str]]:
        """Return the samples of the step at a time, and by sensor why any were left out."""
        samples, dropped, self._dropped = [], self._dropped, {}
        for name, waiting in self._waiting.items():
            while waiting and waiting[0].stamp <= time + ROUNDING:
                sample = waiting.popleft()
                self._taken[name] = sample.stamp
                if time - sample.stamp > self._oldest:
                    dropped[name] = STALE
                else:
                    samples.append(self._upright(sample) if self._upright else sample)
            if not waiting and time - max(self._taken[name], 0.0) > self._patience[name]:
                dropped.setdefault(name, SILENT)
        return samples, dropped
