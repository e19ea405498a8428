"""Holds simulated time to a multiple of the wall clock."""

import time

_MAX_BACKLOG = 0.25  # s of lateness that is made up for; more, as after a pause, is forgiven


class Pacer:
    """A `real_time_factor` of 0 means as fast as possible."""

    def __init__(self, step: float, real_time_factor: float) -> None:
        self._period = step / real_time_factor if real_time_factor else 0.0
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
