"""tiltrotor-load fly."""

import json
import math
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tiltrotor_load.cli import options
from tiltrotor_load.errors import Aborted, InputError
from tiltrotor_load.support.text import one_line

if TYPE_CHECKING:
    from tiltrotor_load.results.flight import Flight
    from tiltrotor_load.scenario import Scenario
    from tiltrotor_load.simulation.preparation import Prepared
    from tiltrotor_load.view.remote import ViewRemote


def fly(
    scenario: options.ScenarioName = "paper",
    changes: options.Changes = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Seed of all noise.")] = None,
    estimator: options.EstimatorKind = None,
    plant: Annotated[str | None, typer.Option(metavar="NAME", help="model or gazebo.")] = None,
    ros: Annotated[bool, typer.Option("--ros", help="Fly as ROS 2 nodes.")] = False,
    trajectory: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A file, or hover, circle, figure_eight or helix."),
    ] = None,
    no_report: options.NoReport = False,
    out: options.RunFolder = None,
    record: Annotated[bool, typer.Option("--record", help="Also write a rosbag2.")] = False,
    gui: Annotated[bool, typer.Option("--gui", help="Watch it in Gazebo's window.")] = False,
    view: Annotated[bool, typer.Option("--view", help="Watch and steer it in a browser.")] = False,
    view_port: Annotated[
        int | None, typer.Option(metavar="N", help="The view's port. By default any free one.")
    ] = None,
    real_time_factor: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="Pace. By default 1 with --view, --gui or --free-running, else 0: no limit.",
        ),
    ] = None,
    namespace: Annotated[str, typer.Option(metavar="NAME", help="ROS namespace.")] = "",
    network: Annotated[
        bool, typer.Option("--network", help="Let ROS reach beyond this machine.")
    ] = False,
    free_running: Annotated[
        bool,
        typer.Option("--free-running", help="With --ros: against drivers that do not wait."),
    ] = False,
    stay: Annotated[
        bool, typer.Option("--stay", help="With --ros or --view: hover until told to finish.")
    ] = False,
) -> None:
    """Fly a scenario, and write a run folder."""
    from tiltrotor_load.cli import outcome, terminal
    from tiltrotor_load.results import folder as run_folder
    from tiltrotor_load.ros import graph, supervisor
    from tiltrotor_load.scenario.loading import parse_changes, trajectory_keys
    from tiltrotor_load.simulation.preparation import prepare
    from tiltrotor_load.view import address

    flags = {"seed": seed, "estimator.kind": estimator, "plant.kind": plant}
    chosen = options.chosen_scenario(scenario, changes, flags | trajectory_keys(trajectory))
    pace = float(view or gui or free_running) if real_time_factor is None else real_time_factor
    if not 0 <= pace < math.inf:
        raise InputError(f"--real-time-factor: must be 0 or a positive number, not {pace}")
    if not ros and (namespace or network or free_running):
        raise InputError("--namespace, --network and --free-running need --ros")
    if stay and not (ros or view):
        raise InputError("--stay needs --ros or --view")
    if view_port is not None and not view:
        raise InputError("--view-port needs --view")
    if view:
        address.require_viser()
        address.free_port(view_port or 0)
    if free_running and (gui or not pace):
        raise InputError("--free-running takes no --gui, and no --real-time-factor of 0")
    if free_running:
        from tiltrotor_load.simulation.stepped import with_real_drivers

        chosen = with_real_drivers(chosen, kept=parse_changes(changes or []))
        if chosen.estimator.model == "linear" and chosen.estimator.kind == "zonotopic":
            print("Note: the paper's estimator does not bear a real loop's latency; try field")
    only_warns = chosen.safety.enforce is None and not (free_running or chosen.delivery.enabled)
    if only_warns and chosen.safety != chosen.safety.model_validate({}):
        print("Safety: in this flight the failsafes only warn; safety.enforce=true makes them act")
    run_folder.check_unused(out)
    with ExitStack() as stack:
        if ros:
            supervisor.check_ros(namespace)
            namespace = stack.enter_context(supervisor.claimed_namespace(namespace))
        with terminal.spinner() as show:
            prepared = prepare(chosen, gui, show)
        for note in prepared.notes:
            print(f"Trajectory: {one_line(note)}")
        remote = None
        if view and not ros:
            from tiltrotor_load.view.remote import ViewRemote

            remote = ViewRemote(chosen, prepared.autopilot, view_port or 0, pace, stay)
            stack.callback(remote.close)
            print(f"View: {remote.url}", flush=True)
        folder = run_folder.start_run(out, Path(scenario).stem, chosen)
        if remote is not None and not no_report:
            remote.name_report(folder / run_folder.REPORT)
        if ros:
            listed = (
                graph.free_running_nodes
                if free_running
                else partial(graph.simulation_nodes, gui=gui)
            )
            nodes = listed(folder, real_time_factor=pace, record=record, stay=stay)
            if view:
                report = None if no_report else folder / run_folder.REPORT
                nodes = supervisor.with_view(nodes, view_port or 0, report)
            print(f"Starting {len(nodes)} ROS 2 nodes in /{namespace.strip('/')}", flush=True)
        with terminal.bar("flying", prepared.steps) as progress:
            if ros:
                environment = graph.environment(network)
                watch = _naming_the_view(folder, progress) if view else progress
                supervisor.supervise(nodes, folder, namespace, environment, watch)
                flight = run_folder.read_run(folder)
            else:
                flight = _in_this_process(
                    chosen, prepared, folder, progress, record, gui, pace, remote
                )
    if free_running:
        _print_timing(folder)
    outcome.conclude(flight, folder, not no_report)


def _naming_the_view(folder: Path, progress: Callable[[int], None]) -> Callable[[int], None]:
    """Return `progress`, which now also prints the view's address once its node serves it."""
    from tiltrotor_load.ros.supervisor import view_url

    url = ""

    def watch(steps: int) -> None:
        nonlocal url
        if not url and (url := view_url(folder)):
            print(f"View: {url}", flush=True)
        progress(steps)

    return watch


def _print_timing(folder: Path) -> None:
    from tiltrotor_load.simulation.pacing import TIMING

    if (folder / TIMING).exists() and (found := json.loads((folder / TIMING).read_bytes()))[
        "commands"
    ]:
        median, p99, gap = (1000 * found[key] for key in ("median_age", "p99_age", "longest_gap"))
        print(
            f"Age of a command: {median:.1f} ms in the median, {p99:.1f} ms at the 99th "
            f"percentile; longest gap {gap:.0f} ms"
        )


def _in_this_process(
    scenario: "Scenario",
    prepared: "Prepared",
    folder: Path,
    progress: Callable[[int], None],
    record: bool,
    gui: bool,
    pace: float,
    remote: "ViewRemote | None",
) -> "Flight":
    from tiltrotor_load.results.folder import BAG, RunWriter
    from tiltrotor_load.simulation.loop import fly_with
    from tiltrotor_load.simulation.pacing import Pacer
    from tiltrotor_load.support.processes import caught_signals

    writer, pacer = RunWriter(folder), Pacer(scenario.step, pace)
    with ExitStack() as stack:
        caught, bag = stack.enter_context(caught_signals()), None
        if record:
            from tiltrotor_load.ros.bags.writing import BagWriter

            bag = stack.enter_context(closing(BagWriter(folder / BAG, scenario)))

        def observe(flight: "Flight", samples: Mapping[str, Any]) -> None:
            if bag is not None:
                bag.write_last_step(flight, samples, prepared.autopilot.pilot)
            if pace or remote or len(flight.log) % 25 == 0:
                writer.save_if_due(flight)
                progress(len(flight.log))
            if remote is None:
                pacer.wait()
            else:
                remote.attend(flight, lambda: bool(caught))
            if caught:
                raise Aborted(f"interrupted by {caught[0]}")

        flight = fly_with(scenario, prepared.autopilot, observe, gui, remote)
        writer.save(flight)
    return flight
