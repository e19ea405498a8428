"""ROS parameters: which are the nodes' own, which are scenario keys, and files of them."""

import difflib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tiltrotor_load.errors import InputError
from tiltrotor_load.ros import graph
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.documents import read_document
from tiltrotor_load.support.text import shown

# One file may serve all nodes, so each passes over the parameters of the others.
NODE_PARAMETERS = (
    "scenario", "set", "params_file", "owner_pid", "pulse_folder", "wait_for", "start_timeout",
    "gui", "real_time_factor", "paused", "jitter", "start_yaw", "lockstep", "arm", "stay",
    "out", "record", "use_sim_time", "start_type_description_service", "qos_overrides",
    "wind_strength", "port", "publish_tf", "onlooker", "report",
)  # fmt: skip
_SECTION = "ros__parameters"


class ParameterFile(NamedTuple):
    """What a file says to this package's nodes. Scenario keys hold for all of them."""

    changes: dict[str, Any]
    by_node: dict[str, dict[str, Any]]
    warning: str = ""


def scenario_changes(parameters: Mapping[str, Any], place: str = "") -> dict[str, Any]:
    """Return those of some parameters that are scenario keys. Refuse one that is nothing.

    ROS has no null, so the text `null` stands for it.
    """
    changes = {}
    for name, value in parameters.items():
        head = name.partition(".")[0]
        if head in Scenario.model_fields:
            changes[name] = None if value == "null" else value
        elif head not in NODE_PARAMETERS:
            close = difflib.get_close_matches(head, [*Scenario.model_fields, *NODE_PARAMETERS], 1)
            hint = f"; did you mean {close[0]}{name.removeprefix(head)}?" if close else ""
            raise InputError(
                f"{place}parameter {shown(name)}: no node has it, and it is no scenario key{hint}"
            )
    return changes


def read_parameter_file(path: Path, namespace: str = "") -> ParameterFile:
    """Read what a ROS 2 parameter file says to this package's nodes in one namespace."""
    found = ParameterFile({}, {name: {} for name in graph.EXECUTABLES})
    sections = [
        (pattern, values)
        for pattern, values in _sections(read_document(path)[0], "")
        if pattern.rpartition("/")[2] in ("*", "**", *graph.EXECUTABLES)
    ]
    if not sections:
        raise InputError(f"{path}: expected `/**:` or a node's name, and `{_SECTION}:` below it")
    is_addressed = False
    for pattern, values in sections:
        if names := [name for name in graph.EXECUTABLES if _matches(pattern, namespace, name)]:
            is_addressed, changes = True, scenario_changes(values, f"{path}: ")
            found.changes.update(changes)
            for name in names:
                found.by_node[name] |= {key: values[key] for key in values if key not in changes}
    if is_addressed:
        return found
    others = ", ".join(shown(pattern) for pattern, _ in sections)
    warning = f"{path}: nothing in it is for the namespace /{namespace.strip('/')}; it has {others}"
    return found._replace(warning=warning)


def _matches(pattern: str, namespace: str, name: str) -> bool:
    """Tell whether a section is for a node. As in rclcpp, `*` is one part and `**` any number.

    A name without any slash says nothing of a namespace, and so holds in each.
    """
    if "/" not in pattern:
        return pattern in ("*", "**", name)
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    parts = [wildcards.get(part, f"/{re.escape(part)}") for part in pattern.split("/") if part]
    full_name = "".join(f"/{part}" for part in (*namespace.split("/"), name) if part)
    return re.fullmatch("".join(parts), full_name) is not None


def _sections(block: Any, above: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each section's node name, with its namespace, and its parameters by dotted name."""
    for key, value in block.items() if isinstance(block, dict) else ():
        if key == _SECTION and isinstance(value, dict):
            yield above, dict(_flattened(value, ""))
        else:
            yield from _sections(value, f"{above}/{key}" if above else key)


def _flattened(block: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in block.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
