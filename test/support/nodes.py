"""Starts single nodes, for graphs in which a test plays one part itself."""

import signal
from pathlib import Path

from tiltrotor_load import load_scenario
from tiltrotor_load.ros import graph
from tiltrotor_load.ros.supervisor import node_command


def write_scenario(name, changes):
    scenario = load_scenario(name, changes)
    Path("scenario.yaml").write_text(scenario.to_yaml())
    return scenario


def start_node(start, name, **parameters):
    spec = graph.NodeSpec(name, {"scenario": "scenario.yaml", **parameters})
    return start(program=node_command(spec))


def finish_node(node, timeout=300):
    """Wait for a node to leave in good order, or by its own alarm if Fast DDS's clean-up hangs."""
    hung = node.process.wait(timeout) == -signal.SIGALRM
    node.finish(-signal.SIGALRM if hung else 0)


def set_pace(probe, name, factor):
    """Set a running node's `real_time_factor`, and return its answer."""
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    pace = Parameter("real_time_factor", value=factor).to_parameter_msg()
    request = SetParameters.Request(parameters=[pace])
    return probe.call(SetParameters, f"/{name}/set_parameters", request).results[0]


def start_graph(start, names, last=None, once=lambda: None):
    """Start nodes that wait only for each other, the `last` after `once`. They record to `run`."""
    own = {"plant": {"wait_for": list(names)}, "recorder": {"wait_for": list(names), "out": "run"}}
    nodes = {}
    for name in sorted(names, key=lambda name: name == last):
        if name == last:
            once()
        nodes[name] = start_node(start, name, **own.get(name, {}))
    return nodes
