"""What `fly` and `replay` do once a flight has ended."""

from pathlib import Path

from tiltrotor_load.cli.terminal import print_table
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.report.tables import event_lines, rmse_table, status_line
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.folder import REPORT, scenario_name
from tiltrotor_load.support.text import one_line, short_numbers


def conclude(flight: Flight, folder: Path, with_report: bool) -> None:
    """Print the results and write the report. Raise if the flight did not complete."""
    if len(flight.log):
        print_table(rmse_table(flight))
    for line in (status_line(flight), *event_lines(flight, limit=10), f"Run folder: {folder}"):
        print(one_line(line))
    if with_report and len(flight.log):
        from tiltrotor_load.report.flights import write_report

        name = folder.resolve().name
        write_report({name: flight}, folder / REPORT, {name: scenario_name(folder)})
        print(f"Report: {folder / REPORT}")
    if flight.status != "completed":
        raise TiltrotorError(f"{flight.status}: {short_numbers(flight.reason)}")
