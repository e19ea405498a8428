"""The one list of nodes, and their environment. `fly --ros` and the launch files both read it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tiltrotor_load.vehicle.layout import SENSOR_NAMES

AUTOPILOT = ("estimator", "controller", "trajectory")
SIMULATION = ("plant", *SENSOR_NAMES, *AUTOPILOT, "recorder")
START_TIMEOUT = 180.0  # s for a node to be heard from; the first use of Gazebo compiles a plugin


class NodeSpec(NamedTuple):
    """A node to start."""

    name: str
    parameters: dict[str, str | bool | float]

    @property
    def executable(self) -> str:
        return f"{self.name}_node"


def simulation_nodes(
    folder: Path, *, gui: bool = False, real_time_factor: float = 0.0, record: bool = False
) -> list[NodeSpec]:
    """Return the nodes that fly the run that `start_run` began in `folder`."""
    nodes = _nodes(SIMULATION, folder)
    nodes["plant"].update(gui=gui, real_time_factor=real_time_factor, start_timeout=START_TIMEOUT)
    nodes["recorder"].update(out=str(folder.absolute()), record=record, start_timeout=START_TIMEOUT)
    return [NodeSpec(*node) for node in nodes.items()]


def autopilot_nodes(folder: Path, lockstep: bool, use_sim_time: bool) -> list[NodeSpec]:
    """Return the nodes that fly someone else's plant, by the scenario.yaml in `folder`."""
    nodes = _nodes(AUTOPILOT, folder)
    nodes["estimator"].update(lockstep=lockstep, use_sim_time=use_sim_time)
    return [NodeSpec(*node) for node in nodes.items()]


def _nodes(names: Sequence[str], folder: Path) -> dict[str, dict[str, str | bool | float]]:
    scenario = str(folder.absolute() / "scenario.yaml")
    return {name: {"scenario": scenario, "owner_pid": os.getpid()} for name in names}


def loopback_environment() -> dict[str, str]:
    """Return the variables that keep ROS on this machine."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
