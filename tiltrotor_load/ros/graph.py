"""The lists of nodes, and their environment. `fly --ros` and the launch files both read them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tiltrotor_load.vehicle.layout import SENSOR_NAMES

AUTOPILOT = ("estimator", "controller", "trajectory")
SIMULATION = ("plant", *SENSOR_NAMES, *AUTOPILOT, "recorder")
FREE_RUNNING = ("stand_in", "autopilot", "recorder")
EXECUTABLES = tuple(dict.fromkeys((*SIMULATION, *FREE_RUNNING, "view")))
START_TIMEOUT = 180.0  # s for a node to be heard from; the first use of Gazebo compiles a plugin
STALL_TIME = 6.5  # s; longer than the plant waits for Gazebo, so that the right one is blamed

_RANGE, _LOCALHOST_ONLY = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"


class NodeSpec(NamedTuple):
    """A node to start."""

    name: str
    parameters: dict[str, Any]

    @property
    def executable(self) -> str:
        return f"{self.name}_node"


def simulation_nodes(
    folder: Path,
    *,
    gui: bool = False,
    real_time_factor: float = 0.0,
    record: bool = False,
    stay: bool = False,
) -> list[NodeSpec]:
    """Return the nodes that fly, in lockstep, the run that `start_run` began in `folder`."""
    plant = {"gui": gui, "real_time_factor": real_time_factor, "start_timeout": START_TIMEOUT}
    own: dict[str, dict[str, Any]] = {
        "plant": plant,
        "trajectory": {"stay": stay},
        "recorder": _recorder(folder, record, stay),
    }
    return _nodes(SIMULATION, folder, own)


def free_running_nodes(
    folder: Path, *, real_time_factor: float = 1.0, record: bool = False, stay: bool = False
) -> list[NodeSpec]:
    """Return the nodes that fly that run without lockstep: at a factor of 1, on the wall clock."""
    clock = {"use_sim_time": real_time_factor != 1}
    stand_in = {"real_time_factor": real_time_factor, "out": str(folder.absolute())}
    own: dict[str, dict[str, Any]] = {
        "stand_in": {**clock, **stand_in, "start_timeout": START_TIMEOUT},
        "autopilot": {**clock, "arm": True, "stay": stay},
        "recorder": {**_recorder(folder, record, stay), "lockstep": False},
    }
    return _nodes(FREE_RUNNING, folder, own)


def autopilot_nodes(folder: Path, lockstep: bool, use_sim_time: bool) -> list[NodeSpec]:
    """Return the nodes that fly someone else's plant, by the scenario.yaml in `folder`."""
    clock = {"use_sim_time": use_sim_time}
    own: dict[str, dict[str, Any]] = {
        "estimator": {"lockstep": lockstep, **clock},
        "controller": {"lockstep": lockstep, **clock},
    }
    return _nodes(AUTOPILOT, folder, own)


def vehicle_nodes(folder: Path, use_sim_time: bool) -> list[NodeSpec]:
    """Return the one node that flies a real vehicle once it is armed."""
    return _nodes(["autopilot"], folder, {"autopilot": {"use_sim_time": use_sim_time}})


def onlooking_view(folder: Path, port: int) -> NodeSpec:
    """Return the view of someone else's plant. If it ends, the flight goes on."""
    return _nodes(["view"], folder, {"view": {"port": port, "lockstep": False, "onlooker": True}})[
        0
    ]


def _recorder(folder: Path, record: bool, stay: bool) -> dict[str, Any]:
    out = str(folder.absolute())
    return {"out": out, "record": record, "stay": stay, "start_timeout": START_TIMEOUT}


def _nodes(
    names: Sequence[str], folder: Path, own: Mapping[str, Mapping[str, Any]]
) -> list[NodeSpec]:
    shared = {"scenario": str(folder.absolute() / "scenario.yaml"), "owner_pid": os.getpid()}
    return [NodeSpec(name, {**shared, **own.get(name, {})}) for name in names]


def loopback_environment() -> dict[str, str]:
    """Return the variables that keep ROS on this machine."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return {_LOCALHOST_ONLY: "1"}
    return {_RANGE: "LOCALHOST"}


def environment(network: bool) -> dict[str, str]:
    """Return the variables for nodes that stay on this machine or, with `network`, leave it.

    A node that finds neither variable set stays, so leaving has to be said too.
    """
    if not network:
        return loopback_environment()
    if os.environ.get("ROS_DISTRO") == "humble":
        return {_LOCALHOST_ONLY: "0"}
    # Jazzy still obeys the older variable, and before the newer one.
    older = {_LOCALHOST_ONLY: "0"} if _LOCALHOST_ONLY in os.environ else {}
    is_configured = os.environ.get(_RANGE) == "SYSTEM_DEFAULT"
    return {**older, _RANGE: "SYSTEM_DEFAULT" if is_configured else "SUBNET"}
