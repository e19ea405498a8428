"""A campaign's results by series, with 95 % confidence intervals.

A series is one scenario at one point of those keys of the grid that are not on the map.
"""

import json
import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.table import STEP_TIME, Row, position_rmse
from tiltrotor_load.results.delivery import FIGURES
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import number
from tiltrotor_load.vehicle.layout import REGULATED_NAMES

_QUANTILE = 0.975
_CORNER = "95 % intervals"
_SIDE_BY_SIDE = 4  # series
_WORST_KEPT = 3  # flights of a series
_MAX_ROWS_NAMED = 30  # in a headline
RMSE_COLUMNS = [f"{kind}_rmse_{a}" for kind in ("tracking", "estimation") for a in REGULATED_NAMES]
_BOUND_COLUMNS = [f"mean_bound_{axis}" for axis in REGULATED_NAMES]
# What methods are compared by: each column's title and decimals.
COMPARED = {
    "position_rmse": ("Position RMSE (m)", 4),
    "peak_error": ("Peak error (m)", 3),
    "swing_deg_rms": ("Swing, RMS (°)", 2),
    "swing_deg_peak": ("Swing, peak (°)", 2),
    "control_effort_thrust": ("Thrust effort (N)", 3),
    "control_effort_servo": ("Servo effort (N·m or rad)", 4),
    STEP_TIME: ("Time of a step (ms)", 3),
}


@dataclass
class Series:
    """`completed` has columns for the flights that completed; the lists are for all flights."""

    successes: list[bool] = field(default_factory=list)
    statuses: Counter[str] = field(default_factory=Counter)
    faulty: int = 0  # flights with a fault
    # Whether the bounds were ever not guaranteed, for each flight whose estimator tells.
    not_guaranteed: list[bool] = field(default_factory=list)
    places: list[tuple[Any, ...]] = field(default_factory=list)  # values of the map's keys
    completed: dict[str, array] = field(default_factory=lambda: defaultdict(partial(array, "d")))
    worst: list[Row] = field(default_factory=list)  # completed, by position RMSE; the worst first
    # The highest value of each figure of a completed delivery, and its run.
    worst_figures: dict[str, tuple[float, int]] = field(default_factory=dict)
    # By title, whether each safety property held and it ended standing, in each run that tells.
    verdicts: dict[str, dict[int, bool]] = field(default_factory=dict)

    runs: array = field(default_factory=partial(array, "q"))

    @property
    def failed(self) -> int:
        """How many flights did not complete, and so are in no mean."""
        return len(self.successes) - self.statuses["completed"]

    def add(self, row: Row) -> None:
        """Count a flight."""
        self.runs.append(row["run"])
        self.successes.append(row["success"])
        self.statuses[row["status"]] += 1
        self.faulty += row["faults"] > 0
        if row["steps_not_guaranteed"] is not None:
            self.not_guaranteed.append(row["steps_not_guaranteed"] > 0)
        verdicts = {f"Property held: {name}": held for name, held in row["properties"].items()}
        if "standing" in row["delivery"]:
            verdicts["Ended standing"] = row["delivery"]["standing"]
        for title, held in verdicts.items():
            judged = self.verdicts.setdefault(title, {})
            if held is not None:
                judged[row["run"]] = bool(held)
        if row["status"] == "completed":
            self._add_completed(row)

    def _add_completed(self, row: Row) -> None:
        self.completed["inside"].append(1 - row["steps_outside_bounds"] / row["steps"])
        cells = row | row["carrying"] | {"position_rmse": position_rmse(row)}
        for name in ("run", *RMSE_COLUMNS, *_BOUND_COLUMNS, *COMPARED):
            value = cells.get(name)
            self.completed[name].append(math.nan if value in (None, math.inf) else value)
        self.worst = sorted([*self.worst, row], key=position_rmse, reverse=True)[:_WORST_KEPT]
        for name in FIGURES:
            if (value := row["delivery"].get(name)) is not None:
                self.completed[name].append(value)
                extreme = value, row["run"]
                self.worst_figures[name] = max(self.worst_figures.get(name, extreme), extreme)

    def column(self, name: str) -> Array:
        """Return a column of the completed flights. `inside` is the share of steps in bounds."""
        return np.array(self.completed[name])


def label(value: Any) -> str:
    """Return a swept value as text."""
    return value if isinstance(value, str) else json.dumps(value)


def in_words(figure: str) -> str:
    """Return the name of a delivery's figure as it reads in a sentence."""
    return figure.replace("_", " ")


def map_keys(plan: Plan) -> tuple[str, ...]:
    """Return the two keys of the map, or none."""
    numeric = [key for key, value in plan[0].swept.items() if type(value) in (int, float)]
    return plan.settings.map or (tuple(numeric[:2]) if len(numeric) > 1 else ())


def by_series(plan: Plan, rows: Iterable[Row]) -> dict[str, Series]:
    """Collect rows under the names of their series."""
    mapped, groups = map_keys(plan), defaultdict[str, Series](Series)
    naming = [key for key in plan.settings.grid if key not in mapped]
    short = {name: PurePath(name).name for name in plan.settings.scenario}
    short = short if len(set(short.values())) == len(short) else {name: name for name in short}
    for row in rows:
        series = groups[
            ", ".join([short[row["scenario"]], *(f"{k}={label(row[k])}" for k in naming)])
        ]
        series.add(row)
        series.places.append(tuple(row[key] for key in mapped))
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


def mean_of(values: Array, digits: int, failed: int = 0) -> str:
    """Put a mean into words, with its interval and with the flights that it leaves out."""
    if not len(values) or np.isnan(values).any():
        return "–"
    text = number(values.mean(), digits)
    if len(values) > 1:
        text += f" ± {number(mean_margin(values), digits)}"
    return f"{text} ({failed} failed)" if failed else text


def _outcomes(series: Series) -> dict[str, str]:
    flights = len(series.successes)
    counts = {"completed": 0, **series.statuses}
    return {
        "Success": rate(series.successes),
        **{status.capitalize(): f"{count}/{flights}" for status, count in counts.items()},
    }


def _bounds(series: Series) -> dict[str, str]:
    inside, doubts = series.column("inside"), series.not_guaranteed
    return {
        "Always inside the bounds": rate(inside == 1),
        "Steps inside the bounds (%)": mean_of(100 * inside, 2, series.failed),
        "Flights with a fault": f"{series.faulty}/{len(series.successes)}",
        "Flights with bounds not guaranteed": f"{sum(doubts)}/{len(doubts)}" if doubts else "–",
    }


def _worst_flight(series: Series) -> dict[str, str]:
    if not series.worst:
        return {}
    row = series.worst[0]
    errors = ", ".join(number(row[f"tracking_rmse_{axis}"], 3) for axis in REGULATED_NAMES)
    return {"Worst flight": f"row {row['run']}", "Its tracking RMSE: x, y, z, yaw": errors}


def _delivery(series: Series) -> dict[str, str]:
    figures, left_out = {}, f"; {series.failed} failed" if series.failed else ""
    for name, (highest, run) in series.worst_figures.items():
        values = series.column(name)
        cells = (number(each, 3) for each in (values.mean(), float(np.median(values)), highest))
        title = f"{in_words(name).capitalize()}: mean, median, worst"
        figures[title] = f"{', '.join(cells)} (row {run}{left_out})"
    return figures


def _blocks(series: Series) -> list[dict[str, str]]:
    """Return what the tables say of one series, by title, in blocks that belong together."""
    means = {
        "tracking_rmse": "Tracking RMSE",
        "estimation_rmse": "Estimation RMSE",
        "mean_bound": "Mean bound",
    }
    return [
        _outcomes(series),
        {title: rate(list(judged.values())) for title, judged in series.verdicts.items()},
        _bounds(series),
        *(
            {
                f"{title} {axis}": mean_of(series.column(f"{name}_{axis}"), 4, series.failed)
                for axis in REGULATED_NAMES
            }
            for name, title in means.items()
        ),
        {
            title: mean_of(series.column(name), digits, series.failed)
            for name, (title, digits) in COMPARED.items()
        },
        _worst_flight(series),
        _delivery(series),
    ]


def tables(groups: dict[str, Series]) -> list[list[list[str]]]:
    """Return tables of a header and rows, with a column for each series."""
    return laid_out(_CORNER, {name: _blocks(series) for name, series in groups.items()})


def laid_out(corner: str, blocks: dict[str, list[dict[str, str]]]) -> list[list[list[str]]]:
    """Return one table, with a column for each name, from each name's blocks of cells by title.

    More names than fit side by side get a row each instead, in several narrow tables. A figure
    that none has is left out.
    """
    width, narrow, wide = len(REGULATED_NAMES), [], [[corner, *blocks]]
    for block in zip(*blocks.values(), strict=True):
        titles = dict.fromkeys(title for each in block for title in each)
        rows = [[title, *(each.get(title, "–") for each in block)] for title in titles]
        rows = [row for row in rows if set(row[1:]) != {"–"}]
        wide += rows
        for start in range(0, len(rows), width):
            columns = [wide[0], *rows[start : start + width]]
            narrow.append([list(cells) for cells in zip(*columns, strict=True)])
    return [wide] if 0 < len(blocks) <= _SIDE_BY_SIDE else narrow


def headlines(groups: dict[str, Series]) -> list[tuple[str, bool]]:
    """Return sentences on the whole campaign, each with whether it is good news."""
    flights = sum(len(series.successes) for series in groups.values())
    successes = sum(sum(series.successes) for series in groups.values())
    endings = sum((series.statuses for series in groups.values()), Counter[str]())
    endings["tracked too poorly"] = endings.pop("completed", 0) - successes
    others = "".join(f", {count} {ending}" for ending, count in endings.items() if count)
    lines = [(f"{successes} of {flights} flights succeeded{others}", successes == flights)]
    verdicts = defaultdict[str, dict[int, bool]](dict)
    for series in groups.values():
        for title, judged in series.verdicts.items():
            verdicts[title] |= judged
    for title, judged in verdicts.items():
        if not judged:
            continue
        broken = sorted(run for run, held in judged.items() if not held)
        line = f"{title}: {len(judged) - len(broken)} of {len(judged)}"
        if len(judged) < flights:
            line += f", with {flights - len(judged)} more not judged"
        if broken:
            rows = ", ".join(map(str, broken[:_MAX_ROWS_NAMED]))
            rest = len(broken) - _MAX_ROWS_NAMED
            line += f"; not in row{'s' * (len(broken) > 1)} {rows}"
            line += f" and {rest} more" if rest > 0 else ""
        lines.append((line, not broken))
    return lines
