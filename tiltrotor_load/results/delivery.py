"""The figures of merit of a delivery."""

import math
from typing import Any

import numpy as np

from tiltrotor_load.results.log import FlightLog
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

FIGURES = (
    "placement_error",
    "peak_tension_ratio",
    "load_touchdown_speed",
    "aircraft_touchdown_speed",
)


def phase_starts(log: FlightLog) -> list[tuple[Phase, float]]:
    """Return each phase that was flown, with the time at which it began."""
    phases, times = log.column("phase"), log.column("t")
    begins = np.isin(phases, list(Phase)) & (np.diff(phases, prepend=-1) != 0)
    return [(Phase(int(phases[index])), float(times[index])) for index in np.flatnonzero(begins)]


def delivery_metrics(log: FlightLog, load_weight: float) -> dict[str, Any]:
    """Return `delivery` of summary.json. What has not happened, or is not known, is None."""
    starts = phase_starts(log)
    placement = peak = math.nan
    if Phase.RELEASE in dict(starts):
        placement = math.dist(log["truth"][-1, layout.HORIZONTAL], log["reference"][-1, :2])
    if len(log):
        peak = float(log.column("tension").max()) / load_weight
    load = _touchdown_speed(log.column("load_on_ground"), log["truth"][:, layout.VELOCITY])
    aircraft = _touchdown_speed(log.column("aircraft_on_ground"), log["hook"][:, 3:])
    figures = dict(zip(FIGURES, (placement, peak, load, aircraft), strict=True))
    known = {name: value if math.isfinite(value) else None for name, value in figures.items()}
    return {**known, "phases": {phase.label: round(time, 6) for phase, time in starts}}


def _touchdown_speed(on_ground: Array, velocities: Array) -> float:
    """Return the highest speed, in any direction, at a step just before one of contact."""
    speeds = np.linalg.norm(velocities[:-1][np.diff(on_ground) > 0], axis=1)
    return float(speeds.max()) if len(speeds) else math.nan
