"""The flights of a campaign that are named: the worst, and those that went wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.summary import Series, in_words
from tiltrotor_load.campaign.table import Row, position_rmse
from tiltrotor_load.support.text import number, short_numbers

MAX_NAMED = 2000  # in one list
_MAX_WORST = 20  # by tracking
_KINDS = {  # but for the first, by status
    "unsafe": "broke a safety property or did not end standing",
    "failed": "could not be flown",
    "diverged": "diverged",
    "aborted": "were aborted",
    "completed": "tracked too poorly",
}


class Named(NamedTuple):
    """What is said of a flight, and the command that flies it again."""

    text: str
    command: str


class Listing(NamedTuple):
    """The first `MAX_NAMED` of `total` flights. `style` is that of their paragraphs on a page."""

    title: str
    style: str
    flights: list[Named]
    total: int


def failures(plan: Plan, rows: Iterable[Row]) -> list[Listing]:
    """List the flights that went wrong, the gravest kind first.

    Each flight is in one list, with all that went wrong with it.
    """
    named, totals = defaultdict[str, list[Named]](list), Counter[str]()
    for row in rows:
        breaches = _breaches(row)
        if row["success"] and not breaches:
            continue
        kind = "unsafe" if breaches else row["status"] if row["status"] in _KINDS else "failed"
        totals[kind] += 1
        if totals[kind] <= MAX_NAMED:
            text = ". ".join([_ending(plan, row), *breaches])
            named[kind].append(Named(text, row["command"]))
    return [
        Listing(f"Flights that {did}", "failed", named[kind], totals[kind])
        for kind, did in _KINDS.items()
        if totals[kind]
    ]


def _breaches(row: Row) -> list[str]:
    broken = [name for name, held in row["properties"].items() if held is False]
    breaches = [f"It broke: {', '.join(broken)}"] if broken else []
    if row["delivery"].get("standing") is False:
        breaches.append("It did not end standing")
    return breaches


def _ending(plan: Plan, row: Row) -> str:
    start = f"Row {row['run']} {row['status']}"
    if row["status"] == "completed" and not row["success"]:
        errors = ", ".join(number(row[f"tracking_rmse_{axis}"]) for axis in "xyz")
        limit = plan.settings.success_rmse
        missed = f", not all below {limit:g} m" if limit else ""
        return f"{start}: its tracking RMSE in x, y and z is {errors} m{missed}"
    return f"{start}: {short_numbers(row['reason'])}" if row["reason"] else start


def worst(plan: Plan, groups: Mapping[str, Series]) -> list[Listing]:
    """List the completed flights that tracked worst, and those with a delivery's worst figures."""
    per_series = None if len(groups) == 1 else 1
    rows = [row for series in groups.values() for row in series.worst[:per_series]]
    reasons = defaultdict[int, list[str]](list)
    for row in sorted(rows, key=position_rmse, reverse=True)[:_MAX_WORST]:
        reasons[row["run"]].append(f"position RMSE {number(position_rmse(row))} m")
    extremes = defaultdict[str, list[tuple[float, int]]](list)
    for series in groups.values():
        for name, extreme in series.worst_figures.items():
            extremes[name].append(extreme)
    for name, candidates in extremes.items():
        value, run = max(candidates)
        reasons[run].append(f"the highest {in_words(name)}, {number(value, 3)}")
    named = [
        Named(f"Row {run}: {'; '.join(texts)}", plan[run].command())
        for run, texts in reasons.items()
    ]
    return [Listing("Worst flights that completed", "", named, len(named))] if named else []
