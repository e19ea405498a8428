"""Holds simulated time to a multiple of the wall clock, and measures how commands keep up."""

import math
import time

import numpy as np

TIMING = "timing.json"  # in a run folder: the figures of `CommandTiming`
_MAX_BACKLOG = 0.25  # s of lateness that is made up for; more, as after a pause, is forgiven
_AGE_BIN, _AGE_BINS = 1e-4, 2000  # s, and how many


class Pacer:
    """A `real_time_factor` of 0 means as fast as possible."""

    def __init__(self, step: float, real_time_factor: float) -> None:
        self._step = step
        self.set_factor(real_time_factor)

    def set_factor(self, real_time_factor: float) -> None:
        """Change the pace from the next step on."""
        self._period = self._step / real_time_factor if real_time_factor else 0.0
        self._due: float | None = None

    def next_due(self) -> float:
        """Count one step, and return the `time.monotonic` at which it may end."""
        now = time.monotonic()
        if self._due is None or now - self._due > _MAX_BACKLOG:
            self._due = now
        self._due += self._period
        return self._due

    def wait(self) -> None:
        """Count one step, and sleep until it may end."""
        if self._period:
            time.sleep(max(0.0, self.next_due() - time.monotonic()))


class SlowedClock:
    """A time in s that passes at `factor` times the wall clock's rate."""

    def __init__(self, factor: float) -> None:
        self.factor = factor
        self.set_time(0.0)

    def now(self) -> float:
        """Return the time."""
        return self._time + self.factor * (time.monotonic() - self._set_at)

    def set_time(self, now: float) -> None:
        """Go on from a time."""
        self._time, self._set_at = now, time.monotonic()

    def set_factor(self, factor: float) -> None:
        """Change the rate, without a jump."""
        if factor <= 0:
            raise ValueError("must be positive where nothing waits")
        self.set_time(self.now())
        self.factor = factor

    def forgive(self, latest: float) -> None:
        """Go back to `latest` if it has passed: time that its owner had no use of is lost."""
        if self.now() > latest:
            self.set_time(latest)


class CommandTiming:
    """The ages of commands on arrival, and the gaps between them, in constant memory."""

    def __init__(self) -> None:
        self._counts = np.zeros(_AGE_BINS, dtype=int)
        self._oldest = self._longest_gap = 0.0
        self.last_arrival = math.inf

    def note(self, stamp: float, arrival: float) -> None:
        """Count a command."""
        age = max(arrival - stamp, 0.0)
        self._counts[min(int(age / _AGE_BIN), _AGE_BINS - 1)] += 1
        self._oldest = max(self._oldest, age)
        self._longest_gap = max(self._longest_gap, arrival - self.last_arrival)
        self.last_arrival = arrival

    def figures(self) -> dict[str, float]:
        """Return the number of commands, and times in s. Percentiles are rounded up to 0.1 ms."""
        running = np.cumsum(self._counts)
        median, p99 = (np.searchsorted(running, running[-1] * np.array([0.5, 0.99])) + 1) * _AGE_BIN
        times = {
            "median_age": median,
            "p99_age": p99 if p99 < _AGE_BIN * _AGE_BINS else self._oldest,
            "max_age": self._oldest,
            "longest_gap": self._longest_gap,
        }
        return {"commands": int(running[-1])} | {k: round(float(v), 4) for k, v in times.items()}
