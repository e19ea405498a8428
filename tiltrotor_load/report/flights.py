"""report.html, of one flight or of several."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.report import tables
from tiltrotor_load.report.figures import (
    COLOURS,
    Curve,
    Figure,
    flight_figures,
    flown_states,
    thinned,
)
from tiltrotor_load.report.page import Page, plain
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.support.text import shown
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links

# Shared by the runs of a page, these keep it below 10 MB however long the flights are.
_POINTS_PER_CURVE = 5200
_REPLAY_FRAMES = 2600
_MAX_EVENTS = 30
_PANEL_HEIGHT = 190  # px
_DRAWN_LINKS = ("load", "aircraft", "base_link", "right_thruster", "left_thruster")


def write_report(flights: Mapping[str, Flight], path: Path) -> None:
    """Write the page for flights, by name, that each have at least one step."""
    (name, first), single = next(iter(flights.items())), len(flights) == 1
    page = Page(f"Flight: {name}" if single else f"Comparison of {len(flights)} flights")
    for name, flight in flights.items():
        line = ". ".join(filter(None, [tables.status_line(flight), flight.reason]))
        page.paragraphs([line if single else f"{name} — {line}"], flight.status)
        page.paragraphs(tables.event_lines(flight, _MAX_EVENTS), "event")
    page.table(tables.rmse_table(first) if single else tables.comparison_table(flights))
    if differences := _differences(flights):
        page.table([["Settings that differ", *flights], *differences])

    page.heading("3D path and replay")
    frames = _REPLAY_FRAMES // len(flights)
    runs = zip(flights.items(), COLOURS, strict=False)
    page.replay([_replay(*named, colour, frames) for named, colour in runs])
    faults = [event for flight in flights.values() for event in flight.faults][:_MAX_EVENTS]
    for number, figure in enumerate(flight_figures(flights)):
        page.heading(figure.title)
        if number == 0:
            page.paragraphs(["Drag to zoom; double-click to zoom out."], "hint")
        traces = list(_traces(figure, _POINTS_PER_CURVE // len(flights)))
        marked = faults if figure.name in ("tracking_error", "estimation_error") else []
        page.plot(figure.name, traces, _layout(figure, marked, legend=not single))
    page.heading("Scenario")
    for name, flight in flights.items():
        page.listing(name, flight.scenario.to_yaml()[:50_000])
    page.write(path)


def _leaves(document: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in document.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _differences(flights: Mapping[str, Flight]) -> tables.Rows:
    settings = [dict(_leaves(f.scenario.model_dump(mode="json"))) for f in flights.values()]
    return [
        [key, *(shown(each[key]).strip("'") if key in each else "–" for each in settings)]
        for key in dict.fromkeys(key for each in settings for key in each)
        if any(each.get(key) != settings[0].get(key) for each in settings)
    ]


def _replay(name: str, flight: Flight, colour: str, limit: int) -> dict[str, Any]:
    """Return what replay.js draws: for each frame, a row of 3D vectors."""
    log, stride = flight.log, math.ceil(len(flight.log) / limit)
    states = flown_states(log)[::stride]
    links_of, rows = Links(flight.scenario.plant_vehicle), []
    for links in map(links_of, states):
        axes = [links[side].world_from_link[:, 2] for side in _DRAWN_LINKS[-2:]]
        nose = links["base_link"].world_from_link[:, 0]
        rows.append([*(links[link].position for link in _DRAWN_LINKS), *axes, nose])
    groups = ("reference", "estimate", "lower", "upper", "wind")
    logged = np.stack([log[group][::stride, layout.POSITION] for group in groups], axis=1)
    return {
        "name": name,
        "colour": colour,
        "period": stride * flight.scenario.step,
        "fields": [*_DRAWN_LINKS, "right_axis", "left_axis", "nose", *groups],
        "frames": np.concatenate([rows, logged], axis=1),
    }


def _traces(figure: Figure, limit: int) -> Iterator[dict[str, Any]]:
    def trace(curve: Curve, values: np.ndarray, number: int, **style: Any) -> dict[str, Any]:
        values, spacing = thinned(values, curve.step, limit)
        axes = {"xaxis": f"x{number}", "yaxis": f"y{number}", "x0": 0, "dx": spacing}
        names = {"name": plain(curve.run), "legendgroup": curve.colour, "showlegend": False}
        return {"y": values, "mode": "lines", **axes, **names, **style}

    for number, panel in enumerate(figure.panels, 1):
        for curve in panel.curves:
            edge = {"line": {"color": f"{curve.colour}70", "width": 0.7}, "hoverinfo": "skip"}
            for values, fill in zip(curve.band, ("none", "tonexty"), strict=False):
                yield trace(curve, values, number, fill=fill, fillcolor=f"{curve.colour}20", **edge)
        for curve in panel.curves:
            line = {"color": curve.colour, "width": 1.2}
            yield trace(curve, curve.values, number, line=line, showlegend=number == 1)


def _layout(figure: Figure, faults: list[dict[str, Any]], legend: bool) -> dict[str, Any]:
    count = len(figure.panels)
    columns = 2 if count % 2 == 0 else count
    grid = {"rows": count // columns, "columns": columns, "pattern": "independent", "ygap": 0.22}
    layout: dict[str, Any] = {
        "height": 70 + _PANEL_HEIGHT * (count // columns),
        "grid": grid | {"xgap": 0.09 * columns},
        "showlegend": legend,
        "shapes": [],
    }
    for number, panel in enumerate(figure.panels, 1):
        suffix, last_row = str(number) if number > 1 else "", number > count - columns
        layout[f"xaxis{suffix}"] = {"title": {"text": "time (s)" * last_row}, "matches": "x"}
        layout[f"yaxis{suffix}"] = {
            "title": {"text": panel.label},
            "range": panel.limits(),
            "type": "log" if figure.logarithmic else "linear",
        }
        layout["shapes"] += [
            {
                **{"type": "line", "xref": f"x{suffix}", "yref": f"y{suffix} domain"},
                **{"x0": fault["time"], "x1": fault["time"], "y0": 0, "y1": 1},
                "line": {"color": "#c00", "width": 1, "dash": "dash"},
                "label": {
                    "text": plain(f"{fault.get('sensor')} fault"),
                    "textposition": "end",
                    "textangle": 0,
                    "xanchor": "left",
                    "yanchor": "top",
                },
            }
            for fault in faults
        ]
    del layout["xaxis"]["matches"]
    return layout
