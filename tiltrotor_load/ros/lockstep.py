"""Waits, for a step in lockstep, until its samples have come from the other nodes."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

from tiltrotor_load.autopilot.inbox import DUPLICATE, FUTURE, OUT_OF_ORDER, ROUNDING, SILENT, STALE
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.sensors.settings import SensorSettings

_FIRST_WAIT = 10.0  # s of wall time for a sensor's first sample, which has discovery before it
_WAIT = 2.0  # s of wall time for any other
_RETRY_WAIT = 0.1  # s of wall time for a sensor that was given up on, and has since been heard
_RETRY_STEPS = 40  # between such tries
_EARLY = 0.1  # of a step, by which a stamp may follow the step that it belongs to


def on_grid(stamp: float, step: float) -> float:
    """Return a stamp, or the time of a step if only rounding parts them."""
    nearest = round(stamp / step) * step
    return nearest if abs(stamp - nearest) < ROUNDING else stamp


@dataclass
class _Channel:
    """One sensor's samples that no step has taken yet."""

    sensor: SensorSettings
    waiting: deque[Sample] = field(default_factory=deque)
    newest: float = -math.inf  # stamp
    wait: float = _FIRST_WAIT  # s of wall time that a step in lockstep waits for its sample
    next_retry: int = 0

    def disorder(self, stamp: float) -> str | None:
        """Say why a stamp does not follow the newest, if it does not."""
        if stamp > self.newest:
            return None
        return DUPLICATE if stamp == self.newest else OUT_OF_ORDER

    def take(self, until: float) -> list[Sample]:
        """Remove and return the samples that are stamped no later than a time."""
        taken = []
        while self.waiting and self.waiting[0].stamp <= until + ROUNDING:
            taken.append(self.waiting.popleft())
        return taken


class LockstepGate:
    """Gives a step the samples that the data sheets say arrive at it, and waits for those.

    `index` is the step that is being collected. Stamps are flight time.
    """

    def __init__(self, sensors: Mapping[str, SensorSettings], step: float) -> None:
        self.index, self._step = 0, step
        self._channels = {name: _Channel(sensor) for name, sensor in sensors.items()}
        self._dropped: dict[str, str] = {}

    def _sampled_at(self, channel: _Channel) -> int:
        """Return the step at which the samples that arrive at this one were taken."""
        return self.index - channel.sensor.latency_steps(self._step)

    def offer(self, sample: Sample) -> None:
        """Take a sample as it arrives."""
        name, channel = sample.name, self._channels[sample.name]
        taken_at = math.ceil(sample.stamp / self._step - _EARLY)
        stamp = min(on_grid(sample.stamp, self._step), taken_at * self._step)
        if taken_at > self.index + 1:
            self._dropped[name] = FUTURE
        elif reason := channel.disorder(stamp):
            self._dropped[name] = reason
        elif taken_at < self._sampled_at(channel):
            self._dropped[name], channel.newest = STALE, stamp
            if not channel.wait and self.index >= channel.next_retry:
                channel.wait, channel.next_retry = _RETRY_WAIT, self.index + _RETRY_STEPS
        else:
            channel.waiting.append(sample._replace(stamp=stamp))
            channel.newest, channel.wait = stamp, _WAIT

    def _is_missing(self, channel: _Channel) -> bool:
        index = self._sampled_at(channel)
        if not channel.sensor.is_due(index, self._step):
            return False
        last_period = index * self._step - min(self._step, channel.sensor.period)
        return channel.newest < last_period + ROUNDING

    def is_complete(self, waited: float) -> bool:
        """Tell whether the step may go on, `waited` seconds of wall time after it began."""
        return not any(waited < c.wait and self._is_missing(c) for c in self._channels.values())

    def take(self) -> tuple[list[Sample], dict[str, str]]:
        """End the step. Return its samples, and by sensor why any were left out."""
        samples, dropped, self._dropped = [], self._dropped, {}
        for name, channel in self._channels.items():
            if self._is_missing(channel):
                dropped.setdefault(name, SILENT)
                channel.wait = 0.0
            samples += channel.take(self._sampled_at(channel) * self._step)
        self.index += 1
        return samples, dropped
