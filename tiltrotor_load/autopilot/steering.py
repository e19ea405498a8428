"""Chooses the reference of each step: the guidance's, or a manoeuvre of the failsafes."""

from typing import Protocol

import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Approach, Resting, motion_at
from tiltrotor_load.trajectory.reference import Reference, Trajectory
from tiltrotor_load.trajectory.settings import MotionLimits


class ReferenceSource(Protocol):
    """`Guidance`, or the stream from a node that runs it."""

    @property
    def revision(self) -> int:
        """A number that changes when the route does."""

    @property
    def overdue(self) -> float:
        """How much of the reference that was asked for has not come, in s."""

    def start_from(self, index: int, pose: Array) -> None:
        """Ask for the reference to go on at a step from rest at x, y, z and yaw."""

    def window(self, index: int, count: int) -> Reference | None:
        """Return `count` steps from a step on, or None if they have not come."""


class Steering:
    """Begins at rest at a pose. The source's time stands still during a manoeuvre.

    Attributes:
        index: The source's next step.
        motion: The reference of the next step: rows of position, velocity and acceleration.
        lost_for: For how long the source has been wanting, in s.
    """

    def __init__(self, source: ReferenceSource, pose: Array, step: float, count: int) -> None:
        self._source, self._step, self._count = source, step, count
        self._times = np.arange(count + 1, dtype=float) * step
        self._manoeuvre: Trajectory | None = Resting(pose)
        self._elapsed, self._asked = 0.0, False
        self.index, self.lost_for = 0, 0.0
        self.motion = motion_at(Resting(pose), 0)

    @property
    def is_following(self) -> bool:
        """Whether the reference is the source's."""
        return self._manoeuvre is None

    @property
    def rested_for(self) -> float:
        """Seconds since the manoeuvre came to rest. It is negative if there is none that has."""
        return -1.0 if self._manoeuvre is None else self._elapsed - self._manoeuvre.duration

    def divert(self, goal: Array | None, limits: MotionLimits) -> None:
        """Leave the reference for a goal or, with None, for the nearest stop."""
        self._manoeuvre = Approach(self.motion, goal, limits)
        self._elapsed, self._asked = 0.0, False

    def stay(self) -> None:
        """Take back a `resume` that the source has not answered yet."""
        self._asked = False

    def resume(self) -> None:
        """Follow the source again, once the manoeuvre has ended and the source has answered."""
        if self.rested_for >= 0 and not self._asked:
            self._source.start_from(self.index, self.motion[0])
            self._asked = True

    def advance(self, limits: MotionLimits) -> Reference:
        """Return this step's window of the reference. If the source has run dry, brake."""
        window = None
        if self._manoeuvre is None or self._asked:
            window = self._source.window(self.index, self._count + 1)
        if window is not None:
            self._manoeuvre, self._asked, self.lost_for = None, False, self._source.overdue
            self.index += 1
        else:
            if self._manoeuvre is None:
                self.divert(None, limits)
                self.lost_for = np.inf
            assert self._manoeuvre is not None
            window = self._manoeuvre.sample(self._elapsed + self._times)
            self._elapsed += self._step
            self.lost_for += self._step if self._asked else 0.0
        self.motion = np.array([part[1] for part in window])
        return window.window(0, self._count)
