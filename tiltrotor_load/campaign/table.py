"""A campaign's table: one row for each flight, and results.csv."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.results.delivery import FIGURES
from tiltrotor_load.support.files import replacing
from tiltrotor_load.support.text import spreadsheet_safe
from tiltrotor_load.vehicle.layout import REGULATED_NAMES

_MEASURES = ("tracking_rmse", "estimation_rmse", "mean_bound")
_COUNTS = ("steps", "steps_outside_bounds", "steps_not_guaranteed")
_CLEARANCES = ("least_clearance", "least_guaranteed_clearance")
# The blocks of results.csv, with their columns' prefix.
_BLOCKS = {"carrying": "", "delivery": "", "drawn": "", "properties": "property."}
STEP_TIME = "step_time_ms"  # a cell of a row, but not of results.csv, which is always the same

Result = dict[str, Any]
"""A flight's summary or, if it could not be flown, only its `status` and `reason`."""

Row = dict[str, Any]
"""A flight's cells by column. Under each of `_BLOCKS` are those that not all rows have."""


def is_result(stored: Mapping[str, Any]) -> bool:
    """Tell whether what was read from a journal has text and numbers where a row needs them."""
    try:
        figures = [stored.get(m, {}).get(axis) for m in _MEASURES for axis in REGULATED_NAMES]
        figures += [stored.get(name) for name in _COUNTS]
        figures += [*_carrying_cells(stored).values(), _step_time(stored)]
        figures += _delivery_cells(stored).values()
        figures += drawn_numbers(stored.get("drawn", {})).values()
        figures += stored.get("properties", {}).values()
        has_steps = stored["status"] != "completed" or (
            stored["steps"] > 0 and stored["steps_outside_bounds"] >= 0
        )
        return (
            has_steps
            and all(isinstance(stored[name], str) for name in ("status", "reason"))
            and all(isinstance(figure, int | float | None) for figure in figures)
            and isinstance(stored.get("faults", []), list)
        )
    except (AttributeError, LookupError, TypeError):
        return False


def table_row(plan: Plan, number: int, result: Result) -> Row:
    """Return the row of one run."""
    run = plan[number]
    figures = {
        f"{measure}_{axis}": result.get(measure, {}).get(axis)
        for measure in _MEASURES
        for axis in REGULATED_NAMES
    }
    errors = [figures[f"tracking_rmse_{axis}"] for axis in "xyz"]
    limit = plan.settings.success_rmse or math.inf
    accurate = all(error is not None and error < limit for error in errors)
    drawn = drawn_numbers(result.get("drawn", {}))
    return {
        **{"run": number, "scenario": run.name, "seed": run.changes["seed"], **run.swept},
        "status": result["status"],
        "success": result["status"] == "completed" and accurate,
        **{name: result.get(name) for name in ("steps", "steps_outside_bounds")},
        **figures,
        "faults": len(result.get("faults", ())),
        "reason": result["reason"],
        "command": run.command(),
        "steps_not_guaranteed": result.get("steps_not_guaranteed"),
        STEP_TIME: _step_time(result),
        "carrying": _carrying_cells(result),
        "delivery": _delivery_cells(result),
        "properties": result.get("properties", {}),
        # A swept key has a column already, and is drawn where the sweep leaves it null.
        "drawn": {f"drawn.{k}" if k in run.swept else k: value for k, value in drawn.items()},
    }


def position_rmse(row: Row) -> float:
    """Return the RMS distance of the load from its reference, or infinity without a completion."""
    errors = [row[f"tracking_rmse_{axis}"] for axis in "xyz"]
    return math.hypot(*errors) if row["status"] == "completed" and None not in errors else math.inf


def _step_time(result: Mapping[str, Any]) -> float | None:
    return (result.get(STEP_TIME) or {}).get("mean")


def _carrying_cells(result: Mapping[str, Any]) -> dict[str, Any]:
    cells = {"peak_error": result["peak_error"]} if "peak_error" in result else {}
    for figure in ("swing_deg", "control_effort"):
        cells |= {f"{figure}_{name}": value for name, value in result.get(figure, {}).items()}
    return cells


def _delivery_cells(result: Mapping[str, Any]) -> dict[str, Any]:
    delivery = result.get("delivery", {})
    cells = {name: delivery[name] for name in (*FIGURES, "standing") if name in delivery}
    return cells | {name: result[name] for name in _CLEARANCES if result.get(name) is not None}


def drawn_numbers(drawn: Mapping[str, Any]) -> dict[str, float]:
    """Give each drawn number a dotted key of its own, which ends in its index in a list.

    An inertia is drawn as one factor on the whole matrix, so its diagonal tells all. An entry of a
    list that is exactly zero had no tolerance, and is left out.
    """
    numbers = {}
    for key, value in drawn.items():
        if not isinstance(value, list):
            numbers[key] = value
            continue
        for index, entry in enumerate(value):
            if isinstance(entry, list):
                numbers[f"{key}.{index}.{index}"] = entry[index]
            elif entry != 0:
                numbers[f"{key}.{index}"] = entry
    return numbers


def write_table(path: Path, plan: Plan, rows: Callable[[], Iterable[Row]]) -> None:
    """Write results.csv. The rows are gone through twice, so that they need not fit in memory."""
    empty = table_row(plan, 0, {"status": "", "reason": ""})
    fixed = [name for name in empty if name not in (*_BLOCKS, STEP_TIME)]
    others = dict.fromkeys(
        (block, key) for row in rows() for block in _BLOCKS for key in row[block]
    )
    with replacing(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, [*fixed, *(_BLOCKS[block] + key for block, key in others)]))
        for row in rows():
            cells = (row[block].get(key) for block, key in others)
            writer.writerow(map(_cell, [*map(row.get, fixed), *cells]))


def _cell(value: Any) -> str:
    """Write a value for the table: text as text, anything else as JSON."""
    if isinstance(value, str):
        return spreadsheet_safe(value)
    return "" if value is None else json.dumps(value)
