"""What `fly` and `replay` do once a flight has ended."""

from pathlib import Path

from tiltrotor_load.cli.terminal import print_table
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.report.tables import event_lines, rmse_table, status_line
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.folder import REPORT


def conclude(flight: Flight, folder: Path, with_report: bool) -> None:
    """Print the results and write the report. Raise if the flight did not complete."""
    if len(flight.log):
        print_table(rmse_table(flight))
    print(status_line(flight), *event_lines(flight, limit=10), f"Run folder: {folder}", sep="\n")
    if with_report and len(flight.log):
        from tiltrotor_load.report.flights import write_report

        write_report({folder.resolve().name: flight}, folder / REPORT)
        print(f"Report: {folder / REPORT}")
    if flight.status != "completed":
        raise TiltrotorError(f"{flight.status}: {flight.reason}")
