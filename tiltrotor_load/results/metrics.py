"""The figures of merit of a flight log, and the paper's own."""

from collections.abc import Callable, Sequence

import numpy as np

from tiltrotor_load.results.log import FlightLog
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.scenario import Scenario, load_scenario
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.battery import HOUR

ByAxis = dict[str, float | None]

_ROUNDING = 1e-9

# The paper's table of root mean square errors, for x, y, z and yaw.
PAPER_RMSE = {
    "zonotopic": {
        "tracking_rmse": (0.1064, 0.1011, 0.0502, 0.1547),
        "estimation_rmse": (0.0300, 0.0315, 0.0342, 0.0030),
    },
    "kalman": {
        "tracking_rmse": (0.1546, 0.1504, 0.0466, 0.1548),
        "estimation_rmse": (0.0679, 0.0697, 0.0289, 0.0027),
    },
}


def paper_rmse(scenario: Scenario) -> dict[str, tuple[float, ...]]:
    """Return the paper's figures if this is its experiment, with any seed and either plant."""
    if scenario.estimator.kind not in PAPER_RMSE:
        return {}
    free = {
        "seed": scenario.seed,
        "estimator.kind": scenario.estimator.kind,
        "plant.kind": scenario.plant.kind,
        "duration": scenario.duration if scenario.duration == 60 else None,
    }
    return (
        dict(PAPER_RMSE[scenario.estimator.kind])
        if scenario == load_scenario("paper", free)
        else {}
    )


def tracking_error(log: FlightLog) -> Array:
    """Return true minus wanted x, y, z and yaw at each step."""
    error = log["truth"][:, layout.REGULATED] - log["reference"]
    error[:, -1] = wrap_angle(error[:, -1])
    return error


def estimation_error(log: FlightLog) -> Array:
    """Return true minus estimated for the 23 states at each step, with yaw the short way round."""
    error = log["truth"] - log["estimate"]
    error[:, layout.YAW] = wrap_angle(error[:, layout.YAW])
    return error


def outside_bounds(log: FlightLog) -> np.ndarray:
    """Return, for each step, whether any of the 23 true states is outside its bounds."""
    truth = log["estimate"] + estimation_error(log)
    outside = (truth < log["lower"] - _ROUNDING) | (truth > log["upper"] + _ROUNDING)
    return np.asarray(outside.any(axis=1))


def _mean_by_axis(values: Array, power: float = 1.0) -> ByAxis:
    """Average over the steps at which the values are known; None where they never are."""
    known = ~np.isnan(values)
    with np.errstate(all="ignore"):
        means = (np.where(known, values, 0) ** power).sum(axis=0) / known.sum(axis=0)
    return {
        name: float(mean ** (1 / power)) if np.isfinite(mean) else None
        for name, mean in zip(layout.REGULATED_NAMES, means, strict=True)
    }


def energy(scenario: Scenario, log: FlightLog) -> float | None:
    """Return what the flight drew from the battery, in Wh, if the thrusts that acted are known."""
    power = scenario.battery.power(scenario.plant_vehicle, log["applied"][:, layout.THRUSTS])
    total = float(power.sum()) * scenario.step / HOUR
    return total if np.isfinite(total) else None


def _known(values: Array, reduce: Callable[[Array], float]) -> float | None:
    """Sum up those values that are known, if there are any."""
    known = values[np.isfinite(values)]
    with np.errstate(all="ignore"):
        figure = float(reduce(known)) if len(known) else np.nan
    return figure if np.isfinite(figure) else None


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _carrying(log: FlightLog) -> dict[str, object]:
    """Return the peak error, the swing and the effort, over the steps at which a load is flown."""
    phase = log.column("phase")
    flown = np.isnan(phase) | ((phase >= Phase.LIFTING) & (phase <= Phase.SETTING_DOWN))
    truth, commands = log["truth"][flown], log["command"][flown]
    commands = commands[np.isfinite(commands).all(axis=1)]
    with np.errstate(all="ignore"):
        distances = np.linalg.norm(tracking_error(log)[flown, :3], axis=1)
        swing = np.degrees(
            np.arccos(np.cos(truth[:, layout.ROLL]) * np.cos(truth[:, layout.PITCH]))
        )
        varied = commands - commands.sum(axis=0) / len(commands)
    return {
        "peak_error": _known(distances, np.max),
        "swing_deg": {"rms": _known(swing, _rms), "peak": _known(swing, np.max)},
        "control_effort": {
            "thrust": _known(varied[:, layout.THRUSTS], _rms),
            "servo": _known(varied[:, layout.TORQUES], _rms),
        },
    }


def step_time(seconds: Sequence[float]) -> dict[str, float] | None:
    """Return the figures, in ms, of how long each of the autopilot's steps took."""
    times = 1000 * np.array(seconds)
    figures: dict[str, Callable[..., float]] = {"mean": np.mean, "median": np.median, "max": np.max}
    return {name: round(float(of(times)), 4) for name, of in figures.items()} if seconds else None


def metrics(log: FlightLog) -> dict[str, object]:
    """Return the numbers of summary.json."""
    half_widths = (log["upper"] - log["lower"])[:, layout.REGULATED] / 2
    has_truth = not len(log) or not np.isnan(log["truth"]).all()
    claims = log["guaranteed"]
    return {
        "steps": len(log),
        "steps_outside_bounds": int(outside_bounds(log).sum()) if has_truth else None,
        "steps_not_guaranteed": int((claims == 0).sum()) if np.isfinite(claims).any() else None,
        "steps_rod_pushed": int((log.column("tension") < 0).sum()),
        "tracking_rmse": _mean_by_axis(tracking_error(log), 2),
        "estimation_rmse": _mean_by_axis(estimation_error(log)[:, layout.REGULATED], 2),
        "mean_bound": _mean_by_axis(half_widths),
        **_carrying(log),
    }
