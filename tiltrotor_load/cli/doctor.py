"""tiltrotor-load doctor."""

import importlib.metadata
import importlib.util
import platform
import shutil
from collections.abc import Iterator

from tiltrotor_load import __version__
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.support.files import cache_folder

_FROM_ROS = "install ROS 2 and its package {}, and source its setup.bash"


def doctor() -> None:
    """Say what is present, and how to get what is not."""
    print(f"tiltrotor-load {__version__}, Python {platform.python_version()}")
    print(f"Cache: {cache_folder()}")
    for name, present, detail in _findings():
        print(f"{'ok' if present else 'missing':8}{name}: {detail}")


def _has(*modules: str) -> bool:
    return all(importlib.util.find_spec(module) for module in modules)


def _findings() -> Iterator[tuple[str, bool, str]]:
    from tiltrotor_load.ros.supervisor import INSTALL_HINT, has_ros
    from tiltrotor_load.support.native import find_compiler
    from tiltrotor_load.view.address import require_viser

    for name, present, use, remedy in (
        ("ROS 2 (rclpy)", has_ros(), "fly --ros", INSTALL_HINT),
        ("launch", _has("launch_ros"), "ros2 launch", _FROM_ROS.format("launch_ros")),
        ("TF", _has("tf2_msgs"), "the tf topic", _FROM_ROS.format("tf2_msgs")),
        ("LinkStates", _has("gazebo_msgs"), "link_states", _FROM_ROS.format("gazebo_msgs")),
        ("RViz", bool(shutil.which("rviz2")), "rviz:=true", _FROM_ROS.format("rviz2")),
        ("Dask", _has("distributed"), "campaign", 'pip install "dask[distributed]"'),
    ):
        yield name, present, f"for {use}" if present else f"only {use} needs it; {remedy}"
    compiler = find_compiler()
    yield "C compiler", bool(compiler), compiler or "flights are slower without cc; install gcc"
    try:
        yield "viser", True, f"{require_viser()}, for fly --view"
    except TiltrotorError as error:
        yield "viser", False, f"only {error}"
    yield from _gazebo_findings()
    yield "structured solver", True, "built in"
    if _has("cvxpy", "clarabel"):
        yield "Clarabel solver", True, importlib.metadata.version("clarabel")
    else:
        yield "Clarabel solver", False, "it is the fall-back; pip install cvxpy clarabel"


def _gazebo_findings() -> Iterator[tuple[str, bool, str]]:
    from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo, installations
    from tiltrotor_load.simulation.plants.gazebo.isolation import isolation_fault

    found = installations()
    if fault := isolation_fault(found[0].bubblewrap if found else None):
        yield "bubblewrap", False, f"Gazebo gets a network of its own from bubblewrap, {fault}"
    else:
        yield "bubblewrap", True, "keeps Gazebo on loopback"
    try:
        yield "Gazebo", True, str(find_gazebo())
    except TiltrotorError as error:
        yield "Gazebo", False, str(error)
    for other in found[1:]:
        yield "another Gazebo", True, str(other)
