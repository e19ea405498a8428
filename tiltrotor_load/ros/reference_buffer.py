"""Collects the stretches of reference that the trajectory node sends."""

from typing import Any

import numpy as np

from tiltrotor_load.ros.messages import states
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout


class ReferenceBuffer:
    """Holds the reference by step, with continuous yaw, from the step last read to `end`."""

    def __init__(self, step: float) -> None:
        self._step = step
        self._first = self._read = self.end = 0
        self._values = np.empty((len(Reference._fields), 0, len(layout.REGULATED)))

    def add(self, message: Any) -> None:
        """Append a stretch, if it begins at `end`."""
        if round(states.time_of(message) / self._step) != self.end:
            return
        kept = self._values[:, self._read - self._first :]
        self._values = np.concatenate([kept, states.decode_reference(message)], axis=1)
        self._values[0, :, -1] = np.unwrap(self._values[0, :, -1])
        self._values.flags.writeable = False
        self._first, self.end = self._read, self._read + self._values.shape[1]

    def window(self, index: int, count: int) -> Reference:
        """Return `count` steps from `index`, which must not go back, and must end by `end`."""
        self._read = index
        return Reference(*self._values).window(index - self._first, count)
