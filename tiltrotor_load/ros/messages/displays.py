"""Messages for people and tools to look at: odometry, joints, frames and paths."""

from collections.abc import Mapping

import numpy as np

from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.topics import WORLD_FRAME
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import PARENTS, Link

MAX_PATH_POINTS = 600
FROM_BASE_LINK: Mapping[str, str | None] = {
    **PARENTS,
    "base_link": None,
    "aircraft": "base_link",
    "rope_gimbal": "aircraft",
    "load": "rope_gimbal",
}
"""Each link's parent in a vehicle's tf, which begins at `base_link` as REP 105 has it."""
_WORLD = Link(np.zeros(3), np.eye(3), np.zeros(3), np.zeros(3))


def _pose(link: Link) -> Fields:
    orientation = geometry.orientation(link.world_from_link)
    return {"position": geometry.vector(link.position), "orientation": orientation}


def _twist(link: Link, frame: Link) -> Fields:
    linear, angular = np.array([link.velocity, link.angular_velocity]) @ frame.world_from_link
    return {"linear": geometry.vector(linear), "angular": geometry.vector(angular)}


def odometry(time: float, link: Link, deviations: Array, name: str = "load") -> Fields:
    """Return a link's Odometry. `deviations` are those of its position and orientation."""
    return {
        "header": geometry.header(time),
        "child_frame_id": name,
        "pose": {"pose": _pose(link), "covariance": geometry.covariance(deviations)},
        "twist": {"twist": _twist(link, link)},
    }


def joint_states(time: float, state: Array) -> Fields:
    """Return the JointState of the URDF's four joints."""
    return {
        "header": geometry.header(time, ""),
        "name": layout.COORDINATE_NAMES[layout.JOINTS],
        "position": state[layout.JOINTS].tolist(),
        "velocity": state[layout.JOINT_RATES].tolist(),
    }


def link_states(links: Mapping[str, Link]) -> Fields:
    """Return LinkStates, named as Gazebo names them."""
    return {
        "name": [f"tiltrotor_load::{name}" for name in links],
        "pose": [_pose(link) for link in links.values()],
        "twist": [_twist(link, _WORLD) for link in links.values()],
    }


def transforms(
    time: float, links: Mapping[str, Link], parents: Mapping[str, str | None] = PARENTS
) -> Fields:
    """Return a TFMessage with each link in its parent's frame."""
    stamped = []
    for name, parent in parents.items():
        link, above = links[name], _WORLD if parent is None else links[parent]
        to_parent = above.world_from_link.T
        transform = {
            "translation": geometry.vector(to_parent @ (link.position - above.position)),
            "rotation": geometry.orientation(to_parent @ link.world_from_link),
        }
        header = geometry.header(time, parent or WORLD_FRAME)
        stamped.append({"header": header, "child_frame_id": name, "transform": transform})
    return {"transforms": stamped}


def fixed_transforms(parents: Mapping[str, str]) -> Fields:
    """Return a TFMessage that puts each frame on its parent."""
    same = {"rotation": {"w": 1.0}}
    return {
        "transforms": [
            {"header": geometry.header(0.0, parent), "child_frame_id": name, "transform": same}
            for name, parent in parents.items()
        ]
    }


def stamped_pose(time: float, point: Array) -> Fields:
    """Return the PoseStamped of (x, y, z, yaw)."""
    orientation = geometry.quaternion(0, 0, point[-1])
    pose = {"position": geometry.vector(point[:-1]), "orientation": orientation}
    return {"header": geometry.header(time), "pose": pose}


def path(times: Array, points: Array) -> Fields:
    """Return a Path through rows of (x, y, z, yaw)."""
    poses = [stamped_pose(time, point) for time, point in zip(times, points, strict=True)]
    return {"header": geometry.header(times[0]), "poses": poses}
