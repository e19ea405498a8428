"""tiltrotor-load report."""

from pathlib import Path
from typing import Annotated

import typer

from tiltrotor_load.cli.campaign import export_formats, export_overview, print_overview
from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import one_line

_FIGURE_FORMATS = ("pdf", "svg")
_MAX_RUNS = 10


def report(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Run folders, or a campaign's.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html",
            help="By default the run's own report.html, or a new comparison.html here.",
        ),
    ] = None,
    export: Annotated[
        list[str] | None,
        typer.Option(
            metavar="pdf|svg|md|tex",
            help="Also write each figure, or a campaign's tables, in a folder beside it.",
        ),
    ] = None,
) -> None:
    """Write the report of a run or a campaign, or compare several runs."""
    from tiltrotor_load.campaign.manifest import MANIFEST

    campaigns = [folder for folder in folders if (folder / MANIFEST).exists()]
    if not campaigns:
        formats = [name.lower() for name in export or ()]
        if unknown := [name for name in formats if name not in _FIGURE_FORMATS]:
            raise InputError(f"--export: {unknown[0]!r} is unknown; use pdf or svg")
        _report_runs(folders, _page_path(folders, out), formats)
    elif len(folders) > 1:
        raise InputError(f"{campaigns[0]} is a campaign; only runs can be compared")
    else:
        _report_campaign(folders[0], _page_path(folders, out), export_formats(export))


def _report_runs(folders: list[Path], out: Path, formats: list[str]) -> None:
    from tiltrotor_load.cli import terminal
    from tiltrotor_load.report.flights import write_report
    from tiltrotor_load.report.tables import comparison_tables, ending_line
    from tiltrotor_load.report.verdict import verdict_lines
    from tiltrotor_load.results.folder import read_run, scenario_name

    if len(folders) > _MAX_RUNS:
        raise InputError(f"at most {_MAX_RUNS} runs can be compared; a campaign sums up more")
    names = [folder.resolve().name for folder in folders]
    if len(set(names)) < len(names):
        names = [f"{number}: {folder}" for number, folder in enumerate(folders, 1)]
    flights = {name: read_run(folder) for name, folder in zip(names, folders, strict=True)}
    for folder, flight in zip(folders, flights.values(), strict=True):
        if not len(flight.log):
            raise InputError(f"{folder}: the run has no steps to show; {flight.reason}")
    write_report(flights, out, dict(zip(names, map(scenario_name, folders), strict=True)))
    if len(flights) > 1:
        print(*map(one_line, verdict_lines(flights)), sep="\n", end="\n\n")
    for table in comparison_tables(flights):
        terminal.print_table(table)
        print()
    for name, flight in flights.items():
        print(one_line(f"{name} — {ending_line(flight)}"))
    print(f"Report: {out}")
    if formats:
        from tiltrotor_load.report.export import export_figures

        export_figures(flights, figures := out.with_name(f"{out.stem}-figures"), formats)
        print(f"Figures: {figures}")


def _report_campaign(folder: Path, out: Path, formats: list[str]) -> None:
    from tiltrotor_load.campaign.overview import Overview
    from tiltrotor_load.campaign.report import write_report

    overview = Overview.read(folder)
    if not overview.groups:
        raise InputError(f"{folder}: the campaign has no results to show yet")
    write_report(overview, out)
    print_overview(overview)
    print(f"Report: {out}")
    export_overview(overview, out, formats)


def _page_path(folders: list[Path], out: Path | None) -> Path:
    from tiltrotor_load.results.folder import REPORT

    if out is None:
        return folders[0] / REPORT if len(folders) == 1 else _unused("comparison")
    if out.is_dir() or not out.suffix:
        return out / REPORT
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out: {out} must end in .html; --export writes PDF or SVG")
    return out


def _unused(stem: str) -> Path:
    path, number = Path(f"{stem}.html"), 1
    while path.exists():
        path = Path(f"{stem}-{(number := number + 1)}.html")
    return path
