"""Keeps the guaranteed bounds on the load's position, and so the load, inside a box."""

import numpy as np

from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.scenario.safety_settings import Fence
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Approach
from tiltrotor_load.trajectory.settings import MotionLimits
from tiltrotor_load.vehicle import layout

_MOVING = 1e-3  # m of braking distance below which the reference counts as still


def _room(fence: Fence, estimate: Estimate) -> Array:
    """Return how far the bounds are from the lower sides, then the upper ones, as two rows."""
    lower, upper = estimate.lower[layout.POSITION], estimate.upper[layout.POSITION]
    return np.array([lower - fence.lower, fence.upper - upper])


def side_reached(fence: Fence, estimate: Estimate, motion: Array, limits: MotionLimits) -> str:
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
        return f"{'xyz'[axis]} = {(fence.lower, fence.upper)[side][axis]:g} m"
    return ""


def moved_inside(fence: Fence, estimate: Estimate, pose: Array) -> Array:
    """Return the x, y, z and yaw nearest a pose at which bounds this wide keep the margin."""
    reach = np.maximum(estimate.upper - estimate.state, estimate.state - estimate.lower)
    lower, upper = np.array(fence.lower), np.array(fence.upper)
    inset = np.minimum(reach[layout.POSITION] + fence.margin, (upper - lower) / 2)
    return np.append(np.clip(pose[:3], lower + inset, upper - inset), pose[3])
