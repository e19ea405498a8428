"""tiltrotor-load campaign."""

from pathlib import Path
from typing import Annotated

import typer

from tiltrotor_load.cli import options
from tiltrotor_load.errors import InputError


def campaign(
    file: Annotated[
        str,
        typer.Argument(
            metavar="CAMPAIGN.yaml", help="A file, or a shipped one: estimators or robustness."
        ),
    ],
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Size of the local cluster; by default one a core."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Its folder. The same command resumes there."),
    ] = None,
    row: Annotated[
        int | None, typer.Option(metavar="N", help="Only fly this row, into a run folder.")
    ] = None,
    no_report: options.NoReport = False,
) -> None:
    """Fly seeds × grids × random draws, on Dask."""
    from tiltrotor_load.campaign import running, summary
    from tiltrotor_load.campaign.journal import TABLE, Journal
    from tiltrotor_load.campaign.runs import Plan
    from tiltrotor_load.cli import terminal
    from tiltrotor_load.results.folder import REPORT

    plan = Plan(file)
    if row is not None:
        from tiltrotor_load.cli.fly import fly

        if not 0 <= row < len(plan):
            raise InputError(f"--row: the rows are 0 to {len(plan) - 1}, not {row}")
        run = plan[row]
        fly(run.source, run.assignments(), out=out, no_report=no_report)
        return
    if scheduler and workers:
        raise InputError("--workers sizes the local cluster; it does not go with --scheduler")
    fingerprint = plan.check()
    folder = out or Path("runs", f"campaign-{Path(file).stem}-{fingerprint[:8]}")
    with Journal(folder, plan, fingerprint) as journal:
        print(f"{len(plan)} flights, {journal.done} already flown; folder: {folder}", flush=True)
        if journal.done < len(plan):
            with running.connected(scheduler, workers, len(plan) - journal.done) as client:
                with terminal.spinner() as show:
                    running.design_gains(client, plan, journal, show)
                with terminal.bar("flights", len(plan)) as progress:
                    running.fly_runs(client, plan, journal, progress)
        groups = summary.by_series(plan, journal.rows())
    for table in summary.tables(groups):
        terminal.print_table(table)
    print(f"Table: {folder / TABLE}")
    if not no_report:
        from tiltrotor_load.campaign.report import write_report

        write_report(plan, groups, folder / REPORT)
        print(f"Report: {folder / REPORT}")
