"""Which of several runs is better, in what, and by how much."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from tiltrotor_load.report.tables import DELIVERY_FIGURES
from tiltrotor_load.results.flight import Flight

_SAME = 0.02  # of the larger figure: a smaller difference is none

_Summaries = Mapping[str, Mapping[str, Any]]


class Measure(NamedTuple):
    """A figure of which less is better, for each run that has it."""

    title: str
    unit: str
    values: dict[str, float | None]


def verdict_lines(flights: Mapping[str, Flight]) -> list[str]:
    """Say who wins each measure, the run with the most wins first. Only sound runs compete."""
    summaries = {name: flight.summary() for name, flight in flights.items()}
    sound = {name: each for name, each in summaries.items() if not _failing(each)}
    failings = "; ".join(f"{n} {_failing(each)}" for n, each in summaries.items() if n not in sound)
    if not sound:
        return [f"No run is better: {failings}."]
    if len(sound) == 1:
        return [
            f"{next(iter(sound))} is better: it completed, and {failings}.",
            *_broken_bounds(sound),
        ]
    wins, ties = defaultdict[str, list[str]](list), []
    for title, unit, values in _measures(sound):
        ranked = sorted((value, name) for name, value in values.items() if value is not None)
        if len(ranked) < 2:
            continue
        (best, winner), (second, runner_up) = ranked[:2]
        if second - best <= _SAME * second:
            leaders = [name for value, name in ranked if value - best <= _SAME * value]
            shared = "" if len(leaders) == len(ranked) else f" ({' and '.join(leaders)} are best)"
            ties.append(title + shared)
            continue
        whose = f" of {runner_up}" if len(sound) > 2 else ""
        figures = f"{best:.3g} against {second:.3g}{unit}{whose}"
        wins[winner].append(f"{title}, by {_percent(1 - best / second)} ({figures})")
    lines = [
        f"{name} is {'better' if len(sound) == 2 else 'best'} in {'; '.join(wins[name])}."
        for name in sorted(wins, key=lambda name: -len(wins[name]))
    ] or ["No run is better than the others."]
    if ties:
        lines.append(f"Within {100 * _SAME:g} %: {'; '.join(ties)}.")
    if failings:
        lines.append(f"Not compared: {failings}.")
    return lines + _broken_bounds(sound)


def _percent(share: float) -> str:
    """Never round a share to all or nothing."""
    if 0 < share < 0.01:
        return f"{100 * share:.1g} %"
    return "over 99 %" if 0.99 < share < 1 else f"{100 * share:.0f} %"


def _failing(summary: Mapping[str, Any]) -> str:
    if summary["status"] != "completed":
        return "diverged" if summary["status"] == "diverged" else "was aborted"
    broken = [name for name, holds in summary.get("properties", {}).items() if holds is False]
    return f"broke a safety property ({', '.join(broken)})" if broken else ""


def _position(summary: Mapping[str, Any], key: str) -> float | None:
    parts = [summary[key][axis] for axis in "xyz"]
    return None if None in parts else math.hypot(*parts)


def _share_outside(summary: Mapping[str, Any]) -> float | None:
    """Return None for a run without the truth, or without bounds."""
    outside = summary["steps_outside_bounds"]
    if outside is None or _position(summary, "mean_bound") is None:
        return None
    return float(outside / summary["steps"])


def _measures(summaries: _Summaries) -> list[Measure]:
    runs = summaries.items()
    measures = [
        Measure(title, unit, {n: each.get("delivery", {}).get(key) for n, each in runs})
        for key, (title, unit) in DELIVERY_FIGURES.items()
    ]
    for kind in ("tracking", "estimation"):
        position = {name: _position(each, f"{kind}_rmse") for name, each in runs}
        yaw = {name: each[f"{kind}_rmse"]["yaw"] for name, each in runs}
        measures.append(Measure(f"the {kind} RMSE of the position", " m", position))
        measures.append(Measure(f"the {kind} RMSE of yaw", " rad", yaw))
    shares = {name: share for name, each in runs if (share := _share_outside(each)) is not None}
    percents: dict[str, float | None] = {name: 100 * share for name, share in shares.items()}
    # Any bounds can be made narrow by letting them break.
    widths = {
        name: _position(summaries[name], "mean_bound")
        for name, share in shares.items()
        if share == min(shares.values())
    }
    return [
        *measures,
        Measure("steps outside the bounds", " %", percents),
        Measure("the width of the position's bounds", " m", widths),
    ]


def _broken_bounds(summaries: _Summaries) -> list[str]:
    shares = {name: _share_outside(each) for name, each in summaries.items()}
    least = min((share for share in shares.values() if share is not None), default=0.0)
    return [
        f"{name} left its bounds on {_percent(share)} of its steps"
        + (", so their width counts for nothing." if share > least else ".")
        for name, share in shares.items()
        if share
    ]
