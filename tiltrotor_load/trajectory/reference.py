"""What a trajectory is, and what the controller is given of it."""

from typing import NamedTuple, Protocol

from tiltrotor_load.support.arrays import Array


class Reference(NamedTuple):
    """The load's desired motion at n instants, in the world frame.

    Attributes:
        position: n×4: x, y, z (m) and yaw (rad). Yaw is continuous: it is not wrapped.
        velocity: n×4, its derivative, in m/s and rad/s.
        acceleration: n×4, in m/s² and rad/s².
    """

    position: Array
    velocity: Array
    acceleration: Array

    def window(self, first: int, count: int) -> "Reference":
        """Return `count` instants from index `first` on, as views."""
        rows = slice(first, first + count)
        return Reference(self.position[rows], self.velocity[rows], self.acceleration[rows])


class Trajectory(Protocol):
    """A path for the load, from time 0. Any object with these two members can be given to `fly`."""

    @property
    def duration(self) -> float:
        """How long a flight along it lasts, in s."""

    def sample(self, times: Array) -> Reference:
        """Evaluate it. Past its end it rests at its last point.

        Args:
            times: (n,), in s, not negative.

        Returns:
            One row for each time.
        """
