"""What the launch files do. Only they import this module, which needs `launch` and `launch_ros`."""

import asyncio
import math
import shlex
import signal
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import launch.events
import launch.logging
from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    OpaqueCoroutine,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from tiltrotor_load.errors import InputError, TiltrotorError
from tiltrotor_load.report.flights import write_report
from tiltrotor_load.report.tables import rmse_table, status_line
from tiltrotor_load.results import folder as run_folder
from tiltrotor_load.ros import graph, supervisor
from tiltrotor_load.ros.parameters import ParameterFile, read_parameter_file
from tiltrotor_load.ros.pulses import PulseWatch
from tiltrotor_load.ros.remapping import parse_remappings
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import changed, load_scenario, parse_changes, trajectory_keys
from tiltrotor_load.simulation.plants.gazebo.installation import find_gazebo
from tiltrotor_load.simulation.preparation import prepare
from tiltrotor_load.support.files import shipped
from tiltrotor_load.view.address import require_viser

_PACKAGE = "tiltrotor_load"
_GRACE = 5.0  # s after the first node has left in good order, for the others to follow
_SET_BY_LAUNCH = "scenario", "set", "params_file", "owner_pid", "pulse_folder", "out"
_LOGGER = launch.logging.get_logger(_PACKAGE)

Given = Mapping[str, str]
Arguments = Mapping[str, tuple[str, str]]  # the default and the description, by name

SHARED_ARGUMENTS: Arguments = {
    "scenario": ("paper", "paper, enhanced, field or a YAML file"),
    "params_file": ("", "A ROS 2 parameter file, with scenario keys and the nodes' parameters"),
    "set": ("", "KEY=VALUE changes to the scenario, separated by spaces"),
    "estimator": ("", "zonotopic, kalman, truth or FILE.py:Class; by default the scenario's"),
    "trajectory": ("", "A trajectory file or a built-in shape; by default the scenario's"),
    "namespace": ("", "Namespace of all nodes and topics, clock and tf among them"),
    "remap": ("", "NAME:=TOPIC pairs, separated by spaces, such as imu:=/mavros/imu/data"),
    "network": ("false", "Let ROS reach beyond this machine"),
    "rviz": ("false", "Open RViz"),
    "view": ("false", "Serve the live view, on loopback"),
    "view_port": ("0", "The live view's port; 0: any"),
}


def description(arguments: Arguments, actions: Callable[[Given], list[Any]]) -> LaunchDescription:
    """Declare arguments, and run `actions` with their values."""

    def start(context: LaunchContext) -> list[Any]:
        given = {name: context.launch_configurations[name] for name in arguments}
        pushed = context.launch_configurations.get("ros_namespace", "").rstrip("/")
        if pushed and not given["namespace"].startswith("/"):  # by a file that includes this one
            given["namespace"] = f"{pushed}/{given['namespace']}".rstrip("/")
        supervisor.check_ros(given["namespace"])
        parse_remappings(given["remap"])
        return actions(given)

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


def _scenario(given: Given, file: ParameterFile) -> Scenario:
    keys = {"seed": "seed", "plant.kind": "plant", "estimator.kind": "estimator"}
    flags = {key: given[name] for key, name in keys.items() if given.get(name)}
    try:
        changes = parse_changes(shlex.split(given["set"]))
    except ValueError as error:
        raise InputError(f"set: {error}") from None
    flags |= trajectory_keys(given["trajectory"] or None)
    return load_scenario(given["scenario"], file.changes | changes | flags)


def _parameter_file(given: Given) -> ParameterFile:
    if not given["params_file"]:
        return ParameterFile({}, {})
    found = read_parameter_file(Path(given["params_file"]), given["namespace"])
    if found.warning:
        _LOGGER.warning(found.warning)
    for name in _SET_BY_LAUNCH:
        if any(name in parameters for parameters in found.by_node.values()):
            raise InputError(f"{given['params_file']}: the launch file sets the parameter {name}")
    return found


def _environment(given: Given) -> dict[str, str]:
    return graph.environment(_flag(given, "network"))


def _nodes(
    specs: Sequence[graph.NodeSpec],
    given: Given,
    file: ParameterFile,
    on_exit: Callable[[str, int], list[Any]],
) -> list[Node]:
    def typed(value: Any) -> Any:
        return ParameterValue(value, value_type=str) if isinstance(value, str) else value

    def parameters(spec: graph.NodeSpec) -> dict[str, Any]:
        chosen = spec.parameters | file.by_node.get(spec.name, {})
        return {name: typed(value) for name, value in chosen.items()}

    return [
        Node(
            package=_PACKAGE,
            executable=spec.executable,
            namespace=given["namespace"] or None,
            parameters=[parameters(spec)],
            remappings=list(parse_remappings(given["remap"]).items()),
            additional_env=_environment(given),
            output="screen",
            on_exit=lambda event, _, name=spec.name: on_exit(name, event.returncode),
        )
        for spec in specs
    ]


def simulation(given: Given, has_screen: bool) -> list[Any]:
    """Begin a run, and return the actions that fly it."""
    if given["plant"] == "auto":
        given = {**given, "plant": "gazebo" if has_screen and _has_gazebo() else ""}
    file, port = _parameter_file(given), _view_port(given)
    scenario = _scenario(given, file)
    gui = _flag(given, "gui", has_screen and scenario.plant.kind == "gazebo")
    with_rviz = _wants_rviz(given, has_screen and _has_rviz())
    is_watched = gui or with_rviz or port is not None
    record, with_report, stay, _ = (
        _flag(given, n) for n in ("record", "report", "stay", "network")
    )
    try:
        pace = float(given["real_time_factor"].replace("auto", str(int(is_watched))))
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
    specs = graph.simulation_nodes(folder, gui=gui, real_time_factor=pace, record=record, stay=stay)
    if port is not None:
        specs = supervisor.with_view(
            specs, port, folder / run_folder.REPORT if with_report else None
        )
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
            return [Shutdown(reason="the flight has ended")] if with_rviz else []
        if status:
            return [Shutdown(reason=supervisor.node_failure(name, status))]
        return [stragglers] if len(exits) == 1 else []

    return _nodes(specs, given, file, on_exit) + (rviz(given) if with_rviz else [])


def _view_port(given: Given) -> int | None:
    """Return the live view's port, or None if no view is wanted."""
    if not _flag(given, "view"):
        return None
    if not (given["view_port"].isdecimal() and int(given["view_port"]) < 2**16):
        raise InputError(f"view_port: expected 0 to 65535, not {given['view_port']!r}")
    require_viser()
    return int(given["view_port"])


def _wants_rviz(given: Given, automatic: bool = False) -> bool:
    is_wanted = _flag(given, "rviz", automatic)
    if is_wanted and not _has_rviz():
        raise InputError("rviz: RViz (the package rviz2) is not installed; leave out rviz:=true")
    return is_wanted


def _has_gazebo() -> bool:
    try:
        find_gazebo()
    except TiltrotorError as error:
        _LOGGER.warning(f"flying without Gazebo: {error}")
        return False
    return True


def _has_rviz() -> bool:
    """Look for it where a `Node` action will."""
    try:
        return Path(get_package_prefix("rviz2"), "lib", "rviz2", "rviz2").exists()
    except PackageNotFoundError:
        return False


def rviz(given: Given) -> list[Any]:
    """Return the action that opens RViz. By `clock` it notices that another flight has begun."""
    if not _has_rviz():
        raise InputError("RViz (the package rviz2) is not installed")
    remappings = parse_remappings(given["remap"])
    absolute = {f"/{name}": remappings.get(name, name) for name in ("clock", "tf", "tf_static")}
    node = Node(
        package="rviz2",
        executable="rviz2",
        namespace=given["namespace"] or None,
        arguments=["-d", str(shipped("config", "flight.rviz"))],
        parameters=[{"use_sim_time": True}],
        remappings=list((remappings | absolute).items()),
        additional_env=_environment(given),
    )
    return [node]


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
    lockstep, use_sim_time = _flag(given, "lockstep"), _flag(given, "use_sim_time")
    return _watched(
        given, lockstep, lambda folder: graph.autopilot_nodes(folder, lockstep, use_sim_time)
    )


def vehicle(given: Given) -> list[Any]:
    """Return the actions that run the autopilot as one process."""
    use_sim_time = _flag(given, "use_sim_time")
    return _watched(given, False, lambda folder: graph.vehicle_nodes(folder, use_sim_time))


def _check_for_free_running(scenario: Scenario) -> None:
    if scenario.estimator.model == "linear" and scenario.estimator.kind == "zonotopic":
        _LOGGER.warning(
            "the paper's estimator does not bear a real loop's latency; try scenario:=field"
        )


def _watched(
    given: Given, lockstep: bool, listed: Callable[[Path], list[graph.NodeSpec]]
) -> list[Any]:
    """Run nodes that fly someone else's plant. If one dies or stalls, name it and fail."""
    file, port, with_rviz = _parameter_file(given), _view_port(given), _wants_rviz(given)
    scenario = changed(_scenario(given, file), {"plant.kind": "model"})  # ours is not needed
    if not lockstep:
        _check_for_free_running(scenario)
    held = ExitStack()
    # No second autopilot, and no simulation, may command the same motors.
    held.enter_context(supervisor.claimed_namespace(given["namespace"] or "/"))
    prepare(scenario, False, _LOGGER.info)
    folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="autopilot-")))
    (folder / run_folder.SCENARIO).write_text(scenario.to_yaml(), encoding="utf-8")
    specs = [
        spec._replace(parameters=spec.parameters | {"pulse_folder": str(folder)})
        for spec in listed(folder)
    ]
    watch, running = PulseWatch(folder, [spec.name for spec in specs]), len(specs)
    onlookers = [] if port is None else [graph.onlooking_view(folder, port)]
    failures: list[str] = []  # only the first is the cause; an empty one is a good end

    async def look_for_stalls(context: LaunchContext) -> None:
        with suppress(asyncio.CancelledError):  # launch would take it for its own, and leave
            while not (stalled := watch.stalled()):
                await asyncio.sleep(1)
            failures.append(stalled)
            _LOGGER.error(stalled)  # now, since launch takes 10 s more to kill it
            context.emit_event_sync(launch.events.Shutdown(reason=stalled))

    def on_shutdown(event: Any, _context: LaunchContext) -> None:
        if event.due_to_sigint:
            failures.append("")

    def on_exit(name: str, status: int) -> list[Any]:
        nonlocal running
        running -= 1
        has_died = status not in (0, -signal.SIGALRM)  # the alarm ends a clean-up that hangs
        failures.append(supervisor.node_failure(name, status) if has_died else watch.failure())
        if running:
            return [Shutdown(reason=failures[0] or "the flight has ended")]
        held.close()
        if failures[0]:
            raise TiltrotorError(f"aborted: {failures[0]}")  # so that launch exits with 1
        return [Shutdown(reason="the flight has ended")]

    return [
        RegisterEventHandler(OnShutdown(on_shutdown=on_shutdown)),
        OpaqueCoroutine(coroutine=look_for_stalls),
        *_nodes(specs, given, file, on_exit),
        *_nodes(onlookers, given, file, lambda *_: []),
        *(rviz(given) if with_rviz else []),
    ]
