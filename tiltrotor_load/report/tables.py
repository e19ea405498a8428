"""A flight's results as text, for the terminal and the report alike."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from tiltrotor_load.results.delivery import FIGURES
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.metrics import paper_rmse
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.documents import leaves
from tiltrotor_load.scenario.loading import SHIPPED, as_document, load_scenario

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


def ending_line(flight: Flight) -> str:
    """Return the status line, with the reason if there is one."""
    return ". ".join(filter(None, [status_line(flight), flight.reason]))


def identity_line(flight: Flight, scenario_name: str = "") -> str:
    """Name the scenario, by the shipped one that is nearest, and the seed and the plant."""
    scenario, own = flight.scenario, _settings(flight.scenario)
    differing = {
        name: [key for key, value in own.items() if key not in _NAMED and base.get(key) != value]
        for name in ([scenario_name] if scenario_name in SHIPPED else SHIPPED)
        for base in [_settings(load_scenario(name))]
    }
    nearest = min(differing, key=lambda name: len(differing[name]))
    changes = [f"{key} = {_value(own[key])}" for key in differing[nearest]]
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
    return dict(leaves(as_document(scenario)))


def _value(setting: Any) -> str:
    text = setting if isinstance(setting, str) else json.dumps(setting, ensure_ascii=False)
    return text if len(text) <= _MAX_VALUE else f"{text[: _MAX_VALUE - 1]}…"


def event_lines(flight: Flight, limit: int) -> list[str]:
    """Say how a delivery went, or that a rod pushed. Then list faults and dropouts, to a limit."""
    lines = [f"Fault: {e.get('sensor')} at t = {e['time']:.3f} s" for e in flight.faults]
    lines += [
        f"Left out: {event.get('sensor')} at t = {event['time']:.3f} s ({event.get('reason')})"
        for event in flight.dropouts
    ]
    rest = [f"and {len(lines) - limit} more, in summary.json"] if len(lines) > limit else []
    return _rope_lines(flight.summary()) + lines[:limit] + rest


def _rope_lines(summary: Mapping[str, Any]) -> list[str]:
    if pushed := summary["steps_rod_pushed"]:
        return [
            f"warning: on {pushed} steps a real rope would have gone slack, where the rigid one "
            "pushed; plant.ground.enabled=true flies one that can"
        ]
    if "delivery" not in summary:
        return []
    delivery = summary["delivery"]
    placement, peak, load, aircraft = (
        "–" if delivery[name] is None else f"{delivery[name]:.3f}" for name in FIGURES
    )
    return [
        "Phases: " + ", ".join(f"{name} {time:.1f} s" for name, time in delivery["phases"].items()),
        f"Placement error: {placement} m. Peak tension: {peak} times the load's weight. "
        f"Touchdown: load {load} m/s, aircraft {aircraft} m/s",
    ]
