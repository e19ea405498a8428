"""Keeps the guaranteed bounds on the position of what is flown, and so that, inside a box."""

from typing import NamedTuple

import numpy as np

from tiltrotor_load.estimation.estimate import Estimate, Stance
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.safety_settings import Fence
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Approach
from tiltrotor_load.trajectory.settings import MAX_DISTANCE, MotionLimits
from tiltrotor_load.vehicle import layout

_MOVING = 1e-3  # m of braking distance below which the reference counts as still


class Watched(NamedTuple):
    """The x, y and z of what the failsafes watch, with their bounds."""

    position: Array
    lower: Array
    upper: Array


def watched(estimate: Estimate) -> Watched:
    """Return the load's position while it hangs, and else the hook's."""
    aircraft, place = estimate.aircraft, layout.POSITION
    if aircraft is None or aircraft.stance is Stance.LOADED:
        return Watched(estimate.state[place], estimate.lower[place], estimate.upper[place])
    return Watched(aircraft.state[place], aircraft.lower, aircraft.upper)


def in_force(scenario: Scenario) -> Fence | None:
    """Return the scenario's fence. In a flight from the ground, the ground itself is its floor."""
    fence = scenario.safety.fence
    if fence is None or not scenario.delivery.enabled or fence.lower[2] > 0:
        return fence
    return fence.model_copy(update={"lower": (*fence.lower[:2], -MAX_DISTANCE)})


def side_crossed(fence: Fence, places: Array, reach: Array) -> str:
    """Name a side that any row of x, y and z comes within `reach` and the margin of."""
    inset = reach + fence.margin / 3
    for side, beyond in enumerate((places < fence.lower + inset, places > fence.upper - inset)):
        for axis in np.flatnonzero(beyond.any(axis=0)):
            return _named(fence, side, int(axis))
    return ""


def _named(fence: Fence, side: int, axis: int) -> str:
    return f"{'xyz'[axis]} = {(fence.lower, fence.upper)[side][axis]:g} m"


def _room(fence: Fence, estimate: Watched) -> Array:
    """Return how far the bounds are from the lower sides, then the upper ones, as two rows."""
    return np.array([estimate.lower - fence.lower, fence.upper - estimate.upper])


def side_reached(fence: Fence, estimate: Watched, motion: Array, limits: MotionLimits) -> str:
    """Name the side that the bounds touch, or would come within the margin of while braking.

    Args:
        fence: The box.
        estimate: For its bounds.
        motion: The reference's position, velocity and acceleration, as rows.
        limits: Those within which it would brake.

    Returns:
        Such as "x = 5 m", or nothing. A side that the reference is leaving does not count.
    """
    room, speed = _room(fence, estimate), float(np.linalg.norm(motion[1, :3]))
    ample = (speed + limits.acceleration) ** 2 / limits.acceleration + speed**2 / limits.jerk
    if room.min() > ample + fence.margin:
        return ""
    braking = Approach(motion, None, limits).end[:3] - motion[0, :3]
    outwards = np.array([-braking, braking])
    # A slow reference is tracked closely, so it may come nearer.
    margin = np.minimum(fence.margin / 3 + outwards, fence.margin)
    closing = (outwards > _MOVING) & (room - outwards < margin)
    touching = (outwards > -_MOVING) & (room <= 0)
    for side, axis in np.argwhere(closing | touching):
        return _named(fence, side, axis)
    return ""


def moved_inside(fence: Fence, estimate: Watched, pose: Array) -> Array:
    """Return the x, y, z and yaw nearest a pose at which bounds this wide keep the margin."""
    reach = np.maximum(estimate.upper - estimate.position, estimate.position - estimate.lower)
    lower, upper = np.array(fence.lower), np.array(fence.upper)
    inset = np.minimum(reach + fence.margin, (upper - lower) / 2)
    return np.append(np.clip(pose[:3], lower + inset, upper - inset), pose[3])
