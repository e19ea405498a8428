"""Listens to the sensors of a vehicle that is held still, until they show where it is."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from tiltrotor_load.autopilot.inbox import FUTURE, SILENT, STALE
from tiltrotor_load.estimation.estimate import NO_READING
from tiltrotor_load.sensors.sample import MAX_AGE, Sample
from tiltrotor_load.sensors.settings import SensorSettings

_SURVEY_TIME = 1.0  # s for which every sensor is listened to
_OTHER_RATE = 0.2  # the fraction by which a measured period must differ to replace the stated one


class Survey:
    """Keeps each sensor's recent valid samples, and how late they came.

    Attributes:
        heard: By sensor, those samples.
    """

    def __init__(self, sensors: Mapping[str, SensorSettings], step: float) -> None:
        self._sensors, self._step = sensors, step
        self.heard: dict[str, deque[Sample]] = {name: deque(maxlen=2000) for name in sensors}
        self._lateness: dict[str, deque[float]] = {name: deque(maxlen=9) for name in sensors}
        self._trouble = dict.fromkeys(sensors, SILENT)

    def note_arrival(self, sample: Sample, now: float) -> None:
        """Note when a sample came."""
        if sample.name in self._lateness and math.isfinite(sample.stamp):
            self._lateness[sample.name].append(now - sample.stamp)

    def take(
        self, arrived: Sequence[Sample], valid: Sequence[Sample], dropped: Mapping[str, str]
    ) -> None:
        """Take a step's samples, those of them that are valid, and why others were left out."""
        self._trouble |= dict.fromkeys([each.name for each in arrived], NO_READING)
        self._trouble |= {name: why for name, why in dropped.items() if why != SILENT}
        for sample in valid:
            self.heard[sample.name].append(sample)
            self._trouble[sample.name] = SILENT

    def obstacle(self, now: float) -> str:
        """Say what is still wanted, or nothing if enough has been heard."""
        wanting = []
        for name, sensor in self._sensors.items():
            heard = self.heard[name]
            while heard and heard[0].stamp < now - 2 * (_SURVEY_TIME + sensor.period):
                heard.popleft()
            if not heard or now - heard[-1].stamp > MAX_AGE + 2 * sensor.period:
                wanting.append(f"{name} ({self._trouble[name]})")
                heard.clear()
        if wanting:
            is_other_clock = set(self._trouble.values()) <= {STALE, FUTURE}
            hint = "; the stamps are on another clock: check use_sim_time" * is_other_clock
            return f"waiting for {', '.join(wanting)}{hint}"
        if any(now - heard[0].stamp < _SURVEY_TIME for heard in self.heard.values()):
            return "listening to the sensors"
        return ""

    def measured_timing(self) -> dict[str, float]:
        """Return, as changes to the scenario, the periods and latencies that it has wrong."""
        timing = {}
        for name, heard in self.heard.items():
            stated = self._sensors[name]
            if len(heard) > 2:
                period = max(float(np.median(np.diff([each.stamp for each in heard]))), 1e-4)
                if abs(period / stated.period - 1) > _OTHER_RATE:
                    timing[f"sensors.{name}.period"] = period
            # The least, since a sample may also have waited for this process.
            if (latency := min(self._lateness[name])) > stated.latency + self._step:
                timing[f"sensors.{name}.latency"] = min(latency, MAX_AGE)
        return timing

    def notes(self) -> Iterator[str]:
        """Yield what the user should know of the stamps."""
        for name, lateness in self._lateness.items():
            if (lead := -max(lateness)) > self._step:
                yield (
                    f"the stamps of {name} are {1000 * lead:.0f} ms ahead of the clock, which "
                    "delays its samples as much; synchronise the clocks"
                )
