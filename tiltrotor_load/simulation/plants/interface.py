"""What a plant is."""

from typing import NamedTuple, Protocol

import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.links import Poses

_NO_FORCE = np.zeros(3)
_NO_FORCE.flags.writeable = False


class Bodies(NamedTuple):
    """Where the bodies are and how they move. Sensors read `links`, and the log `state`."""

    links: Poses  # the pose and twist of each
    state: Array  # the same as the 20 states, with yaw continuous through whole turns
    # N. A rope's largest during the step; a rod's mean over it, which is negative if it pushes.
    tension: float = 0.0
    slack: bool = False  # the rope is not stretched, or is off the hook; never true of a rod
    attached: bool = True  # the hook is closed
    load_on_ground: bool = False  # the ground pushed on it at some time during the step
    aircraft_on_ground: bool = False  # the same, for any foot
    load_drag: Array = _NO_FORCE  # N, world frame: the air's force on the load, in the step's wind


class Plant(Protocol):
    """The physics: a vehicle that is advanced one period at a time."""

    def advance(self, inputs: Array, wind: Array) -> Bodies:
        """Hold the 4 inputs and the wind velocity (m/s, world frame) for one period.

        Raise `Aborted`, naming the culprit, if the simulator behind the plant dies or stalls.
        """

    def close(self) -> None:
        """Release whatever the plant holds. Calling it again does nothing."""


class GroundPlant(Plant, Protocol):
    """A plant with a ground, a rope that can go slack, and a hook."""

    bodies: Bodies  # at present: at the start, or as `advance` last returned them

    def release(self) -> None:
        """Open the hook, from the next step on. The rope goes with the load."""
