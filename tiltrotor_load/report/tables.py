"""A flight's results as text, for the terminal and the report alike."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tiltrotor_load.report.story import plain_lines, warning_lines
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.metrics import paper_rmse
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.documents import leaves
from tiltrotor_load.scenario.loading import SHIPPED, as_document, load_scenario, named_files
from tiltrotor_load.support.text import number, short_numbers

Rows = list[list[str]]

_NAMED = ("seed", "plant.kind")  # keys that `identity_line` states in any case
_MAX_CHANGES = 6  # that it lists
_MAX_VALUE = 40  # characters of a setting
_AXES = ["x (m)", "y (m)", "z (m)", "yaw (rad)"]
_MEASURES = {
    "tracking_rmse": "Tracking RMSE",
    "estimation_rmse": "Estimation RMSE",
    "mean_bound": "Mean bound (±)",
}
DELIVERY_FIGURES = {  # each with its name in a sentence, and what follows its value
    "placement_error": ("the placement error", " m"),
    "peak_tension_ratio": ("the peak tension", " times the load's weight"),
    "load_touchdown_speed": ("the load's touchdown speed", " m/s"),
    "aircraft_touchdown_speed": ("the aircraft's touchdown speed", " m/s"),
}


def numbers(values: Iterable[float | None]) -> list[str]:
    """Format figures alike, with a dash for one that is not known."""
    return [number(value) for value in values]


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


def comparison_tables(flights: Mapping[str, Flight]) -> list[Rows]:
    """Return each measure for each run and, if there are deliveries, their figures."""
    summaries = {name: flight.summary() for name, flight in flights.items()}
    measures = [["", *_AXES]] + [
        [f"{label}: {name}{_mark(key, summary)}", *numbers(summary[key].values())]
        for key, label in _MEASURES.items()
        for name, summary in summaries.items()
    ]
    deliveries = {name: each["delivery"] for name, each in summaries.items() if "delivery" in each}
    figures = [["Delivery", *deliveries]] + [
        [
            f"{title.removeprefix('the ').capitalize()} ({unit.strip()})",
            *(number(each[key], 3) for each in deliveries.values()),
        ]
        for key, (title, unit) in DELIVERY_FIGURES.items()
    ]
    return [figures, measures] if deliveries else [measures]


def _mark(key: str, summary: Mapping[str, Any]) -> str:
    """Warn of a figure that looks better than it is."""
    marks = [] if summary["status"] == "completed" else [summary["status"]]
    if key == "mean_bound" and summary["steps_outside_bounds"]:
        marks.append("left its bounds")
    return f" ({', '.join(marks)})" if marks else ""


def status_line(flight: Flight) -> str:
    """Say how far the flight got, and how well the bounds held."""
    steps, summary = len(flight.log), flight.summary()
    line = f"{flight.status.capitalize()}: {steps} steps ({steps * flight.scenario.step:.1f} s)"
    if (outside := summary["steps_outside_bounds"]) is not None:
        line += f", {outside} with a state outside its bounds"
    if doubtful := summary["steps_not_guaranteed"]:
        line += f", {doubtful} on which the bounds were not guaranteed"
    return line


def ending_line(flight: Flight) -> str:
    """Return the status line, with the reason if there is one."""
    return ". ".join(filter(None, [status_line(flight), short_numbers(flight.reason)]))


def event_lines(flight: Flight, limit: int) -> list[str]:
    """Return all that is told of a flight after its status, with lists cut to a limit."""
    return plain_lines(flight, limit) + warning_lines(flight, limit)


def identity_line(flight: Flight, scenario_name: str = "") -> str:
    """Name the scenario, by the shipped one that is nearest, and the seed and the plant."""
    scenario, own = flight.scenario, _settings(flight.scenario)
    differing = {
        name: [key for key, value in own.items() if key not in _NAMED and base.get(key) != value]
        for name in ([scenario_name] if scenario_name in SHIPPED else SHIPPED)
        for base in [_settings(load_scenario(name))]
    }
    nearest = min(differing, key=lambda name: len(differing[name]))
    files = named_files(as_document(scenario))
    shown = own | {key: path.name + rest for key, (path, rest) in files.items()}
    changes = [f"{key} = {_value(shown[key])}" for key in differing[nearest]]
    if len(changes) > _MAX_CHANGES:
        changes[_MAX_CHANGES - 1 :] = [f"{len(changes) - _MAX_CHANGES + 1} more changes"]
    text = f"{nearest} with {', '.join(changes)}" if changes else nearest
    if scenario_name not in ("", nearest):
        text = f"{scenario_name} ({text})"
    return f"Scenario: {text}. Seed: {scenario.seed}. Plant: {scenario.plant.kind}."


def differences_table(flights: Mapping[str, Flight]) -> Rows:
    """Return a header, and a row for each key on which the flights' scenarios differ."""
    settings = [_settings(flight.scenario) for flight in flights.values()]
    return [["Settings that differ", *flights]] + [
        [key, *(_value(each[key]) if key in each else "–" for each in settings)]
        for key in dict.fromkeys(key for each in settings for key in each)
        if any(each.get(key) != settings[0].get(key) for each in settings)
    ]


def _settings(scenario: Scenario) -> dict[str, Any]:
    """Files are named by what is in them, since each run folder has copies of its own."""
    document = as_document(scenario)
    files = {key: _content_name(path) + rest for key, (path, rest) in named_files(document).items()}
    return dict(leaves(document)) | files


def _content_name(path: Path) -> str:
    try:
        if path.is_file():
            return f"file {hashlib.sha256(path.read_bytes()).hexdigest()[:8]}"
    except OSError:
        pass
    return str(path)


def _value(setting: Any) -> str:
    text = setting if isinstance(setting, str) else json.dumps(setting, ensure_ascii=False)
    return text if len(text) <= _MAX_VALUE else f"{text[: _MAX_VALUE - 1]}…"
