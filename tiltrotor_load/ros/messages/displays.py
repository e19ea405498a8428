"""Messages for people and tools to look at: odometry, joints, frames, paths and markers."""

from collections.abc import Mapping

import numpy as np

from tiltrotor_load.results.log import FlightLog
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.results.poses import logged_links
from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.topics import WORLD_FRAME
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import PARENTS, Link, Links

MAX_PATH_POINTS = 600
_ARROW, _CUBE, _SPHERE, _LINE_STRIP, _LINE_LIST, _TEXT = 0, 1, 2, 4, 5, 9  # Marker types
_DELETE = 2  # a Marker's action
_WIND_SCALE = 0.1  # m of arrow for each m/s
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


def transforms(time: float, links: Mapping[str, Link]) -> Fields:
    """Return a TFMessage with each link in its parent's frame."""
    stamped = []
    for name, parent in PARENTS.items():
        link, above = links[name], _WORLD if parent is None else links[parent]
        to_parent = above.world_from_link.T
        transform = {
            "translation": geometry.vector(to_parent @ (link.position - above.position)),
            "rotation": geometry.orientation(to_parent @ link.world_from_link),
        }
        header = geometry.header(time, parent or WORLD_FRAME)
        stamped.append({"header": header, "child_frame_id": name, "transform": transform})
    return {"transforms": stamped}


def stamped_pose(time: float, point: Array) -> Fields:
    """Return the PoseStamped of (x, y, z, yaw)."""
    orientation = geometry.quaternion(0, 0, point[-1])
    pose = {"position": geometry.vector(point[:-1]), "orientation": orientation}
    return {"header": geometry.header(time), "pose": pose}


def path(times: Array, points: Array) -> Fields:
    """Return a Path through rows of (x, y, z, yaw)."""
    poses = [stamped_pose(time, point) for time, point in zip(times, points, strict=True)]
    return {"header": geometry.header(times[0]), "poses": poses}


def _slack_rope(load: Array, hook: Array, length: float) -> Array:
    """Return points of a parabola of about a rope's length, which the ground at z = 0 bears."""
    span = float(np.linalg.norm(hook - load))
    along = np.linspace(0, 1, 13)[:, None]
    sag = np.sqrt(max(length**2 - span**2, 0.0)) / 2
    points = load + along * (hook - load) - 4 * along * (1 - along) * np.array([0, 0, sag])
    points[:, 2] = np.maximum(points[:, 2], min(load[2], hook[2], 0.0))
    return points


def markers(log: FlightLog, kinematics: Links, with_path: bool) -> Fields:
    """Return the MarkerArray of a log's last step."""
    truth, estimate, reference, _ = log.step(len(log) - 1)
    at = {
        name: link.position
        for name, link in logged_links(kinematics, truth.state, truth.hook).items()
    }
    drawn = []

    def draw(name: str, kind: int, size: Array | float, colour: tuple, where: Array) -> None:
        placed = where.ndim == 1
        position = geometry.vector(where if placed else np.zeros(3))
        drawn.append(
            {
                "header": geometry.header(truth.time),
                "ns": name,
                "type": kind,
                "pose": {"position": position, "orientation": {"w": 1.0}},
                "scale": geometry.vector(np.broadcast_to(size, 3)),
                "color": dict(zip("rgba", map(float, colour), strict=True)),
                "points": [] if placed else [geometry.vector(point) for point in where],
            }
        )

    orange, blue, green = (0.95, 0.45, 0.1, 1), (0.15, 0.35, 0.8, 1), (0.1, 0.7, 0.3)
    arms = [at[end] for tip in PARENTS if PARENTS[tip] == "aircraft" for end in ("base_link", tip)]
    draw("vehicle", _LINE_LIST, 0.015, blue, np.array([at["aircraft"], at["base_link"], *arms]))
    tension, slack, attached, *_ = truth.rope.tolist()
    rope, shade = np.array([at["load"], at["aircraft"]]), 0.1
    if slack == 1:
        rigid = kinematics(truth.state)
        length = float(np.linalg.norm(rigid["aircraft"].position - rigid["load"].position))
        rope, shade = _slack_rope(at["load"], at["aircraft"], length), 0.6
    draw("rope", _LINE_STRIP, 0.005, (shade, shade, shade, 1), rope)
    if attached == 0:
        drawn[-1]["action"] = _DELETE
    if (phase := log["phase"][-1].item()) in list(Phase):
        pull = "released" if attached == 0 else "rope slack" if slack == 1 else f"{tension:.1f} N"
        draw("phase", _TEXT, 0.12, blue, at["base_link"] + np.array([0, 0, 0.35]))
        drawn[-1]["text"] = f"{Phase(phase).label}: {pull}"
    draw("load", _SPHERE, 0.09, orange, at["load"])
    draw("reference", _SPHERE, 0.05, (0.5, 0.5, 0.5, 1), reference[layout.POSITION])
    draw("estimate", _SPHERE, 0.06, (*green, 1), estimate.state[layout.POSITION])
    lower, upper = estimate.lower[layout.POSITION], estimate.upper[layout.POSITION]
    if np.isfinite(upper - lower).all():
        draw("bounds", _CUBE, np.maximum(upper - lower, 1e-3), (*green, 0.15), (lower + upper) / 2)
    arrow = np.array([at["load"], at["load"] + _WIND_SCALE * truth.wind + 1e-4])
    visible = float(np.linalg.norm(truth.wind) > 0.1)
    draw("wind", _ARROW, np.array([0.02, 0.05, 0]), (0.2, 0.7, 0.9, visible), arrow)
    if with_path and len(log) > 1:
        stride = len(log) // MAX_PATH_POINTS + 1
        draw("flown", _LINE_STRIP, 0.01, orange, log["truth"][::-stride, layout.POSITION])
    return {"markers": drawn}
