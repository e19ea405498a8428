"""A campaign's report.html."""

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.campaign import summary
from tiltrotor_load.campaign.effects import MAX_CHANCE, Effect
from tiltrotor_load.campaign.notable import Listing
from tiltrotor_load.campaign.overview import MAX_RANKED, Overview
from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.summary import Series
from tiltrotor_load.report.figures import COLOURS
from tiltrotor_load.report.page import Page, plain, wrapped
from tiltrotor_load.vehicle.layout import REGULATED_NAMES

MAX_PLOTTED = 20  # series
_MAX_POINTS = 500  # in a box; more flights are shown by their quantiles
_MAX_KEYS = 60  # that are plotted
_FEWEST_DRAWN = 16  # flights, for a plot against what `plant.draw` chose
_MAX_UNFOLDED = 10  # flights of a list
_BINS = 6  # along a key that is drawn from a continuous distribution


def write_report(overview: Overview, path: Path) -> None:
    """Write the page."""
    plan, groups, effects, notes, listings = overview
    page, limit = Page(f"Campaign: {plan.path.stem}"), plan.settings.success_rmse
    page.paragraphs(notes, "event")
    for line, is_good in summary.headlines(groups):
        page.paragraphs([line], "completed" if is_good else "failed")
    within = f" with a tracking RMSE below {limit:g} m in x, y and z" if limit else ""
    page.paragraphs(
        [
            f"{len(plan)} flights. A success is a flight that completes{within}. Bounds and RMSE "
            "(m, and rad for yaw) are over the flights that completed. Intervals are Wilson's for "
            "shares of flights, and Student's for means. A difference is between flights of the "
            "same seed and draw, of which both completed."
        ],
        "hint",
    )
    for table in overview.tables():
        page.table(table)
    for listing in listings:
        _name_flights(page, listing)
    plotted = dict(islice(groups.items(), MAX_PLOTTED))
    if len(plotted) < len(groups):
        page.paragraphs([f"The figures show the first {MAX_PLOTTED} series."], "hint")
    any_completed = any(series.statuses["completed"] for series in plotted.values())
    for kind in ("tracking", "estimation") if any_completed else ():
        page.heading(f"Distribution of the {kind} RMSE")
        _distributions(page, kind, plotted)
    if keys := summary.map_keys(plan):
        for number, (name, series) in enumerate(plotted.items()):
            page.heading(f"Where it succeeds: {name}")
            _success_map(page, f"map_{number}", plan, keys, series)
    if effects:
        page.heading("Which keys matter")
        _ranking(page, effects)
    if shown := plotted_effects(plan, effects):
        page.heading("Tracking RMSE against each key")
        _scatter_plots(page, plan, shown)
    page.heading("Campaign")
    page.listing(
        plan.path.name, json.dumps(plan.settings.model_dump(mode="json"), indent=1)[:50_000]
    )
    page.write(path)


def plotted_effects(plan: Plan, effects: Sequence[Effect]) -> list[Effect]:
    """Return those that are worth a figure."""
    chosen = "scenario", *plan.swept_keys
    return [e for e in effects if e.key in chosen or len(e.values) >= _FEWEST_DRAWN][:_MAX_KEYS]


def _name_flights(page: Page, listing: Listing) -> None:
    page.heading(f"{listing.title} ({listing.total})")
    for text, command in listing.flights[:_MAX_UNFOLDED]:
        page.command(text, command, listing.style)
    if rest := listing.flights[_MAX_UNFOLDED:]:
        with page.folded(f"{len(rest)} more"):
            for text, command in rest:
                page.command(text, command, listing.style)
    if unnamed := listing.total - len(listing.flights):
        page.paragraphs([f"{unnamed} more are in results.csv."], "hint")


def _distributions(page: Page, kind: str, groups: dict[str, Series]) -> None:
    grid = {"rows": 1, "columns": len(REGULATED_NAMES), "pattern": "independent", "xgap": 0.3}
    traces, layout = [], dict[str, Any](height=360, grid=grid)
    for number, axis in enumerate(REGULATED_NAMES, 1):
        suffix = str(number) if number > 1 else ""
        layout[f"xaxis{suffix}"] = {"showticklabels": False}
        title = {"text": f"{axis} ({'rad' if axis == 'yaw' else 'm'})"}
        layout[f"yaxis{suffix}"] = {"title": title, "rangemode": "tozero"}
        for (name, series), colour in zip(groups.items(), cycle(COLOURS), strict=False):
            values = series.column(f"{kind}_rmse_{axis}")
            if len(values) > _MAX_POINTS:
                values = np.quantile(values, np.linspace(0, 1, _MAX_POINTS))
            traces.append(
                {
                    **{"type": "box", "y": values, "boxpoints": "all", "pointpos": 0},
                    **{
                        "name": wrapped(name),
                        "legendgroup": plain(name),
                        "showlegend": number == 1,
                    },
                    **{"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"},
                    "marker": {"color": colour, "size": 3},
                }
            )
    narrow = {
        "height": 480 + 40 * len(groups),
        "grid": grid | {"rows": 2, "columns": 2, "xgap": 0.35, "ygap": 0.1},
    }
    page.plot(kind, traces, layout, narrow)


def _along(plan: Plan, key: str, values: Sequence[Any]) -> tuple[list[str], list[str]]:
    """Return the cells along one key in order, and the cell of each value."""
    listed = plan.settings.grid.get(key) or plan.settings.random[key].choice
    if listed:
        return list(dict.fromkeys(map(summary.label, listed))), list(map(summary.label, values))
    edges = np.histogram_bin_edges(values, _BINS)
    names = [f"{edges[i]:.4g} to {edges[i + 1]:.4g}" for i in range(_BINS)]
    return names, [names[i] for i in np.digitize(values, edges[1:-1])]


def success_cells(
    plan: Plan, keys: Sequence[str], series: Series
) -> tuple[list[str], list[str], list[list[list[bool]]]]:
    """Return the map's columns, its rows, and by row and column whether each flight succeeded."""
    (xs, in_x), (ys, in_y) = (
        _along(plan, key, values)
        for key, values in zip(keys, zip(*series.places, strict=True), strict=True)
    )
    outcomes: dict[tuple[str, str], list[bool]] = defaultdict(list)
    for x, y, success in zip(in_x, in_y, series.successes, strict=True):
        outcomes[x, y].append(success)
    return xs, ys, [[outcomes[x, y] for x in xs] for y in ys]


def _success_map(page: Page, name: str, plan: Plan, keys: Sequence[str], series: Series) -> None:
    xs, ys, cells = success_cells(plan, keys, series)
    trace = {
        **{"type": "heatmap", "x": list(map(plain, xs)), "y": list(map(plain, ys))},
        "z": [[100 * sum(cell) / len(cell) if cell else None for cell in row] for row in cells],
        "text": [[summary.rate(cell).replace(" (", "<br>(") for cell in row] for row in cells],
        **{"texttemplate": "%{text}", "zmin": 0, "zmax": 100, "xgap": 2, "ygap": 2},
        "colorscale": [[0, "#d55e00"], [0.5, "#f4f1e8"], [1, "#0072b2"]],
        "showscale": False,  # each cell states its rate
    }
    axes = {
        f"{axis}axis": {"title": {"text": plain(key)}, "type": "category", "showgrid": False}
        for axis, key in zip("xy", keys, strict=True)
    }
    layout = {"height": 150 + 50 * min(len(ys), 16), **axes}
    counts = [[f"{sum(cell)}/{len(cell)}" if cell else "" for cell in row] for row in cells]
    narrow = {"xaxis": axes["xaxis"] | {"tickangle": -90}, "eachTrace": {"text": counts}}
    page.plot(name, [trace], layout, narrow)


def _ranking(page: Page, effects: Sequence[Effect]) -> None:
    telling = [each for each in effects if each.chance < MAX_CHANCE and each.share > 0]
    if not telling:
        page.paragraphs(["These flights show no effect of any key that chance would not explain."])
        return
    page.paragraphs(
        [
            "Flights are ranked by the tracking RMSE of the position, and those that did not "
            "complete come last. A key's effect is the share of the variance of those ranks that "
            "it explains (Kruskal and Wallis's η²). p is the chance of as large a share from a key "
            f"that does not matter; those above {MAX_CHANCE:g} are left out. Keys that change "
            "together cannot be told apart, so use many seeds or draws. The flights of one drawn "
            "vehicle count once, by their median, for the keys that were drawn. "
            f"Of more than {MAX_RANKED} flights, a random sample is used."
        ],
        "hint",
    )
    rows = [[each.key, f"{100 * each.share:.0f} %", f"{each.chance:.2g}"] for each in telling]
    page.table([["Key", "Effect", "p"], *rows])


def _scatter_plots(page: Page, plan: Plan, effects: Sequence[Effect]) -> None:
    hint = "The largest effect comes first. A cross at the top is a flight that did not complete."
    if max(len(effect.values) for effect in effects) > _MAX_POINTS:
        hint += f" Each figure shows {_MAX_POINTS} flights, spread evenly from best to worst."
    page.paragraphs([hint], "hint")
    colours = dict(zip(plan.settings.scenario, cycle(COLOURS), strict=False))
    with page.gallery():
        for number, effect in enumerate(effects):
            is_text = isinstance(effect.values[0], str)
            layout = {
                **{"height": 260, "showlegend": len(colours) > 1},
                "margin": {"l": 60, "r": 20, "t": 30, "b": 22},
                "xaxis": {
                    "type": "category" if is_text else "linear",
                    "nticks": 0 if is_text else 5,
                },
                "yaxis": {"title": {"text": "position RMSE (m)"}, "domain": [0, 0.9]},
                "yaxis2": {"domain": [0.92, 1], "visible": False, "fixedrange": True},
            }
            page.plot(f"effect_{number}", _points(effect, colours), layout, caption=effect.key)


def _points(effect: Effect, colours: dict[str, str]) -> list[dict[str, Any]]:
    """Return, for each scenario, a trace of the flights that completed and one of the others."""
    spread = np.linspace(0, len(effect.errors) - 1, _MAX_POINTS).round().astype(int)
    shown = np.unique(np.argsort(effect.errors)[spread])
    values = [wrapped(value) if isinstance(value, str) else value for value in effect.values]
    traces = []
    for scenario, colour in colours.items():
        own = [index for index in shown if effect.scenarios[index] == scenario]
        completed = [index for index in own if np.isfinite(effect.errors[index])]
        others = [index for index in own if not np.isfinite(effect.errors[index])]
        common = {"mode": "markers", "name": wrapped(scenario), "legendgroup": colour}
        traces += [
            {
                **common,
                **{"x": [values[i] for i in completed], "y": effect.errors[completed]},
                "marker": {"color": colour, "size": 5, "opacity": 0.7},
            },
            {
                **common,
                **{"x": [values[i] for i in others], "y": np.zeros(len(others)), "yaxis": "y2"},
                **{"showlegend": False, "hoverinfo": "x+name"},
                "marker": {"color": colour, "size": 7, "symbol": "x"},
            },
        ]
    return traces
