"""What the launch files do. Only they import this module, which needs `launch` and `launch_ros`."""

import math
import shlex
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import launch.logging
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown, TimerAction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from tiltrotor_load.errors import InputError, TiltrotorError
from tiltrotor_load.report.flights import write_report
from tiltrotor_load.report.tables import rmse_table, status_line
from tiltrotor_load.results import folder as run_folder
from tiltrotor_load.ros import graph, supervisor
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import changed, load_scenario, parse_changes, trajectory_keys
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo
from tiltrotor_load.simulation.preparation import prepare
from tiltrotor_load.support.files import shipped

_PACKAGE = "tiltrotor_load"
_GRACE = 5.0  # s after the first node has left in good order, for the others to follow
_LOGGER = launch.logging.get_logger(_PACKAGE)

Given = Mapping[str, str]
Arguments = Mapping[str, tuple[str, str]]  # the default and the description, by name

SHARED_ARGUMENTS: Arguments = {
    "scenario": ("paper", "paper, enhanced or a YAML file"),
    "set": ("", "KEY=VALUE changes to the scenario, separated by spaces"),
    "estimator": ("", "zonotopic, kalman, truth or FILE.py:Class; by default the scenario's"),
    "trajectory": ("", "A trajectory file or a built-in shape; by default the scenario's"),
    "namespace": ("", "Namespace of all nodes and topics, clock and tf among them"),
    "network": ("false", "Let ROS reach beyond this machine"),
}


def description(arguments: Arguments, actions: Callable[[Given], list[Any]]) -> LaunchDescription:
    """Declare arguments, and run `actions` with their values."""

    def start(context: LaunchContext) -> list[Any]:
        return actions({name: context.launch_configurations[name] for name in arguments})

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def _flag(given: Given, name: str, automatic: bool = False) -> bool:
    words = {"true": True, "1": True, "false": False, "0": False, "auto": automatic}
    if given[name].lower() not in words:
        raise InputError(f"{name}: expected true or false, not {given[name]!r}")
    return words[given[name].lower()]


def _scenario(given: Given) -> Scenario:
    keys = {"seed": "seed", "plant.kind": "plant", "estimator.kind": "estimator"}
    flags = {key: given[name] for key, name in keys.items() if given.get(name)}
    try:
        changes = parse_changes(shlex.split(given["set"]))
    except ValueError as error:
        raise InputError(f"set: {error}") from None
    flags |= trajectory_keys(given["trajectory"] or None)
    return load_scenario(given["scenario"], changes | flags)


def _environment(given: Given) -> dict[str, str]:
    return {} if _flag(given, "network") else graph.loopback_environment()


def _nodes(
    specs: Sequence[graph.NodeSpec], given: Given, on_exit: Callable[[str, int], list[Any]]
) -> list[Node]:
    def typed(value: Any) -> Any:
        return ParameterValue(value, value_type=str) if isinstance(value, str) else value

    return [
        Node(
            package=_PACKAGE,
            executable=spec.executable,
            namespace=given["namespace"] or None,
            parameters=[{name: typed(value) for name, value in spec.parameters.items()}],
            additional_env=_environment(given),
            output="screen",
            on_exit=lambda event, _, name=spec.name: on_exit(name, event.returncode),
        )
        for spec in specs
    ]


def simulation(given: Given, has_screen: bool) -> list[Any]:
    """Begin a run, and return the actions that fly it."""
    supervisor.check_ros(given["namespace"])
    if given["plant"] == "auto":
        given = {**given, "plant": "gazebo" if has_screen and _has_gazebo() else ""}
    scenario = _scenario(given)
    gui = _flag(given, "gui", has_screen and scenario.plant.kind == "gazebo")
    rviz = _flag(given, "rviz", has_screen and bool(shutil.which("rviz2")))
    record, with_report, _ = (_flag(given, name) for name in ("record", "report", "network"))
    try:
        pace = float(given["real_time_factor"].replace("auto", str(int(gui or rviz))))
    except ValueError:
        pace = math.nan
    if not 0 <= pace < math.inf:
        raise InputError("real_time_factor: must be auto, 0 or a positive number")
    out, held = Path(given["out"]) if given["out"] else None, ExitStack()
    run_folder.check_unused(out)
    namespace = held.enter_context(supervisor.claimed_namespace(given["namespace"]))
    given = {**given, "namespace": namespace}
    for note in prepare(scenario, gui, _LOGGER.info).notes:
        _LOGGER.info(f"Trajectory: {note}")
    folder = run_folder.start_run(out, Path(given["scenario"]).stem, scenario)
    specs = graph.simulation_nodes(folder, gui=gui, real_time_factor=pace, record=record)
    exits: dict[str, int] = {}
    stragglers = TimerAction(period=_GRACE, actions=[Shutdown(reason="the flight has ended")])

    def on_exit(name: str, status: int) -> list[Any]:
        exits[name] = status
        if len(exits) == len(specs):
            held.close()
            stragglers.cancel()
            first = next(iter(exits.items()))
            supervisor.settle(folder, supervisor.node_failure(*first) if first[1] else None)
            _conclude(folder, with_report)
            return [Shutdown(reason="the flight has ended")] if rviz else []
        if status:
            return [Shutdown(reason=supervisor.node_failure(name, status))]
        return [stragglers] if len(exits) == 1 else []

    return _nodes(specs, given, on_exit) + ([_rviz(given)] if rviz else [])


def _has_gazebo() -> bool:
    try:
        find_gazebo()
    except TiltrotorError as error:
        _LOGGER.warning(f"flying without Gazebo: {error}")
        return False
    return True


def _rviz(given: Given) -> Node:
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=given["namespace"] or None,
        arguments=["-d", str(shipped("config", "flight.rviz"))],
        parameters=[{"use_sim_time": True}],
        remappings=[(f"/{name}", name) for name in ("clock", "tf", "tf_static")],
        additional_env=_environment(given),
    )


def _conclude(folder: Path, with_report: bool) -> None:
    flight = run_folder.read_run(folder)
    if len(flight.log):
        for label, *cells in rmse_table(flight):
            _LOGGER.info(f"{label:22}" + "".join(f"{cell:>11}" for cell in cells))
        if with_report:
            write_report({folder.resolve().name: flight}, folder / run_folder.REPORT)
    _LOGGER.info(f"{status_line(flight)}. Run folder: {folder}")
    if flight.status != "completed":
        raise TiltrotorError(f"{flight.status}: {flight.reason}")  # so that launch exits with 1


def autopilot(given: Given) -> list[Any]:
    """Return the actions that run the estimator, the controller and the trajectory."""
    supervisor.check_ros(given["namespace"])
    scenario = changed(_scenario(given), {"plant.kind": "model"})  # no plant of ours is needed
    prepare(scenario, False, _LOGGER.info)
    folder = tempfile.TemporaryDirectory(prefix="autopilot-")
    Path(folder.name, run_folder.SCENARIO).write_text(scenario.to_yaml(), encoding="utf-8")
    lockstep, use_sim_time = _flag(given, "lockstep"), _flag(given, "use_sim_time")

    def on_exit(name: str, _status: int) -> list[Any]:
        folder.cleanup()
        return [Shutdown(reason=f"the {name} node has ended")]

    return _nodes(graph.autopilot_nodes(Path(folder.name), lockstep, use_sim_time), given, on_exit)
