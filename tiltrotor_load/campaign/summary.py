"""A campaign's results by series, with 95 % confidence intervals.

A series is one scenario at one point of those keys of the grid that are not on the map.
"""

import json
import math
from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.table import Row
from tiltrotor_load.results.delivery import FIGURES
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.layout import REGULATED_NAMES

_QUANTILE = 0.975
_CORNER = "95 % intervals"
_SIDE_BY_SIDE = 4  # series
RMSE_COLUMNS = [f"{kind}_rmse_{a}" for kind in ("tracking", "estimation") for a in REGULATED_NAMES]
_BOUND_COLUMNS = [f"mean_bound_{axis}" for axis in REGULATED_NAMES]


@dataclass
class Series:
    """`completed` has columns for the flights that completed; the lists are for all flights."""

    successes: list[bool] = field(default_factory=list)
    faulty: int = 0  # flights with a fault
    # Whether the bounds were ever not guaranteed, for each flight whose estimator tells.
    not_guaranteed: list[bool] = field(default_factory=list)
    places: list[tuple[Any, ...]] = field(default_factory=list)  # values of the map's keys
    completed: dict[str, array] = field(default_factory=lambda: defaultdict(partial(array, "d")))

    def column(self, name: str) -> Array:
        """Return a column of RMSE or mean bounds, or `inside`: the share of steps within them."""
        return np.array(self.completed[name])


def label(value: Any) -> str:
    """Return a swept value as text."""
    return value if isinstance(value, str) else json.dumps(value)


def map_keys(plan: Plan) -> tuple[str, ...]:
    """Return the two keys of the map, or none."""
    numeric = [key for key, value in plan[0].swept.items() if type(value) in (int, float)]
    return plan.settings.map or (tuple(numeric[:2]) if len(numeric) > 1 else ())


def by_series(plan: Plan, rows: Iterable[Row]) -> dict[str, Series]:
    """Collect rows under the names of their series."""
    mapped, groups = map_keys(plan), defaultdict[str, Series](Series)
    naming = [key for key in plan.settings.grid if key not in mapped]
    for row in rows:
        series = groups[", ".join([row["scenario"], *(f"{k}={label(row[k])}" for k in naming)])]
        series.successes.append(row["success"])
        series.faulty += row["faults"] > 0
        if row["steps_not_guaranteed"] is not None:
            series.not_guaranteed.append(row["steps_not_guaranteed"] > 0)
        series.places.append(tuple(row[key] for key in mapped))
        if row["status"] == "completed":
            series.completed["inside"].append(1 - row["steps_outside_bounds"] / row["steps"])
            for name in (*RMSE_COLUMNS, *_BOUND_COLUMNS):
                series.completed[name].append(math.nan if row[name] is None else row[name])
            for name, value in row["delivery"].items():
                series.completed[name].append(math.nan if value is None else value)
    return dict(groups)


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return Wilson's score interval for a probability."""
    z = float(ndtri(_QUANTILE))
    middle = successes + z * z / 2
    half = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4)
    return max(0.0, (middle - half) / (trials + z * z)), min(
        1.0, (middle + half) / (trials + z * z)
    )


def mean_margin(values: Array) -> float:
    """Return the half-width of Student's interval for the mean of two or more values."""
    return float(stdtrit(len(values) - 1, _QUANTILE) * values.std(ddof=1) / math.sqrt(len(values)))


def rate(outcomes: Array | list[bool]) -> str:
    """Put a share of flights into words, with its interval."""
    if not len(outcomes):
        return "–"
    count = int(np.sum(outcomes))
    low, high = wilson_interval(count, len(outcomes))
    digits = max(0, math.ceil(math.log10(len(outcomes) / 200)))  # lest 99.6–100 read as certainty
    return f"{count}/{len(outcomes)} ({100 * low:.{digits}f}–{100 * high:.{digits}f} %)"


def _mean(values: Array, digits: int) -> str:
    if len(values) < 2:
        return f"{values[0]:.{digits}f}" if len(values) else "–"
    return f"{values.mean():.{digits}f} ± {mean_margin(values):.{digits}f}"


def _worst(values: Array) -> str:
    return f"{values.max():.4f}" if len(values) else "–"


def _figures(series: Series) -> dict[str, str]:
    """Return what the table says of one series, by title."""
    inside, flights = series.column("inside"), len(series.successes)
    figures = {
        "Success": rate(series.successes),
        "Completed": f"{len(inside)}/{flights}",
        "Always inside the bounds": rate(inside == 1),
        "Steps inside the bounds (%)": _mean(100 * inside, 2),
    }
    for name in RMSE_COLUMNS:
        figures[name.capitalize().replace("_rmse_", " RMSE ")] = _mean(series.column(name), 4)
    for axis in REGULATED_NAMES:
        figures[f"Worst tracking RMSE {axis}"] = _worst(series.column(f"tracking_rmse_{axis}"))
    for axis in REGULATED_NAMES:
        figures[f"Mean bound {axis}"] = _mean(series.column(f"mean_bound_{axis}"), 4)
    figures["Flights with a fault"] = f"{series.faulty}/{flights}"
    doubts = series.not_guaranteed
    figures["Flights with bounds not guaranteed"] = (
        f"{sum(doubts)}/{len(doubts)}" if doubts else "–"
    )
    for name in FIGURES:
        if len(values := series.column(name)):
            title = f"{name.capitalize().replace('_', ' ')}: mean, median, worst"
            figures[title] = f"{values.mean():.3f}, {np.median(values):.3f}, {values.max():.3f}"
    return figures


def tables(groups: dict[str, Series]) -> list[list[list[str]]]:
    """Return tables of a header and rows, with a column for each series.

    More series than fit side by side get a row each instead, in several narrow tables.
    """
    figures = {name: _figures(series) for name, series in groups.items()}
    titles = list(
        dict.fromkeys(t for each in (_figures(Series()), *figures.values()) for t in each)
    )
    if len(groups) <= _SIDE_BY_SIDE:
        rows = [[title, *(each.get(title, "–") for each in figures.values())] for title in titles]
        return [[[_CORNER, *groups], *rows]]
    width = len(REGULATED_NAMES)
    return [
        [
            [_CORNER, *some],
            *([name, *(each.get(title, "–") for title in some)] for name, each in figures.items()),
        ]
        for some in (titles[start : start + width] for start in range(0, len(titles), width))
    ]
