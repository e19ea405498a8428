"""Keeps the legs of a flight from the ground clear of it."""

from typing import NamedTuple

import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference, Trajectory

CLEARANCE = 0.5  # m above the ground, below which no leg goes


class _Raised(NamedTuple):
    """A path, `height` metres higher."""

    path: Trajectory
    height: float

    @property
    def duration(self) -> float:
        return self.path.duration

    def sample(self, times: Array) -> Reference:
        reference = self.path.sample(times)
        return reference._replace(position=reference.position + np.array([0, 0, self.height, 0]))


def poses_along(path: Trajectory) -> Array:
    """Return rows of x, y, z and yaw, a tenth of a second apart, from a path's start to its end."""
    return path.sample(np.linspace(0, path.duration, max(2, int(10 * path.duration)))).position


def clear_of_the_ground(path: Trajectory, notes: list[str]) -> Trajectory:
    """Return a path, raised as a whole if it must be. Append to `notes` if it is."""
    if (missing := CLEARANCE - float(poses_along(path)[:, 2].min())) <= 1e-6:
        return path
    notes.append(f"warning: the path is flown {missing:.2f} m higher, to clear the ground")
    return _Raised(path, missing)
