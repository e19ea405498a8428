"""The figures of merit of a delivery."""

import itertools
import math
from typing import Any

import numpy as np

from tiltrotor_load.results.log import FlightLog
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

FIGURES = (
    "placement_error",
    "peak_tension_ratio",
    "load_touchdown_speed",
    "aircraft_touchdown_speed",
)
_AT_REST = 0.05  # m/s
_UPRIGHT = 0.8  # of the gear's height, which the hook of an aircraft on its feet is above
_SAME_LOAD = 0.5  # m


def phase_starts(log: FlightLog) -> list[tuple[Phase, float]]:
    """Return each phase that was flown, with the time at which it began."""
    phases, times = log.column("phase"), log.column("t")
    begins = np.isin(phases, list(Phase)) & (np.diff(phases, prepend=-1) != 0)
    return [(Phase(int(phases[index])), float(times[index])) for index in np.flatnonzero(begins)]


def turns_of_the_loads(log: FlightLog) -> list[slice]:
    """Return the steps of each load in turn: the log follows the one that was last hooked on."""
    firsts = [0, *(np.flatnonzero(np.diff(log.column("attached")) > 0) + 1).tolist()]
    return [slice(*ends) for ends in itertools.pairwise([*firsts, len(log)]) if ends[1] > ends[0]]


def is_standing(log: FlightLog) -> bool:
    """Tell whether the aircraft ended at rest on its feet, with its rotors stopped."""
    if not len(log) or not log.column("aircraft_on_ground")[-1] > 0:
        return False
    is_still = np.linalg.norm(log["hook"][-1, 3:]) < _AT_REST
    return bool(is_still and not log["command"][-1, layout.THRUSTS].any())


def delivery_metrics(log: FlightLog, scenario: Scenario, is_whole: bool = True) -> dict[str, Any]:
    """Return `delivery` of summary.json. What has not happened, or is not known, is None."""
    loads, peak = _loads(log, scenario)
    errors = [each["placement_error"] for each in loads if each["placement_error"] is not None]
    load = _touchdown_speed(log.column("load_on_ground"), log["truth"][:, layout.VELOCITY])
    aircraft = _touchdown_speed(log.column("aircraft_on_ground"), log["hook"][:, 3:])
    figures = dict(zip(FIGURES, (max(errors, default=math.nan), peak, load, aircraft), strict=True))
    standing = is_whole and is_standing(log)
    if standing:
        hook = log["hook"][-1, :3]
        standing = bool(hook[2] - site_of(scenario).ground(hook) > _UPRIGHT * scenario.gear.height)
    phases: dict[str, float] = {}
    for phase, time in phase_starts(log):
        phases.setdefault(phase.label, round(time, 6))
    return {
        **{name: _known(value) for name, value in figures.items()},
        "loads": loads,
        "landed_at": log["hook"][-1, :3].tolist() if standing else None,
        "standing": standing,
        "phases": phases,
    }


def _loads(log: FlightLog, scenario: Scenario) -> tuple[list[dict[str, Any]], float]:
    """Return where each load that was flown has ended, and the highest tension by its weight."""
    vehicle, places = scenario.plant_vehicle, {n: load.at for n, load in scenario.loads.items()}
    found: dict[str, dict[str, Any]] = {}
    peaks = [math.nan]
    for turn in turns_of_the_loads(log):
        truth, phases = log["truth"][turn, layout.POSITION], log.column("phase")[turn]
        is_flown = log.column("attached")[turn][:2].all()  # or the hook opened at once
        if not (is_flown and np.isfinite(truth).all()):
            continue
        name = _name_of(truth[0], places, bool(scenario.loads))
        places[name], error = tuple(truth[-1, :2]), math.nan
        if len(released := np.flatnonzero(phases == Phase.RELEASE)):
            error = math.dist(truth[-1, :2], log["reference"][turn][released[-1], :2])
        found[name] = {"name": name, "at": truth[-1].tolist(), "placement_error": _known(error)}
        stated = scenario.loads[name].mass if name in scenario.loads else None
        mass = vehicle.load_mass * (stated / scenario.vehicle.load_mass if stated else 1)
        peaks.append(float(log.column("tension")[turn].max()) / (mass * vehicle.gravity))
    return list(found.values()), float(np.fmax.reduce(peaks))


def _name_of(place: Array, places: dict[str, Any], are_all_named: bool) -> str:
    """Name the load that lies at a place. A plan's loads are numbered as they come."""
    nearest = min(places, key=lambda name: math.dist(places[name], place[:2]), default="")
    if nearest and (are_all_named or math.dist(places[nearest], place[:2]) < _SAME_LOAD):
        return nearest
    return f"load {len(places) + 1}" if places else "load"


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _touchdown_speed(on_ground: Array, velocities: Array) -> float:
    """Return the highest speed, in any direction, at a step just before one of contact."""
    speeds = np.linalg.norm(velocities[:-1][np.diff(on_ground) > 0], axis=1)
    return float(speeds.max()) if len(speeds) else math.nan
