"""What a plant is."""

from typing import NamedTuple, Protocol

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import Link


class Bodies(NamedTuple):
    """Where the bodies are and how they move. Sensors read `links`, and the log `state`."""

    links: dict[str, Link]  # the pose and twist of each
    state: Array  # the same as the 20 states, with yaw continuous through whole turns


class Plant(Protocol):
    """The physics: a vehicle that is advanced one period at a time."""

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        """Hold the 4 inputs and the wind velocity (m/s, world frame) for one period.

        Raise `Aborted`, naming the culprit, if the simulator behind the plant dies or stalls.
        """

    def close(self) -> None:
        """Release whatever the plant holds. Calling it again does nothing."""
