"""A campaign's tables and figures as files, for papers."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tiltrotor_load.campaign import markup, pairs, summary
from tiltrotor_load.campaign.effects import Effect
from tiltrotor_load.campaign.overview import Overview
from tiltrotor_load.campaign.report import MAX_PLOTTED, plotted_effects, success_cells
from tiltrotor_load.campaign.summary import COMPARED, Series
from tiltrotor_load.report.export import new_canvas, save_canvases
from tiltrotor_load.report.figures import COLOURS
from tiltrotor_load.support.files import write_atomically
from tiltrotor_load.support.text import one_line
from tiltrotor_load.vehicle.layout import REGULATED_NAMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_TABLES = {"md": markup.markdown, "tex": markup.latex}
_EFFECTS = 12  # keys that are plotted


def export(overview: Overview, folder: Path, formats: Sequence[str]) -> None:
    """Write table.md and table.tex, and each figure as `pdf` and `svg`, as the formats ask."""
    notes = [*(line for line, _ in summary.headlines(overview.groups)), *overview.notes]
    for suffix in _TABLES.keys() & formats:
        write_atomically(folder / f"table.{suffix}", _TABLES[suffix](overview.tables(), notes))
    if suffixes := [each for each in formats if each not in _TABLES]:
        save_canvases(_figures(overview), folder, suffixes)


def _figures(overview: Overview) -> Iterator[tuple[str, "Canvas"]]:
    plan, groups = overview.plan, dict(islice(overview.groups.items(), MAX_PLOTTED))
    for kind in ("tracking", "estimation"):
        titles = {
            f"{kind}_rmse_{axis}": f"{kind} RMSE, {axis} ({'rad' if axis == 'yaw' else 'm'})"
            for axis in REGULATED_NAMES
        }
        yield kind, _boxes(groups, titles)
    shown = "position_rmse", "peak_error", "swing_deg_rms", "control_effort_thrust"
    titles = {name: COMPARED[name][0] for name in shown}
    yield "comparison", _boxes(groups, titles)
    if compared := pairs.comparisons(plan, overview.groups)[:MAX_PLOTTED]:
        yield "differences", _differences(compared, titles)
    if keys := summary.map_keys(plan):
        for number, (name, series) in enumerate(groups.items()):
            yield f"map_{number}", _map(name, keys, *success_cells(plan, keys, series))
    if effects := plotted_effects(plan, overview.effects)[:_EFFECTS]:
        yield "effects", _effects(effects)


def _label(name: str, failed: int = 0, width: int = 28) -> str:
    return textwrap.fill(one_line(name) + (f" ({failed} failed)" if failed else ""), width)


def _boxes(groups: dict[str, Series], titles: dict[str, str]) -> "Canvas":
    canvas = new_canvas(0.8 + 0.45 * len(groups))
    panels = canvas.subplots(1, len(titles), sharey=True)
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        columns = [series.column(column) for series in groups.values()]
        for place, values in enumerate(each[np.isfinite(each)] for each in columns):
            if len(values):
                least, low, median, high, most = np.quantile(values, np.linspace(0, 1, 5))
                axes.plot([least, most], [place] * 2, color=COLOURS[0])
                axes.barh(place, high - low, 0.5, low, color=COLOURS[0], alpha=0.4)
                axes.plot(median, place, "k|")
        axes.set_xlabel(title)
        axes.set_xlim(left=0)
    labels = [_label(name, series.failed) for name, series in groups.items()]
    panels[0].set(yticks=range(len(groups)), yticklabels=labels, ylim=(len(groups) - 0.5, -0.5))
    return canvas


def _differences(compared: list[pairs.Comparison], titles: dict[str, str]) -> "Canvas":
    canvas = new_canvas(1.0 + 0.55 * len(compared))
    panels = canvas.subplots(1, len(titles), sharey=True)
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        axes.axvline(0, color="black")
        for place, values in enumerate(each.differences[column] for each in compared):
            if len(values):
                margin = summary.mean_margin(values) if len(values) > 1 else None
                axes.errorbar(values.mean(), place, xerr=margin, fmt="o", color=COLOURS[0])
        axes.set_xlabel(title)
    labels = [_label(each.name, sum(each.failed)) for each in compared]
    panels[0].set(yticks=range(len(labels)), yticklabels=labels, ylim=(len(labels) - 0.5, -0.5))
    canvas.suptitle("Paired differences, with 95 % intervals")
    return canvas


def _map(
    name: str, keys: Sequence[str], xs: list[str], ys: list[str], cells: list[list[list[bool]]]
) -> "Canvas":
    canvas = new_canvas(1.2 + 0.35 * min(len(ys), 20))
    axes = canvas.add_subplot()
    shares = [[np.mean(cell) if cell else np.nan for cell in row] for row in cells]
    axes.pcolormesh(np.array(shares), cmap="RdBu", vmin=-0.5, vmax=1.5)
    for y, row in enumerate(cells):
        for x, cell in enumerate(row):
            axes.text(x + 0.5, y + 0.5, f"{sum(cell)}/{len(cell)}", ha="center", va="center")
    axes.set_xticks(np.arange(len(xs)) + 0.5, list(map(_label, xs)))
    axes.set_yticks(np.arange(len(ys)) + 0.5, list(map(_label, ys)))
    axes.set(xlabel=one_line(keys[0]), ylabel=one_line(keys[1]))
    axes.set_title(f"Successes: {one_line(name)}")
    axes.grid(False)
    return canvas


def _effects(effects: list[Effect]) -> "Canvas":
    """A cross at the top is a flight that did not complete."""
    columns = min(len(effects), 3)
    rows = -(-len(effects) // columns)
    canvas = new_canvas(0.3 + 1.7 * rows)
    for number, effect in enumerate(effects, 1):
        axes = canvas.add_subplot(rows, columns, number)
        values = np.array([_label(v, width=10) if isinstance(v, str) else v for v in effect.values])
        done = np.isfinite(effect.errors)
        axes.plot(values[done], effect.errors[done], ".", color=COLOURS[0], markersize=3)
        tops, along_x = np.full((~done).sum(), 0.97), axes.get_xaxis_transform()
        axes.plot(values[~done], tops, "x", transform=along_x, color=COLOURS[1])
        axes.set(xlabel=_label(effect.key), ylabel="position RMSE (m)")
    return canvas
