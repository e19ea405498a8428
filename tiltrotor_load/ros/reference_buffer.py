"""Collects the stretches of reference that the trajectory node sends."""

from typing import Any

import numpy as np

from tiltrotor_load.ros.messages import states
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout

LEAD = 8  # steps that the controller asks for beyond those it needs; a new goal starts after them


class ReferenceBuffer:
    """Holds the reference by step, with continuous yaw, from the step last read to `end`.

    Attributes:
        revision: Counts the stretches that replaced a part of it.
    """

    def __init__(self, step: float, first: int = 0) -> None:
        self._step = step
        self._first = self._read = self.end = first
        self._values = np.empty((len(Reference._fields), 0, len(layout.REGULATED)))
        self.revision = 0

    def add(self, message: Any) -> None:
        """Take a stretch that leaves no gap, in the place of all from its start on."""
        start = round(states.time_of(message) / self._step)
        if start > self.end or start + len(message.points) <= self._read:
            return
        self.revision += start < self.end
        kept = self._values[:, self._read - self._first : max(start, self._read) - self._first]
        added = np.array(states.decode_reference(message))[:, max(self._read - start, 0) :]
        known_yaw = self._values[0, : self._read - self._first + 1, -1][-1:]  # has the whole turns
        self._values = np.concatenate([kept, added], axis=1)
        yaws = np.unwrap(np.append(known_yaw, self._values[0, :, -1]))
        self._values[0, :, -1] = yaws[len(known_yaw) :]
        self._values.flags.writeable = False
        self._first, self.end = self._read, self._read + self._values.shape[1]

    def window(self, index: int, count: int) -> Reference:
        """Return `count` steps from `index`, which must not go back, or those up to `end`."""
        self._read = index
        return Reference(*self._values).window(index - self._first, count)
