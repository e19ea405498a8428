"""report.html, of one flight or of several."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.report import site_map, story, tables, time_plots
from tiltrotor_load.report.figures import (
    COLOURS,
    flight_figures,
    flown_states,
)
from tiltrotor_load.report.page import Page
from tiltrotor_load.report.verdict import verdict_lines
from tiltrotor_load.results.delivery import phase_starts, turns_of_the_loads
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.poses import logged_links
from tiltrotor_load.scenario.documents import to_yaml
from tiltrotor_load.scenario.loading import as_document
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links

_ALIKE = (
    "Near hover some errors act alike: a heavier load and weaker rotors, or a torque about x and "
    "rotors that differ. Such estimates can be off together while their sum is right."
)
_CLEARANCE = (
    "From the nearest obstacle: of aircraft, rope and load, and of the set that the bounds say "
    "holds them. A roof does not count while it is landed on."
)
_ONE_FLIGHT_EACH = (
    "Each run is one flight, so a small difference may be chance. A campaign over seeds tells."
)
_FARTHEST_DRAWN = 1e6  # m; a flight that blows up would shrink its own path to a dot
# Shared by the runs of a page, these keep it below 10 MB however long the flights are.
_POINTS_PER_CURVE = 4000
_REPLAY_FRAMES = 2600
_MAX_EVENTS = 30
_DRAWN_LINKS = ("load", "aircraft", "base_link", "right_thruster", "left_thruster")


def write_report(
    flights: Mapping[str, Flight], path: Path, scenario_names: Mapping[str, str] | None = None
) -> None:
    """Write the page for flights, by name, that each have at least one step."""
    (name, first), single = next(iter(flights.items())), len(flights) == 1
    page = Page(f"Flight: {name}" if single else f"Comparison of {len(flights)} flights")
    if not single:
        page.paragraphs(verdict_lines(flights), "verdict")
        page.paragraphs([_ONE_FLIGHT_EACH], "hint")
    for name, flight in flights.items():
        _tell(page, flight, "" if single else f"{name} — ", (scenario_names or {}).get(name, ""))
    for table in [tables.rmse_table(first)] if single else tables.comparison_tables(flights):
        page.table(table)
    if len(differences := tables.differences_table(flights)) > 1:
        page.table(differences)

    runs = [(*named, colour) for named, colour in zip(flights.items(), COLOURS, strict=False)]
    if obstacles := site_map.obstacles_near(first):
        site_map.add_map(page, runs, obstacles)
    page.heading("3D path and replay")
    frames = _REPLAY_FRAMES // len(flights)
    page.replay([_replay(*run, frames) for run in runs], site_map.for_the_replay(obstacles))
    faults = [event for flight in flights.values() for event in flight.faults][:_MAX_EVENTS]
    for number, figure in enumerate(flight_figures(flights)):
        page.heading(figure.title)
        if number == 0:
            page.paragraphs(["Drag to zoom; double-click to zoom out."], "hint")
        if figure.name == "estimation_error":
            page.paragraphs(["The line is the error, and the pale band its bounds."], "hint")
        if figure.name == "clearance":
            page.paragraphs([_CLEARANCE], "hint")
        if figure.has_truth:
            page.paragraphs(["Solid: the estimate. Dashed: the true value."], "hint")
        if figure.name == "identified_airframe":
            page.paragraphs([_ALIKE], "hint")
        traces = list(time_plots.traces(figure, _POINTS_PER_CURVE // len(flights)))
        marked = faults if figure.name in ("tracking_error", "estimation_error") else []
        wide, narrow = (
            time_plots.layout(figure, marked, not single, each) for each in (False, True)
        )
        page.plot(figure.name, traces, wide, narrow)
    page.heading("Scenario")
    for name, flight in flights.items():
        page.listing(name, to_yaml(as_document(flight.scenario))[:50_000])
    page.write(path)


def _tell(page: Page, flight: Flight, prefix: str, scenario_name: str) -> None:
    summary = flight.summary()
    style = "event" if summary["steps_outside_bounds"] else "completed"
    if flight.status != "completed" or False in summary.get("properties", {}).values():
        style = "failed"
    page.paragraphs([prefix + tables.ending_line(flight)], style)
    page.paragraphs([tables.identity_line(flight, scenario_name)])
    page.paragraphs(story.plain_lines(flight, _MAX_EVENTS))
    page.paragraphs(story.warning_lines(flight, _MAX_EVENTS), "event")


def _replay(name: str, flight: Flight, colour: str, limit: int) -> dict[str, Any]:
    """Return what replay.js draws: for each frame, a row of 3D vectors."""
    log, stride = flight.log, math.ceil(len(flight.log) / limit)
    states = flown_states(log)[::stride]
    links_of, rows = Links(flight.scenario.plant_vehicle), []
    for state, hook in zip(states, log["hook"][::stride], strict=True):
        links = logged_links(links_of, state, hook)
        axes = [links[side].world_from_link[:, 2] for side in _DRAWN_LINKS[-2:]]
        nose = links["base_link"].world_from_link[:, 0]
        rows.append([*(links[link].position for link in _DRAWN_LINKS), *axes, nose])
    groups: tuple[str, ...] = ("reference", "estimate", "lower", "upper", "wind", "rope")
    groups += "center_lower", "center_upper"
    logged = np.stack([log[group][::stride, layout.POSITION] for group in groups], axis=1)
    frames = np.concatenate([rows, logged], axis=1)
    delivery = flight.summary().get("delivery")
    places = story.resting_places(flight, delivery) if delivery else []
    return {
        "has_ground": flight.scenario.plant.ground.enabled,
        "ends": [
            [label.removeprefix("The ").removeprefix("Load "), list(point)]
            for label, point, _ in places
            if np.abs(point).max() < _FARTHEST_DRAWN
        ],
        "firsts": [math.ceil(turn.start / stride) for turn in turns_of_the_loads(log)],
        "name": name,
        "colour": colour,
        "period": stride * flight.scenario.step,
        "rope_length": flight.scenario.plant_vehicle.rope_length,
        "phases": [[time, phase.label] for phase, time in phase_starts(log)],
        "fields": [*_DRAWN_LINKS, "right_axis", "left_axis", "nose", *groups],
        "frames": np.where(np.abs(frames) < _FARTHEST_DRAWN, frames, np.nan),
    }
