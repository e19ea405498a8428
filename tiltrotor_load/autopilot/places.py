"""Where the aircraft stands, given where its load lies."""

import math

import numpy as np

from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array


def to_the_right(yaw: float) -> Array:
    """Return the horizontal unit vector to the right of a heading."""
    return np.array([math.sin(yaw), -math.cos(yaw)])


def parking(scenario: Scenario, start: Array) -> Array:
    """Return the x and y of an aircraft that stands beside a load at x, y, z and yaw."""
    return start[:2] + scenario.delivery.beside * to_the_right(start[3])


def as_if_hanging(scenario: Scenario, start: Array) -> Array:
    """Return the x, y, z and yaw that the aircraft's sensors suggest of a load at its start.

    Of an aircraft that stands on the ground, they are those of a load hanging below it there.
    """
    if not scenario.delivery.enabled:
        return start
    below = (
        start[2] - scenario.gear.load_radius + scenario.gear.height - scenario.vehicle.rope_length
    )
    return np.array([*parking(scenario, start), below, start[3]])
