"""Prints the tables of docs/results.md.

python benchmarks/accuracy.py [TABLE ...]
"""

import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tiltrotor_load import TiltrotorError, fly, load_scenario
from tiltrotor_load.autopilot.parts import design_for
from tiltrotor_load.results.delivery import FIGURES
from tiltrotor_load.support.arrays import Array

Changes = dict[str, Any]

PAPERS_DESIGN = load_scenario("paper").design.model_dump(mode="json")
OPTIONS: dict[str, Changes] = {
    "`enhanced`": {},
    "with the paper's `design`": {"design": PAPERS_DESIGN},
    "`controller.feedforward=least_squares`": {"controller.feedforward": "least_squares"},
    "`controller.wind_feedforward=false`": {"controller.wind_feedforward": False},
    "`estimator.model=linear`": {"estimator.model": "linear"},
    "`estimator.kind=kalman`": {"estimator.kind": "kalman"},
    "`estimator.kind=truth`": {"estimator.kind": "truth"},
}
CONDITIONS: dict[str, Changes] = {
    "Load of 0.3 kg": {"plant.vehicle.load_mass": 0.3},
    "Load of 0.75 kg": {"plant.vehicle.load_mass": 0.75},
    "Rope 10 % short": {"plant.vehicle.rope_length": 0.45},
    "Rope 10 % long": {"plant.vehicle.rope_length": 0.55},
    "Swing of 30° in both angles": {"start.rope_angles_deg": [30, 30]},
    "Wind of 15 m/s": {"wind.speed": 15},
    "Turbulence of 1, 1 and 0.5 m/s": {"wind.turbulence.intensity": [1, 1, 0.5]},
    "One step of delay": {"actuators.delay_steps": 1},
    "Rotor lag of 30 ms": {"actuators.rotor_lag": 0.03},
    "GPS outage of 3 s": {"sensors.gps.outages": [{"start": 20, "end": 23}]},
    "GPS jump of 1.5 m for 5 s": {
        "sensors.gps.biases": [{"start": 20, "end": 25, "offset": [1.5, 0]}]
    },
    "Circle with a turn in yaw": {"trajectory": {"shape": "circle", "yaw_turns": 1}},
}
UNKNOWN: dict[str, Changes] = {
    "Rotor lag of 30 ms": {"plant.actuators.rotor_lag": 0.03},
    "One step of delay": {"plant.actuators.delay_steps": 1},
    "Servo friction of 0.003, not 0.005": {"plant.vehicle.servo_friction": 0.003},
    "Servo friction of 0.01": {"plant.vehicle.servo_friction": 0.01},
    "Centre of mass 2 mm forward": {"plant.vehicle.body_center_of_mass.0": -0.002321},
    "Centre of mass 10 mm forward": {"plant.vehicle.body_center_of_mass.0": 0.005679},
    "Right rotor 3 % weak": {"plant.actuators.thrust_gain": [0.97, 1]},
    "IMU 0.5° off in pitch": {"plant.sensor_offsets.imu": [0, 0.008726, 0, 0, 0, 0]},
    "A servo 1° off": {"plant.sensor_offsets.servos": [0.017453, 0, 0, 0]},
    "Camera 1 cm off": {"plant.sensor_offsets.camera": [0.01, 0, 0]},
    "Load of 0.1 kg": {"plant.vehicle.load_mass": 0.1},
    "Load of 1.5 kg": {"plant.vehicle.load_mass": 1.5},
}
FIELD: dict[str, Changes] = {
    "Load of 0.1 kg": UNKNOWN["Load of 0.1 kg"],
    "Load of 1.5 kg": UNKNOWN["Load of 1.5 kg"],
    "A declared GPS drift of 0.5 m": {"sensors.gps.drift": 0.5},
    "Turbulence of 1, 1 and 0.5 m/s": CONDITIONS["Turbulence of 1, 1 and 0.5 m/s"],
    "GPS 300 ms late": {"sensors.gps.latency": 0.3},
}
# These options only matter under some condition: each is flown there with and without.
for _option, _condition in (
    ("controller.load_adaptation", CONDITIONS["Load of 0.3 kg"]),
    ("controller.airframe_adaptation", {"plant.actuators.thrust_gain": [0.9, 0.94]}),
    ("controller.actuator_compensation", {"actuators": {"delay_steps": 4, "rotor_lag": 0.06}}),
    ("estimator.nonlinear.fault_detection", CONDITIONS["GPS jump of 1.5 m for 5 s"]),
):
    OPTIONS[f"`{_option}=true`, under its condition"] = _condition
    OPTIONS[f"`{_option}=false`, under its condition"] = {**_condition, _option: False}


def _summary(name: str, changes: Changes) -> dict[str, Any]:
    with threadpool_limits(1):
        return fly(load_scenario(name, changes)).summary()


def row(label: str, name: str, changes: Mapping[str, Any], seeds: int) -> str:
    """Return flights completed, their mean RMSE and bounds, steps outside, and faults."""
    design_for(load_scenario(name, changes))
    with ProcessPoolExecutor() as pool:
        each = [{**changes, "seed": seed} for seed in range(seeds)]
        done = [s for s in pool.map(_summary, [name] * seeds, each) if s["status"] == "completed"]
    cells = [label, f"{len(done)}/{seeds}"]
    for measure in ("tracking_rmse", "estimation_rmse", "mean_bound") if done else ():
        means = np.mean([list(summary[measure].values()) for summary in done], axis=0)
        cells.append(" ".join(f"{mean:.4f}" for mean in means))
    cells.append(f"outside {sum(summary['steps_outside_bounds'] for summary in done)}")
    cells.append(f"not guaranteed {sum(each['steps_not_guaranteed'] or 0 for each in done)}")
    for figure in FIGURES if done and "delivery" in done[0] else ():
        cells.append(f"worst {figure} {max(each['delivery'][figure] for each in done):.3f}")
    cells.append(
        f"worst RMSE {max((max(s['tracking_rmse'].values()) for s in done), default=0):.3f}"
    )
    cells.append(f"faults {[fault['time'] for s in done for fault in s['faults']][:seeds]}")
    return " | ".join(cells)


def paper() -> Iterator[str]:
    for kind in ("zonotopic", "kalman"):
        yield row(kind, "paper", {"estimator.kind": kind}, 5)


def headline() -> Iterator[str]:
    yield from (row(name, name, {}, 10) for name in ("paper", "enhanced"))


def gazebo() -> Iterator[str]:
    for name in ("enhanced", "field", "delivery"):
        yield row(f"{name} in Gazebo", name, {"plant.kind": "gazebo"}, 5)


def options() -> Iterator[str]:
    yield from (row(label, "enhanced", changes, 2) for label, changes in OPTIONS.items())


def conditions() -> Iterator[str]:
    for label, changes in CONDITIONS.items():
        yield from (row(f"{label}: {name}", name, changes, 2) for name in ("paper", "enhanced"))


def unknown() -> Iterator[str]:
    yield from (row(label, "enhanced", changes, 2) for label, changes in UNKNOWN.items())


def field() -> Iterator[str]:
    yield from (row(label, "field", changes, 4) for label, changes in FIELD.items())


def _half_widths(name: str, changes: Changes) -> Array:
    """Return for each step those of the centre, of its velocity and of the load."""
    with threadpool_limits(1):
        log = fly(load_scenario(name, changes)).log
    load = (log["upper"] - log["lower"])[:, :3]
    return np.hstack([log["center_upper"] - log["center_lower"], load]) / 2


def bounds() -> Iterator[str]:
    for name in ("field", "delivery"):
        widths = np.vstack([_half_widths(name, {"seed": seed}) for seed in range(1, 11)])
        yield f"{name} | {widths.mean(axis=0).round(3)}"
    outage = {"duration": 25, "sensors.gps.outages": [{"start": 20, "end": 25}]}
    for seconds, widths in enumerate(_half_widths("field", outage)[-334::83], 1):
        yield f"{seconds} s without GPS | {widths.round(2)}"


def _design(name: str, mass: float, rope: float) -> str:
    scenario = load_scenario(name, {"vehicle.load_mass": mass, "vehicle.rope_length": rope})
    try:
        with threadpool_limits(1):
            design = design_for(scenario)
            rmse = fly(scenario).summary()
    except TiltrotorError as error:
        return str(error).partition(":")[0]
    worst = max(rmse["tracking_rmse"][axis] for axis in "xyz")
    return f"{design.h2_bound:.2f} ({design.solver}), {rmse['status']} {worst:.3f}"


def designs() -> Iterator[str]:
    ropes = 0.3, 0.5, 1.0, 2.0
    with ProcessPoolExecutor() as pool:
        for name in ("paper", "enhanced"):
            for mass in (0.2, 0.5, 1.0, 1.5):
                cells = pool.map(_design, [name] * len(ropes), [mass] * len(ropes), ropes)
                yield " | ".join([f"{name}, {mass} kg, ropes of {ropes} m", *cells])


_ALL = paper, headline, gazebo, options, conditions, unknown, field, bounds, designs
TABLES = {each.__name__: each for each in _ALL}

if __name__ == "__main__":
    if strange := set(sys.argv[1:]) - set(TABLES):
        sys.exit(f"unknown: {', '.join(strange)}; the tables are {', '.join(TABLES)}")
    for table in sys.argv[1:] or TABLES:
        for line in TABLES[table]():
            print(line, flush=True)
