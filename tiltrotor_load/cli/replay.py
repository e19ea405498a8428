"""tiltrotor-load replay."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiltrotor_load.cli import options
from tiltrotor_load.errors import Aborted, InputError
from tiltrotor_load.support.text import one_line, shown

if TYPE_CHECKING:
    from tiltrotor_load.results.flight import Flight


def replay(
    bag: Annotated[Path, typer.Argument(help="A rosbag2, MCAP or SQLite, or its run folder.")],
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="By default the scenario.yaml beside the bag, or paper."),
    ] = None,
    changes: options.Changes = None,
    estimator: options.EstimatorKind = None,
    remap: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=TOPIC", help="Such as imu=/mavros/imu/data. May be repeated."),
    ] = None,
    no_report: options.NoReport = False,
    out: options.RunFolder = None,
) -> None:
    """Run an estimator over a bag's sensor and command topics."""
    from tiltrotor_load.cli import outcome, terminal
    from tiltrotor_load.results import folder as run_folder
    from tiltrotor_load.ros.bags.reading import read_recording
    from tiltrotor_load.ros.bags.replay import Replay
    from tiltrotor_load.support.processes import caught_signals

    if not bag.exists():
        raise InputError(f"{bag}: no such file or folder")
    if (bag / run_folder.BAG).is_dir():
        bag = bag / run_folder.BAG
    if scenario is None:
        beside = (bag if bag.is_dir() else bag.parent).resolve().parent / run_folder.SCENARIO
        scenario = str(beside) if beside.is_file() else "paper"
        print(f"Scenario: {one_line(scenario)}")
    chosen = options.chosen_scenario(scenario, changes, {"estimator.kind": estimator})
    topics = {}
    for assignment in remap or ():
        name, _, topic = assignment.replace(":=", "=").partition("=")
        if not topic:
            raise InputError(f"--remap {shown(assignment)}: expected NAME=TOPIC")
        topics[name.rpartition("/")[2]] = topic
    run_folder.check_unused(out)
    recording = read_recording(bag, chosen, topics)
    replayed, steps = Replay(chosen, recording), recording.steps
    for note in replayed.notes:
        print(one_line(note))
    folder = run_folder.start_run(out, "replay", chosen)
    writer = run_folder.RunWriter(folder)
    with caught_signals() as caught, terminal.bar("replaying", len(steps)) as progress:

        def observe(flight: "Flight") -> None:
            writer.save_if_due(flight)
            progress(len(flight.log))
            if caught:
                raise Aborted(f"interrupted by {caught[0]}")

        writer.save(flight := replayed.run(observe))
    if (difference := replayed.largest_difference(flight)) is not None:
        print(f"Largest difference from the recorded estimate: {difference:.2g}")
    outcome.conclude(flight, folder, not no_report)
