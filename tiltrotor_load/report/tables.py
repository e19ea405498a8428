"""A flight's results as text, for the terminal and the report alike."""

from collections.abc import Iterable, Mapping

from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.metrics import paper_rmse

Rows = list[list[str]]

_AXES = ["x (m)", "y (m)", "z (m)", "yaw (rad)"]
_MEASURES = {
    "tracking_rmse": "Tracking RMSE",
    "estimation_rmse": "Estimation RMSE",
    "mean_bound": "Mean bound (±)",
}


def numbers(values: Iterable[float | None]) -> list[str]:
    """Format figures alike, with a dash for one that is not known."""
    return ["–" if value is None else f"{value:.4f}" for value in values]


def rmse_table(flight: Flight) -> Rows:
    """Return a header and rows, with the paper's figures if this was its experiment."""
    summary = flight.summary()
    published = paper_rmse(flight.scenario) if flight.status == "completed" else {}
    rows = [[f"Estimator: {summary['estimator']}", *_AXES]]
    for key, label in _MEASURES.items():
        rows.append([label, *numbers(summary[key].values())])
        if key in published and None not in summary[key].values():
            rows.append(["  in the paper", *numbers(published[key])])
    return rows


def comparison_table(flights: Mapping[str, Flight]) -> Rows:
    """Return each measure for each run."""
    summaries = {name: flight.summary() for name, flight in flights.items()}
    return [["", *_AXES]] + [
        [f"{label}: {name}", *numbers(summary[key].values())]
        for key, label in _MEASURES.items()
        for name, summary in summaries.items()
    ]


def status_line(flight: Flight) -> str:
    """Say how far the flight got, and how well the bounds held."""
    steps, summary = len(flight.log), flight.summary()
    line = f"{flight.status.capitalize()}: {steps} steps ({steps * flight.scenario.step:.1f} s)"
    if (outside := summary["steps_outside_bounds"]) is not None:
        line += f", {outside} with a state outside its bounds"
    if doubtful := summary["steps_not_guaranteed"]:
        line += f", {doubtful} on which the bounds were not guaranteed"
    return line


def event_lines(flight: Flight, limit: int) -> list[str]:
    """List the faults, then the dropouts, up to a limit."""
    lines = [f"Fault: {e.get('sensor')} at t = {e['time']:.3f} s" for e in flight.faults]
    lines += [
        f"Left out: {event.get('sensor')} at t = {event['time']:.3f} s ({event.get('reason')})"
        for event in flight.dropouts
    ]
    rest = [f"and {len(lines) - limit} more, in summary.json"] if len(lines) > limit else []
    return lines[:limit] + rest
