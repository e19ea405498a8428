"""Sorts sensor samples into steps, and leaves out those that are late, repeated or missing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from tiltrotor_load.support.arrays import Array

_FIRST_WAIT = 10.0  # s of wall time for a sensor's first sample, which has discovery before it
_WAIT = 2.0  # s of wall time for any other
_RETRY_WAIT = 0.1  # s of wall time for a sensor that was given up on, and has since been heard
_RETRY_STEPS = 40  # between such tries
_MAX_AGE = 0.25  # s; without lockstep, an older sample is stale and a quieter sensor silent


@dataclass
class _Channel:
    """One sensor. A step's sample is waited for during `wait` seconds."""

    steps_between: int
    wait: float = _FIRST_WAIT
    newest: float = -math.inf  # stamp
    next_retry: int = 0
    samples: dict[int, Array] = field(default_factory=dict)


class SampleGate:
    """`index` is the step that is being collected, and step 0 is at the stamp `start`.

    In lockstep a sample counts at the step of its stamp only. Otherwise it counts at the first
    step that has not passed, unless it is too old.
    """

    def __init__(self, steps_between: Mapping[str, int], step: float, lockstep: bool) -> None:
        self.index, self.start = 0, 0.0
        self._step, self._lockstep = step, lockstep
        self._channels = {name: _Channel(steps) for name, steps in steps_between.items()}
        self._dropped: dict[str, str] = {}

    def offer(self, name: str, stamp: float, sample: Array) -> None:
        """Take a sample as it arrives."""
        channel, index = self._channels[name], round((stamp - self.start) / self._step)
        slack = 0 if self._lockstep else math.ceil(_MAX_AGE / self._step)
        if index > self.index + 1 + slack:
            self._dropped[name] = "from the future"
        elif stamp <= channel.newest:
            self._dropped[name] = "duplicate" if stamp == channel.newest else "out of order"
        elif index < self.index - slack:
            self._dropped[name], channel.newest = "stale", stamp
            if not channel.wait and self.index >= channel.next_retry:
                channel.wait, channel.next_retry = _RETRY_WAIT, self.index + _RETRY_STEPS
        else:
            channel.samples[max(index, self.index)] = sample
            channel.newest, channel.wait = stamp, _WAIT

    def _is_missing(self, channel: _Channel) -> bool:
        if self.index in channel.samples:
            return False
        if self._lockstep:
            return self.index % channel.steps_between == 0
        quiet = self.start + self.index * self._step - channel.newest
        return quiet > _MAX_AGE + 2 * channel.steps_between * self._step

    def is_complete(self, waited: float) -> bool:
        """Tell whether the step may go on, `waited` seconds of wall time after it began."""
        return not any(waited < c.wait and self._is_missing(c) for c in self._channels.values())

    def take(self) -> tuple[dict[str, Array], dict[str, str]]:
        """End the step. Return its samples, and why any were left out."""
        samples, dropped, self._dropped = {}, self._dropped, {}
        for name, channel in self._channels.items():
            if self._is_missing(channel):
                dropped.setdefault(name, "silent")
                channel.wait = 0.0
            elif self.index in channel.samples:
                samples[name] = channel.samples.pop(self.index)
        self.index += 1
        return samples, dropped
