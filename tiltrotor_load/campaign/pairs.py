"""Differences between series, flight by flight.

Two flights are a pair if they differ only in what names their series. They share the seed, and so
the drawn vehicle and the noise, whose spread drops out of the difference.
"""

from typing import NamedTuple

import numpy as np

from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.summary import COMPARED, Series, laid_out, map_keys, mean_of
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle.layout import REGULATED_NAMES

_FIGURES = {f"tracking_rmse_{a}": (f"Tracking RMSE {a}", 4) for a in REGULATED_NAMES} | COMPARED
_FIGURES |= {f"estimation_rmse_{a}": (f"Estimation RMSE {a}", 4) for a in REGULATED_NAMES}


class Comparison(NamedTuple):
    """One series less another."""

    name: str
    differences: dict[str, Array]  # by column, for each pair of which both flights completed
    failed: tuple[int, int, int]  # pairs in which only the first did not, only the other, or both


def comparisons(plan: Plan, groups: dict[str, Series]) -> list[Comparison]:
    """Compare each series with the one that has the first value of one of its keys.

    That key is the scenario, or else the first key of the grid in which the series has another.
    """
    shape, mapped = plan.settings.shape, map_keys(plan)
    axes = [0, *(axis for axis, key in enumerate(plan.settings.grid, 1) if key not in mapped)]
    by_point = {
        tuple(int(np.unravel_index(series.runs[0], shape)[axis]) for axis in axes): name
        for name, series in groups.items()
    }
    found = []
    for point, name in by_point.items():
        if not any(point):
            continue
        changed = int(np.flatnonzero(point)[0])
        if other := by_point.get((*point[:changed], 0, *point[changed + 1 :])):
            later = point[changed] * int(np.prod(shape[axes[changed] + 1 :]))
            found.append(_compared(f"{name} − {other}", groups[name], groups[other], later))
    return found


def _compared(name: str, series: Series, other: Series, later: int) -> Comparison:
    """Each run of the `series` is numbered `later` than its partner."""
    flown = np.intersect1d(np.array(series.runs) - later, other.runs)
    completed = series.column("run") - later, other.column("run")
    _, mine, theirs = np.intersect1d(*completed, return_indices=True)
    first, second = (~np.isin(flown, runs) for runs in completed)
    counts = first & ~second, second & ~first, first & second
    return Comparison(
        name,
        {each: series.column(each)[mine] - other.column(each)[theirs] for each in _FIGURES},
        (int(counts[0].sum()), int(counts[1].sum()), int(counts[2].sum())),
    )


def _cells(comparison: Comparison) -> list[dict[str, str]]:
    _, differences, failed = comparison
    counts = {
        "Pairs that completed": str(len(differences["position_rmse"])),
        "Failed: only the first, only the second, both": ", ".join(map(str, failed)),
    }
    means = {
        title: mean_of(differences[name], digits, sum(failed))
        for name, (title, digits) in _FIGURES.items()
    }
    return [counts, means]


def tables(compared: list[Comparison]) -> list[list[list[str]]]:
    """Return the mean differences with Student's intervals, as `summary.tables` does."""
    return laid_out("Paired differences, 95 %", {each.name: _cells(each) for each in compared})
