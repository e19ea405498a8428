"""Judges a flight from the ground by the truth in its log and the faults in its scenario."""

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.results.delivery import delivery_metrics
from tiltrotor_load.results.log import FlightLog
from tiltrotor_load.results.metrics import outside_bounds
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.settings import Period
from tiltrotor_load.vehicle import layout

LAST_RESORT = "as a last resort"  # in the reason of a flight that let go of its load in the air
_TOUCHING = 0.02  # m above its resting height, within which a load counts as on the ground
_ROUNDING = 1e-6  # m
_NOTICED = 0.5  # s of silence, after which a sensor's loss must be known
_REMEMBERED = 1.0  # s for which the sets remember a reading
_NEARLY = 0.85  # of the heaviest load, which may pull as much as that in a gust or a turn


def properties(
    scenario: Scenario, log: FlightLog, status: str, reason: str
) -> dict[str, bool | None]:
    """Return whether each of docs/safety.md's properties held. None: it does not apply."""
    is_known, claimed = (
        len(log) > 0 and not np.isnan(log["truth"]).all(),
        log.column("guaranteed") == 1,
    )
    claimed &= ~_unseen_errors(scenario, log.column("t"))
    bounds = not (outside_bounds(log) & claimed).any() if is_known and claimed.any() else None
    is_unharmed = status == "completed" and bounds is not False
    true, guaranteed = log["clearance"].T
    is_overstated = ((guaranteed > true + _ROUNDING) & claimed).any()
    return {
        "finite_commands": bool(np.isfinite(log["command"]).all()) and "not finite" not in reason,
        "safe_release": _is_let_go_safely(scenario, log, reason) if is_known else None,
        "true_bounds": bounds,
        "true_report": _is_true(scenario, log, status, reason) if is_known else None,
        "fit_take_off": _is_fit_to_take_off(scenario, log) if is_known else None,
        "harmless_spike": is_unharmed if _has_only_spikes(scenario) else None,
        "no_contact": not (true <= 0).any() if np.isfinite(true).any() else None,
        "true_clearance": not is_overstated if np.isfinite(guaranteed).any() else None,
    }


def _unseen_errors(scenario: Scenario, times: Array) -> NDArray[np.bool_]:
    """Tell for each step whether a reading is off by at most the width of its stated error.

    Its noise and offset could then hide the error from any estimator.
    """
    unseen = np.zeros(len(times), dtype=bool)
    for sensor in scenario.sensors.by_name().values():
        width = 2 * sensor.error_bounds(scenario.tolerances)
        spells = [(each.start, each.end or np.inf, each.offset) for each in sensor.biases]
        spells += [(each.time, each.time + sensor.period, each.offset) for each in sensor.spikes]
        for start, end, offset in spells:
            if (np.abs(offset) <= width).all():
                unseen |= (start <= times) & (times <= end + _REMEMBERED)
    return unseen


def _has_dropped(scenario: Scenario, time: float) -> bool:
    return scenario.plant.ground.drop_time is not None and scenario.plant.ground.drop_time <= time


def _is_let_go_safely(scenario: Scenario, log: FlightLog, reason: str) -> bool:
    times = log.column("t")
    for step in np.flatnonzero(np.diff(log.column("attached")) < 0):
        fell = _has_dropped(scenario, times[step]) != _has_dropped(
            scenario, times[step] - 2 * scenario.step
        )
        load = log["truth"][step, layout.POSITION]
        is_down = load[2] - site_of(scenario).ground(load) < scenario.gear.load_radius + _TOUCHING
        if not (is_down or fell or LAST_RESORT in reason):
            return False
    return True


def _is_true(scenario: Scenario, log: FlightLog, status: str, reason: str) -> bool:
    found, end = delivery_metrics(log, scenario, status != "diverged"), log.column("t")[-1]
    if status == "completed":
        errors = [each["placement_error"] for each in found["loads"]]
        farthest = np.sqrt(2) * scenario.safety.max_bound
        return found["standing"] and all(e is not None and e <= farthest for e in errors)
    most = scenario.delivery.max_load_ratio * scenario.vehicle.load_mass
    is_heavy = scenario.plant_vehicle.load_mass > _NEARLY * most
    claims = {
        "dropped off": _has_dropped(scenario, end),
        "no load hangs": _has_dropped(scenario, end),
        "too heavy or snagged": is_heavy or scenario.plant.ground.snag is not None,
        "GPS lost": any(period.start < end for period in _silences(scenario.sensors.gps)),
        "IMU lost": any(period.start < end for period in _silences(scenario.sensors.imu)),
        "it has landed": found["standing"],
    }
    return all(is_so for words, is_so in claims.items() if words in reason)


def _silences(sensor: SensorSettings) -> tuple[Period, ...]:
    return *sensor.outages, *sensor.losses


def _is_fit_to_take_off(scenario: Scenario, log: FlightLog) -> bool:
    """Tell whether every sensor was alive and the position was known at each take-off."""
    is_taking_off = log.column("phase") == Phase.TAKE_OFF
    for step in np.flatnonzero(np.diff(is_taking_off.astype(int)) > 0) + 1:
        time, widths = log.column("t")[step], (log["upper"] - log["lower"])[step, layout.POSITION]
        if scenario.sensors.camera.has_limited_view:  # it cannot see the load from the ground
            widths = (log["center_upper"] - log["center_lower"])[step, layout.POSITION]
        for sensor in scenario.sensors.by_name().values():
            since = time - _NOTICED - sensor.period - sensor.latency
            if any(each.covers(since) and each.covers(time) for each in _silences(sensor)):
                return False
        if not widths.max() / 2 <= 1.5 * scenario.safety.max_bound:  # the load's exceed the hook's
            return False
    return True


def _has_only_spikes(scenario: Scenario) -> bool:
    sensors, plant = scenario.sensors.by_name().values(), scenario.plant
    others: list[object] = [
        *(s.biases or _silences(s) for s in sensors),
        plant.vehicle,
        plant.thrust_loss,
    ]
    others += [plant.ground.snag, plant.ground.drop_time is not None, len(scenario.wind.gusts) > 1]
    return any(sensor.spikes for sensor in sensors) and not any(others)
