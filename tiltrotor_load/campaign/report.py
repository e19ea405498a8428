"""A campaign's report.html."""

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.campaign import summary
from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.summary import Series
from tiltrotor_load.report.figures import COLOURS
from tiltrotor_load.report.page import Page, plain
from tiltrotor_load.vehicle.layout import REGULATED_NAMES

_MAX_PLOTTED = 20  # series
_MAX_POINTS = 500  # in a box; more flights are shown by their quantiles
_BINS = 6  # along a key that is drawn from a continuous distribution


def write_report(plan: Plan, groups: dict[str, Series], path: Path) -> None:
    """Write the page."""
    page, limit = Page(f"Campaign: {plan.path.stem}"), plan.settings.success_rmse
    within = f" with a tracking RMSE below {limit:g} m in x, y and z" if limit else ""
    page.paragraphs(
        [
            f"{len(plan)} flights. A success is a flight that completes{within}. Bounds and RMSE "
            "(m, and rad for yaw) are over the flights that completed. Intervals are Wilson's for "
            "shares of flights, and Student's for means."
        ]
    )
    for table in summary.tables(groups):
        page.table(table)
    plotted = dict(islice(groups.items(), _MAX_PLOTTED))
    if len(plotted) < len(groups):
        page.paragraphs([f"The figures show the first {_MAX_PLOTTED} series."], "hint")
    for kind in ("tracking", "estimation"):
        page.heading(f"Distribution of the {kind} RMSE")
        _distributions(page, kind, plotted)
    if keys := summary.map_keys(plan):
        for number, (name, series) in enumerate(plotted.items()):
            page.heading(f"Where it succeeds: {name}")
            _success_map(page, f"map_{number}", plan, keys, series)
    page.heading("Campaign")
    page.listing(
        plan.path.name, json.dumps(plan.settings.model_dump(mode="json"), indent=1)[:50_000]
    )
    page.write(path)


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
                    **{"name": plain(name), "legendgroup": plain(name), "showlegend": number == 1},
                    **{"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"},
                    "marker": {"color": colour, "size": 3},
                }
            )
    page.plot(kind, traces, layout)


def _cells(plan: Plan, key: str, values: Sequence[Any]) -> tuple[list[str], list[str]]:
    """Return the cells along one key in order, and the cell of each value."""
    listed = plan.settings.grid.get(key) or plan.settings.random[key].choice
    if listed:
        return list(dict.fromkeys(map(summary.label, listed))), list(map(summary.label, values))
    edges = np.histogram_bin_edges(values, _BINS)
    names = [f"{edges[i]:.4g} to {edges[i + 1]:.4g}" for i in range(_BINS)]
    return names, [names[i] for i in np.digitize(values, edges[1:-1])]


def _success_map(page: Page, name: str, plan: Plan, keys: Sequence[str], series: Series) -> None:
    (xs, in_x), (ys, in_y) = (
        _cells(plan, key, values)
        for key, values in zip(keys, zip(*series.places, strict=True), strict=True)
    )
    outcomes: dict[tuple[str, str], list[bool]] = defaultdict(list)
    for x, y, success in zip(in_x, in_y, series.successes, strict=True):
        outcomes[x, y].append(success)
    cells = [[outcomes[x, y] for x in xs] for y in ys]
    trace = {
        **{"type": "heatmap", "x": list(map(plain, xs)), "y": list(map(plain, ys))},
        "z": [[100 * sum(cell) / len(cell) if cell else None for cell in row] for row in cells],
        "text": [[summary.rate(cell).replace(" (", "<br>(") for cell in row] for row in cells],
        **{"texttemplate": "%{text}", "zmin": 0, "zmax": 100, "xgap": 2, "ygap": 2},
        "colorscale": [[0, "#d55e00"], [0.5, "#f4f1e8"], [1, "#0072b2"]],
        "colorbar": {"title": {"text": "success (%)"}},
    }
    axes = {
        f"{axis}axis": {"title": {"text": plain(key)}, "type": "category", "showgrid": False}
        for axis, key in zip("xy", keys, strict=True)
    }
    page.plot(name, [trace], {"height": 120 + 50 * min(len(ys), 16), **axes})
