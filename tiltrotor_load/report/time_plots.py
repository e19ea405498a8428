"""A figure against time, as Plotly's traces and layout."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from tiltrotor_load.report.figures import Curve, Figure, thinned
from tiltrotor_load.report.page import plain, wrapped
from tiltrotor_load.support.arrays import Array

_PANEL_HEIGHT = 190  # px
_BAND = "#e1e5eb"  # of a run that is alone; several have a tint of their own colours
_OPACITY = 60  # of 255, that those share
_LABEL_WIDTH = 0.45  # of the time axis, that a fault's label may take


def traces(figure: Figure, limit: int) -> Iterator[dict[str, Any]]:
    """Yield each panel's bands, then its curves, of at most `limit` points each."""

    def trace(curve: Curve, values: Array, number: int, **style: Any) -> dict[str, Any]:
        values, spacing = thinned(values, curve.step, limit)
        axes = {"xaxis": f"x{number}", "yaxis": f"y{number}", "x0": 0, "dx": spacing}
        names = {"name": wrapped(curve.run), "legendgroup": curve.colour, "showlegend": False}
        return {"y": values, "mode": "lines", **axes, **names, **style}

    for number, panel in enumerate(figure.panels, 1):
        alone = len(panel.curves) == 1
        for curve in panel.curves:
            tint = f"{curve.colour}{_OPACITY // len(panel.curves):02x}"
            band = {"fillcolor": _BAND if alone else tint, "hoverinfo": "skip"}
            for values, fill in zip(curve.band, ("none", "tonexty"), strict=False):
                yield trace(curve, values, number, fill=fill, line={"width": 0}, **band)
        for curve in panel.curves:
            line = {"color": curve.colour, "width": 1.2}
            yield trace(curve, curve.values, number, line=line, showlegend=number == 1)
            if curve.truth is not None:
                line = {"color": "#000" if alone else curve.colour, "width": 1, "dash": "dash"}
                yield trace(curve, curve.truth, number, line=line, name="true")


def layout(
    figure: Figure, faults: Sequence[dict[str, Any]], legend: bool, narrow: bool
) -> dict[str, Any]:
    """Return the layout, with a line at each fault. A narrow one has a single column."""
    count = len(figure.panels)
    columns = 1 if narrow else 2 if count % 2 == 0 else min(count, 3)
    rows = math.ceil(count / columns)
    grid = {"rows": rows, "columns": columns, "pattern": "independent", "ygap": 0.22}
    made: dict[str, Any] = {
        "height": 70 + _PANEL_HEIGHT * rows,
        "grid": grid | {"xgap": 0.09 * columns},
        "showlegend": legend,
        "shapes": [],
    }
    duration = max(len(curve.values) * curve.step for curve in figure.panels[0].curves)
    for number, panel in enumerate(figure.panels, 1):
        suffix, last_row = str(number) if number > 1 else "", number > count - columns
        made[f"xaxis{suffix}"] = {"title": {"text": "time (s)" * last_row}, "matches": "x"}
        made[f"yaxis{suffix}"] = {
            "title": {"text": panel.label},
            "range": panel.limits(),
            "ticklabelstandoff": 6,  # px; keeps its lowest label off the time axis's first
            "type": "log" if figure.logarithmic else "linear",
        }
        made["shapes"] += _fault_lines(faults, suffix, duration)
    del made["xaxis"]["matches"]
    return made


def _fault_lines(
    faults: Sequence[dict[str, Any]], suffix: str, duration: float
) -> Iterator[dict[str, Any]]:
    """Yield a line for each fault, labelled where that overprints no other label."""
    taken_until, width = -math.inf, _LABEL_WIDTH * duration
    for fault in sorted(faults, key=lambda fault: fault["time"]):
        time = fault["time"]
        line = {
            **{"type": "line", "xref": f"x{suffix}", "yref": f"y{suffix} domain"},
            **{"x0": time, "x1": time, "y0": 0, "y1": 1},
            "line": {"color": "#c00", "width": 1, "dash": "dash"},
        }
        fits_after = time + width <= duration
        start = time if fits_after else time - width
        if start >= taken_until:
            taken_until = start + width
            line["label"] = {
                "text": plain(f"{fault.get('sensor')} fault"),
                **{"textposition": "end", "textangle": 0, "yanchor": "top"},
                "xanchor": "left" if fits_after else "right",
            }
        yield line
