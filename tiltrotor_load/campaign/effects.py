"""Which of a campaign's swept and drawn keys matter most to its tracking error."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median_high
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import kruskal

from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.summary import label
from tiltrotor_load.campaign.table import Row, position_rmse
from tiltrotor_load.support.arrays import Array

MAX_CHANCE = 0.01  # of an effect that is reported
_MAX_GROUPS = 8
_FLIGHTS_PER_GROUP = 8  # at least, where a range of numbers is cut into groups


class Effect(NamedTuple):
    """One key, over the flights that have it."""

    key: str
    values: list[Any]  # all numbers, or all text
    errors: Array  # m; infinite for a flight that did not complete
    scenarios: list[str]
    share: float  # of the variance of the errors' ranks that the key explains
    chance: float  # of so large a share from a key without effect


def ranked_effects(plan: Plan, rows: Sequence[Row]) -> list[Effect]:
    """Return the effect of each key that takes more than one value, the largest first."""
    settings = [
        {key: row[key] for key in ("scenario", *plan.swept_keys)} | row["drawn"] for row in rows
    ]
    errors, effects = np.array([position_rmse(row) for row in rows]), []
    for key in dict.fromkeys(key for each in settings for key in each):
        having = [index for index, each in enumerate(settings) if key in each]
        values = [settings[index][key] for index in having]
        if not all(type(value) in (int, float) and abs(value) < 1e300 for value in values):
            values = list(map(label, values))
        if len(set(values)) > 1:
            scenarios = [rows[index]["scenario"] for index in having]
            # The flights of one seed share a drawn vehicle, so they are one trial of its keys.
            trials = [rows[i]["seed"] if key in rows[i]["drawn"] else f"row {i}" for i in having]
            size = effect_size(*_by_trial(trials, values, errors[having]))
            effects.append(Effect(key, values, errors[having], scenarios, *size))
    return sorted(effects, key=lambda effect: (-effect.share, effect.chance))


def _by_trial(
    trials: Sequence[Any], values: Sequence[Any], errors: Array
) -> tuple[list[Any], Array]:
    """Return each trial's value of a key, and the median error of its flights."""
    flights = defaultdict(list)
    for trial, value, error in zip(trials, values, errors, strict=True):
        flights[trial, value].append(error)
    return [value for _, value in flights], np.array(list(map(median_high, flights.values())))


def effect_size(values: Sequence[Any], errors: Array) -> tuple[float, float]:
    """Return the share of the variance of the errors' ranks that the values explain, and its p.

    The n flights are put in k groups by value. With Kruskal and Wallis's statistic H, the share is
    η² = (H - k + 1) / (n - k). Unlike a correlation, it also finds a key that harms either way from
    its nominal value, and a flight that diverged simply ranks last.
    """
    distinct, group_of = np.unique(values, return_inverse=True)
    wanted = int(np.clip(len(values) // _FLIGHTS_PER_GROUP, 2, _MAX_GROUPS))
    is_range = len(distinct) > min(_MAX_GROUPS, len(values) / 2)
    if is_range and not isinstance(values[0], str):
        group_of = group_of * wanted // len(distinct)
    groups = [errors[group_of == group] for group in np.unique(group_of)]
    if len(groups) == len(errors) or len(set(errors.tolist())) == 1:
        return 0.0, 1.0
    statistic, chance = kruskal(*groups)
    return max(0.0, float(statistic - len(groups) + 1) / (len(errors) - len(groups))), float(chance)
