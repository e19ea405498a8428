"""Chooses the reference of each step: the guidance's, or that of a manoeuvre."""

from typing import Protocol

import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Approach, Resting, Way
from tiltrotor_load.trajectory.reference import Reference, Trajectory
from tiltrotor_load.trajectory.settings import MotionLimits

_SAMPLED_AHEAD = 150  # steps beyond a window, so that most windows need no new samples


class ReferenceSource(Protocol):
    """`Guidance`, or the stream from a node that runs it."""

    @property
    def revision(self) -> int:
        """A number that changes when the route does."""

    @property
    def overdue(self) -> float:
        """How much of the reference that was asked for has not come, in s."""

    @property
    def steps(self) -> int:
        """How many of its steps a flight needs."""

    def start_from(self, index: int, pose: Array) -> None:
        """Ask for the reference to go on at a step from rest at x, y, z and yaw."""

    def window(self, index: int, count: int) -> Reference | None:
        """Return `count` steps from a step on, or None if they have not come."""


class Sampled:
    """A trajectory, by step."""

    def __init__(self, trajectory: Trajectory, step: float) -> None:
        self.trajectory, self._step = trajectory, step
        self._first, self._end = 0, 0
        self._samples: Reference

    def window(self, index: int, count: int) -> Reference:
        """Return `count` steps from a step on."""
        if not self._first <= index <= self._end - count:
            self._sample(index, index + count + _SAMPLED_AHEAD)
        return self._samples.window(index - self._first, count)

    def _sample(self, first: int, end: int) -> None:
        """Have the samples of these steps, and keep those that it had."""
        kept = self._end - first if self._first <= first < self._end else 0
        new = self.trajectory.sample(np.arange(first + kept, end, dtype=float) * self._step)
        if kept:
            old = self._samples.window(first - self._first, kept)
            new = Reference(*map(np.concatenate, zip(old, new, strict=True)))
        for part in new:
            part.flags.writeable = False  # controllers get views of it
        self._first, self._end, self._samples = first, end, new


class Steering:
    """Begins at rest at a pose. The source's time stands still during a manoeuvre.

    Attributes:
        index: The source's next step.
        lost_for: For how long the source has been wanting, in s.
    """

    def __init__(self, source: ReferenceSource, pose: Array, step: float, count: int) -> None:
        self._source, self._step, self._count = source, step, count
        self._manoeuvre: Sampled | None = None
        self.index, self.lost_for = 0, 0.0
        self._begin(Resting(pose))

    def _begin(self, manoeuvre: Trajectory) -> None:
        self._manoeuvre, self._steps, self._asked = Sampled(manoeuvre, self._step), 0, False
        self._window, self._next = self._manoeuvre.window(0, self._count + 1), 0

    @property
    def motion(self) -> Array:
        """The reference of the next step: rows of position, velocity and acceleration."""
        (position, velocity, acceleration), row = self._window, self._next
        return np.array([position[row], velocity[row], acceleration[row]])

    @property
    def pose(self) -> Array:
        """The first row of `motion`."""
        pose: Array = self._window.position[self._next].copy()
        return pose

    @property
    def is_following(self) -> bool:
        """Whether the reference is the source's."""
        return self._manoeuvre is None

    @property
    def elapsed(self) -> float:
        """Seconds since the latest manoeuvre began."""
        return self._steps * self._step

    @property
    def rested_for(self) -> float:
        """Seconds since the manoeuvre came to rest. It is negative if there is none that has."""
        if self._manoeuvre is None:
            return -1.0
        return self.elapsed - self._manoeuvre.trajectory.duration

    def divert(
        self, goal: Array | None, limits: MotionLimits, motion: Array | None = None
    ) -> Array:
        """Leave the reference, or another motion, for a goal. None is the nearest stop.

        Returns the x, y, z and yaw at which it will rest.
        """
        return self.take(Approach(self.motion if motion is None else motion, goal, limits))

    def take(self, way: Way) -> Array:
        """Leave the reference for a way that begins with its motion. Return that way's end."""
        self._begin(way)
        return way.end

    def follow(self) -> None:
        """Follow the source from the next step on, as it stands."""
        self._manoeuvre, self._asked = None, False

    def stay(self) -> None:
        """Take back a `resume` that the source has not answered yet."""
        self._asked = False

    def resume(self) -> None:
        """Follow the source again, once the manoeuvre has ended and the source has answered."""
        if self.rested_for >= 0 and not self._asked:
            self._source.start_from(self.index, self.pose)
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
            window = self._manoeuvre.window(self._steps, self._count + 1)
            self._steps += 1
            self.lost_for += self._step if self._asked else 0.0
        self._window, self._next = window, 1
        return window
