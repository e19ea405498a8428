"""Takes samples in any order, and leaves out those that are invalid, late or repeated."""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from tiltrotor_load.estimation.estimate import NO_READING
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.vehicle import layout

SILENT, STALE, FUTURE = "silent", "stale", "from the future"
DUPLICATE, OUT_OF_ORDER = "duplicate", "out of order"
ROUNDING = 1e-6  # s; a float holds a stamp since 1970 no more exactly


def _are_deviations(sample: Sample) -> bool:
    return np.shape(sample.deviations) in ((), sample.values.shape)


class _Tray:
    """One sensor's samples that no step has got yet."""

    def __init__(self, name: str, sensor: SensorSettings) -> None:
        self.waiting: deque[Sample] = deque()
        self.shape = (layout.AUGMENTED_COUNT if name == "truth" else len(sensor.readings),)
        self.patience = MAX_AGE + 2 * sensor.period
        self.taken = -math.inf  # the stamp of the last that a step got


class Inbox:
    """Gives a step every sample that has arrived and is stamped up to `MAX_AGE` before it.

    Stamps and times are those of one clock, which may count from any moment. Samples of a sensor
    that it does not know are ignored.
    """

    def __init__(self, sensors: Mapping[str, SensorSettings], step: float) -> None:
        self._oldest = math.ceil(MAX_AGE / step - ROUNDING) * step + ROUNDING
        self._trays = {name: _Tray(name, sensor) for name, sensor in sensors.items()}
        self._dropped: dict[str, str] = {}

    def offer(self, sample: Sample, now: float) -> None:
        """Take a sample as it arrives."""
        name, stamp, values = sample
        if (tray := self._trays.get(name)) is None:
            return
        if not isinstance(values, np.ndarray):
            sample = sample._replace(values=(values := np.array(values, dtype=float)))
        if (
            math.isnan(stamp)
            or values.shape != tray.shape
            or (sample.deviations is not None and not _are_deviations(sample))
        ):
            self._dropped[name] = NO_READING
        elif stamp > now + MAX_AGE:
            self._dropped[name] = FUTURE
        elif stamp <= tray.taken:
            self._dropped[name] = DUPLICATE if stamp == tray.taken else OUT_OF_ORDER
        elif not tray.waiting or stamp > tray.waiting[-1].stamp:
            tray.waiting.append(sample)
        else:
            self._sort_in(sample, tray, now)

    def _sort_in(self, sample: Sample, tray: _Tray, now: float) -> None:
        name, waiting = sample.name, tray.waiting
        if any(each.stamp == sample.stamp for each in waiting):
            self._dropped[name] = DUPLICATE
            return
        # One that came earlier, and is stamped later than both this one and the clock, is wrong.
        kept = [each for each in waiting if each.stamp <= max(now + ROUNDING, sample.stamp)]
        if len(kept) < len(waiting):
            self._dropped[name] = FUTURE
        tray.waiting = deque(sorted([*kept, sample], key=lambda each: each.stamp))

    def take(self, time: float) -> tuple[list[Sample], dict[str, str]]:
        """Return the samples of the step at a time, and by sensor why any were left out."""
        samples, dropped, self._dropped = [], self._dropped, {}
        latest, earliest = time + ROUNDING, time - self._oldest
        for name, tray in self._trays.items():
            waiting = tray.waiting
            while waiting and (stamp := waiting[0].stamp) <= latest:
                tray.taken = stamp
                if stamp < earliest:
                    dropped[name] = STALE
                    waiting.popleft()
                else:
                    samples.append(waiting.popleft())
            if time - tray.taken > tray.patience and time > tray.patience and not waiting:
                dropped.setdefault(name, SILENT)
        return samples, dropped
