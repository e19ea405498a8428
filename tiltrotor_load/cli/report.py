"""tiltrotor-load report."""

from pathlib import Path
from typing import Annotated

import typer

from tiltrotor_load.errors import InputError

_FIGURE_FORMATS = ("pdf", "svg")
_MAX_RUNS = 10


def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Run folders.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html",
            help="By default the run's own report.html, or a new comparison.html here.",
        ),
    ] = None,
    export: Annotated[
        list[str] | None,
        typer.Option(metavar="pdf|svg", help="Also write each figure, in a folder beside it."),
    ] = None,
) -> None:
    """Write the report of one run, or compare several."""
    from tiltrotor_load.cli import terminal
    from tiltrotor_load.report.flights import write_report
    from tiltrotor_load.report.tables import comparison_table
    from tiltrotor_load.results.folder import REPORT, read_run

    formats = [name.lower() for name in export or ()]
    if unknown := [name for name in formats if name not in _FIGURE_FORMATS]:
        raise InputError(f"--export: {unknown[0]!r} is unknown; use pdf or svg")
    if len(folders) > _MAX_RUNS:
        raise InputError(f"at most {_MAX_RUNS} runs can be compared; a campaign sums up more")
    names = [folder.resolve().name for folder in folders]
    if len(set(names)) < len(names):
        names = [f"{number}: {folder}" for number, folder in enumerate(folders, 1)]
    flights = {name: read_run(folder) for name, folder in zip(names, folders, strict=True)}
    for folder, flight in zip(folders, flights.values(), strict=True):
        if not len(flight.log):
            raise InputError(f"{folder}: the run has no steps to show")
    if out is None:
        out = folders[0] / REPORT if len(folders) == 1 else _unused("comparison")
    elif out.is_dir() or not out.suffix:
        out = out / REPORT
    elif out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out: {out} must end in .html; --export writes PDF or SVG")
    write_report(flights, out)
    terminal.print_table(comparison_table(flights))
    print(f"Report: {out}")
    if formats:
        from tiltrotor_load.report.export import export_figures

        export_figures(flights, figures := out.with_name(f"{out.stem}-figures"), formats)
        print(f"Figures: {figures}")


def _unused(stem: str) -> Path:
    path, number = Path(f"{stem}.html"), 1
    while path.exists():
        path = Path(f"{stem}-{(number := number + 1)}.html")
    return path
