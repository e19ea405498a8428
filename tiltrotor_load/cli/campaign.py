"""tiltrotor-load campaign."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiltrotor_load.cli import options
from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import one_line

if TYPE_CHECKING:
    from tiltrotor_load.campaign.overview import Overview

_MAX_PRINTED = 100  # flights of one list
_FORMATS = {"markdown": "md", "latex": "tex"} | {name: name for name in ("md", "tex", "pdf", "svg")}


def campaign(
    file: Annotated[
        str,
        typer.Argument(
            metavar="CAMPAIGN.yaml", help="A file, or a shipped one, such as estimators."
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
    export: Annotated[
        list[str] | None,
        typer.Option(metavar="md|tex|pdf|svg", help="Also write its tables, or its figures."),
    ] = None,
) -> None:
    """Fly seeds × grids × random draws, on Dask."""
    from tiltrotor_load.campaign import running
    from tiltrotor_load.campaign.journal import TABLE, Journal
    from tiltrotor_load.campaign.manifest import Manifest
    from tiltrotor_load.campaign.overview import Overview
    from tiltrotor_load.campaign.runs import Plan
    from tiltrotor_load.cli import terminal
    from tiltrotor_load.results.folder import REPORT

    plan, formats = Plan(file), export_formats(export)
    if row is not None and formats:
        raise InputError("--export is for a whole campaign; `report RUN --export` is for a run")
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
    manifest = Manifest.of(plan, fingerprint)
    folder = out or manifest.default_folder()
    if not out and not folder.exists():
        for other, release in manifest.begun_by_other_releases().items():
            print(one_line(f"Another release ({release}) began {other}; its results are not used"))
    with Journal(folder, plan, fingerprint) as journal:
        print(f"{len(plan)} flights, {journal.done} already flown; folder: {folder}", flush=True)
        if journal.done < len(plan):
            with running.connected(scheduler, workers, len(plan) - journal.done) as client:
                with terminal.spinner() as show:
                    running.design_gains(client, plan, journal, show)
                with terminal.bar("flights", len(plan)) as progress:
                    running.fly_runs(client, plan, journal, progress)
        overview = Overview.of(plan, journal, journal.release)
    print_overview(overview)
    if journal.release != manifest.release:
        print("To fly them with this release, choose another --out")
    print(f"Table: {folder / TABLE}")
    if not no_report:
        from tiltrotor_load.campaign.report import write_report

        write_report(overview, folder / REPORT)
        print(f"Report: {folder / REPORT}")
    export_overview(overview, folder / REPORT, formats)


def export_formats(names: list[str] | None) -> list[str]:
    """Return the suffixes that a campaign's --export asks for."""
    for name in names or ():
        if name.lower() not in _FORMATS:
            raise InputError(f"--export: {name!r} is unknown; use md, tex, pdf or svg")
    return [_FORMATS[name.lower()] for name in names or ()]


def export_overview(overview: "Overview", page: Path, formats: list[str]) -> None:
    """Write the tables and the figures in a folder beside the page."""
    if formats:
        from tiltrotor_load.campaign.export import export

        export(overview, folder := page.with_name(f"{page.stem}-figures"), formats)
        print(f"Exported: {folder}")


def print_overview(overview: "Overview") -> None:
    """Name the flights that stand out. The tables and the verdict come last, to stay in sight."""
    from tiltrotor_load.campaign.summary import headlines
    from tiltrotor_load.cli.terminal import print_table

    for listing in overview.listings:
        print(f"{listing.title} ({listing.total}):")
        for text, command in listing.flights[:_MAX_PRINTED]:
            print(f"  {one_line(text)}\n    {one_line(command)}")
        if listing.total > _MAX_PRINTED:
            print(f"  and {listing.total - _MAX_PRINTED} more, in the report and in results.csv")
        print()
    for table in overview.tables():
        print_table(table)
        print()
    for line in (*(line for line, _ in headlines(overview.groups)), *overview.notes):
        print(one_line(line))
