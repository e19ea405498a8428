"""Flies `prototype` and `heavy`, and prints a line for each flight and the figures of each case.

python benchmarks/hardware.py CASE COUNT [CASE COUNT ...]
"""

import math
import sys
from typing import Any

import numpy as np

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.support.threads import use_one_blas_thread

FIRST_SEED = 1000
PLAIN_GPS = {"period": 0.2, "bounds": [0.5, 0.5], "drift": 1.5, "latency": 0.15}
DELIVERY = load_scenario("delivery").model_dump(include={"trajectory", "wind"})
ON_THE_SPOT = {
    "loads": {"a": {"at": [0, 0]}},
    "mission": [{"pick_up": "a"}, {"set_down": "here"}, {"land": "here"}],
}
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "prototype": ("prototype", {}),
    "no_feedback": ("prototype", {"sensors.servos.enabled": False}),
    "plain_gps": ("prototype", {"sensors.gps": PLAIN_GPS, "safety.enforce": True}),
    "delivery": ("prototype", {"delivery.enabled": True, **DELIVERY}),
    "heavy": ("heavy", {}),
    "gusty": ("prototype", {"delivery.enabled": True, "trajectory.shape": "hover"}),
    "windy": ("prototype", ON_THE_SPOT),
}


def changes_of(case: str, seed: int) -> dict[str, Any]:
    """Return a flight's changes. A `windy` one has 8 m/s throughout, from another side each."""
    changes = {**CASES[case][1], "seed": seed}
    if case == "windy":
        towards = [math.cos(GOLDEN_ANGLE * seed), math.sin(GOLDEN_ANGLE * seed), 0]
        changes |= {"wind.speed": 8, "wind.gusts": [{"start": 0, "direction": towards}]}
    return changes


def measure(case: str, count: int) -> None:
    """Print each flight as it ends, then the figures of those that completed."""
    done = []
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        flight = fly(load_scenario(CASES[case][0], changes_of(case, seed)))
        found, log = flight.summary(), flight.log
        hangs = ~(log.column("slack") > 0)  # or the camera may not see the load
        is_outside = ((log["truth"] < log["lower"]) | (log["truth"] > log["upper"])).any(axis=1)
        found["bounds"] = (log["upper"] - log["lower"])[hangs, :3].mean(axis=0) / 2
        found["false"] = int((is_outside & (log.column("guaranteed") == 1)).sum())
        if found["status"] == "completed":
            done.append(found)
        print(f"  {case} {seed}: {found['reason'] or figures([found])}", flush=True)
    print(f"{case}: {len(done)} of {count} complete; {figures(done) if done else ''}", flush=True)


def figures(done: list[dict[str, Any]]) -> str:
    """Sum up flights that completed."""
    rmse = np.array([[each["tracking_rmse"][axis] for axis in "xyz"] for each in done])
    bounds = np.mean([each["bounds"] for each in done], axis=0)
    outside, false, doubtful, steps = (
        sum(each[key] for each in done)
        for key in ("steps_outside_bounds", "false", "steps_not_guaranteed", "steps")
    )
    line = (
        f"RMSE {rmse.mean(axis=0).round(3)} m, at worst {rmse.max():.3f}; "
        f"bounds {bounds.round(2)} m; "
        f"of {steps} steps {outside} are outside ({false} of them guaranteed) and {doubtful} not "
        f"guaranteed; {sum(bool(each['faults']) for each in done)} blame a sensor"
    )
    if errors := [each["delivery"]["placement_error"] for each in done if "delivery" in each]:
        line += f"; placed within {np.mean(errors):.3f} m, at worst {max(errors):.3f}"
    return line


if __name__ == "__main__":
    use_one_blas_thread()
    for chosen, flights in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        measure(chosen, int(flights))
