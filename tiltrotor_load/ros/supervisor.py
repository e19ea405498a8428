"""Starts and stops the nodes where `ros2 launch` is absent."""

import fcntl
import importlib.util
import itertools
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tiltrotor_load.errors import InputError, TiltrotorError
from tiltrotor_load.results import folder as run_folder
from tiltrotor_load.ros import graph
from tiltrotor_load.support.processes import caught_signals, describe_exit, spawn, stop

ROS_LOG = "ros.log"
_NEEDED = ("rclpy", "diagnostic_msgs", "nav_msgs", "sensor_msgs", "std_srvs", "trajectory_msgs")
INSTALL_HINT = 'source a ROS 2 installation, or run in the checkout: pip install ".[ros]"'


def has_ros() -> bool:
    """Tell whether rclpy and the message packages that the nodes need are installed."""
    return all(map(importlib.util.find_spec, _NEEDED))


def check_ros(namespace: str = "") -> None:
    """Refuse to start without rclpy, or with a namespace that ROS would refuse."""
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", namespace, re.ASCII):
        raise InputError(f"namespace {namespace!r}: use letters, digits and _, not a digit first")
    if not has_ros():
        raise TiltrotorError(f"ROS 2 (rclpy) is not installed; {INSTALL_HINT}")


@contextmanager
def claimed_namespace(wanted: str) -> Iterator[str]:
    """Hold a namespace against this user's other flights. If none is wanted, take a free one."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    names = (
        [wanted] if wanted else itertools.chain([""], map("flight{}".format, itertools.count(2)))
    )
    for name in names:
        key = re.sub(r"\W", "-", f"{os.getuid()}-{domain}-{name.strip('/')}")
        with Path(tempfile.gettempdir(), f"tiltrotor_load-{key}.lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield name
            return
    raise InputError(f"another flight is using the namespace {wanted}; choose another")


def with_view(
    nodes: Sequence[graph.NodeSpec], port: int, report: Path | None = None
) -> list[graph.NodeSpec]:
    """Add the view to a flight's nodes. A plant then starts paused, and the view resumes it."""
    vehicle, *others = nodes  # the plant or the stand-in
    lockstep = vehicle.name == "plant"
    shared = {key: vehicle.parameters[key] for key in ("scenario", "owner_pid", "real_time_factor")}
    own = {"port": port, "lockstep": lockstep, "report": str(report.absolute()) if report else ""}
    view = graph.NodeSpec("view", shared | own)
    if lockstep:
        vehicle = vehicle._replace(parameters={**vehicle.parameters, "paused": True})
    return [vehicle, *others, view]


def view_url(folder: Path) -> str:
    """Return the address of a flight's view, once its node serves it."""
    return _first_logged(folder, "View").removeprefix(": ")


def node_command(node: graph.NodeSpec, namespace: str = "") -> list[str]:
    """Return the command line that runs a node with this interpreter."""
    command = [sys.executable, "-m", "tiltrotor_load.ros.nodes", node.name, "--ros-args"]
    command += ["-r", f"__ns:=/{namespace.strip('/')}"]
    for name, value in node.parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return command


def supervise(
    nodes: Sequence[graph.NodeSpec],
    folder: Path,
    namespace: str,
    environment: Mapping[str, str],
    progress: Callable[[int], None],
) -> None:
    """Run the nodes until the flight ends, and leave the run folder saying how it did."""
    culprit = None
    with ExitStack() as stack:
        caught = stack.enter_context(caught_signals())
        logs = stack.enter_context(tempfile.TemporaryDirectory(prefix="ros-"))
        output = stack.enter_context((folder / ROS_LOG).open("ab"))
        processes: dict[str, subprocess.Popen[bytes]] = {}
        stack.callback(stop, processes.values(), grace=5.0)
        for node in nodes:
            processes[node.name] = spawn(
                node_command(node, namespace),
                on_parent_death=signal.SIGTERM,
                env={"ROS_LOG_DIR": logs, **os.environ, **environment},
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        while culprit is None:
            time.sleep(0.1)
            progress(run_folder.saved_steps(folder))
            exits = {name: process.poll() for name, process in processes.items()}
            if caught:
                culprit = f"interrupted by {caught[0]}"
            elif failed := [(name, status) for name, status in exits.items() if status]:
                culprit = node_failure(*failed[0]) + _first_logged(folder, "error")
            elif 0 in exits.values():  # a node leaves in good order only once the flight has ended
                break
    settle(folder, culprit or _first_logged(folder, "aborted").removeprefix(": "))


def node_failure(name: str, status: int) -> str:
    """Say that a node's process ended badly."""
    return f"the {name} node {describe_exit(status)}"


def settle(folder: Path, culprit: str | None) -> None:
    """Once all nodes have gone, tell an aborted run's summary what the recorder could not know."""
    flight = run_folder.read_run(folder)
    if flight.status == "aborted" and (culprit or flight.is_running):
        flight.end("aborted", culprit or "the recorder node stalled")
        run_folder.write_summary(flight, folder)
    elif "provisional" in json.loads((folder / run_folder.SUMMARY).read_bytes()):
        run_folder.write_summary(flight, folder)


def _first_logged(folder: Path, label: str) -> str:
    found = re.findall(
        rf"(?:^|\]: ){label}(: .*)", (folder / ROS_LOG).read_text(errors="replace"), re.M
    )
    return found[0] if found else ""
