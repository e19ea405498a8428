"""Flies `prototype` and `heavy` on seeds from 200, and prints a line for each case.

python benchmarks/hardware.py CASE COUNT [CASE COUNT ...]
"""

import sys
from typing import Any

import numpy as np

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.support.threads import use_one_blas_thread

FIRST_SEED = 200
PLAIN_GPS = {"period": 0.2, "bounds": [0.5, 0.5], "drift": 1.5, "latency": 0.15}
DELIVERY = load_scenario("delivery").model_dump(include={"trajectory", "wind"})
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "prototype": ("prototype", {}),
    "no_feedback": ("prototype", {"sensors.servos.enabled": False}),
    "plain_gps": ("prototype", {"sensors.gps": PLAIN_GPS, "safety.enforce": True}),
    "delivery": ("prototype", {"delivery.enabled": True, **DELIVERY}),
    "heavy": ("heavy", {}),
}


def measure(case: str, count: int) -> None:
    """Print each flight that did not complete, then the figures of those that did."""
    name, changes = CASES[case]
    done = []
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        found = fly(load_scenario(name, {**changes, "seed": seed})).summary()
        if found["status"] == "completed":
            done.append(found)
        else:
            print(f"  seed {seed}: {found['reason']}", flush=True)
    rmse, bounds = (
        np.array([[each[key][axis] for axis in "xyz"] for each in done]).reshape(-1, 3)
        for key in ("tracking_rmse", "mean_bound")
    )
    outside, doubtful, steps = (
        sum(each[key] for each in done)
        for key in ("steps_outside_bounds", "steps_not_guaranteed", "steps")
    )
    line = f"{case}: {len(done)} of {count} complete"
    if done:
        line += f"; RMSE {rmse.mean(axis=0).round(3)} m, at worst {rmse.max():.3f}"
        line += f"; bounds {bounds.mean(axis=0).round(2)} m; of {steps} steps {outside} are outside"
        line += (
            f" and {doubtful} not guaranteed; {sum(bool(d['faults']) for d in done)} blame a sensor"
        )
    if errors := [each["delivery"]["placement_error"] for each in done if "delivery" in each]:
        line += f"; placed within {np.mean(errors):.3f} m, at worst {max(errors):.3f}"
    print(line, flush=True)


if __name__ == "__main__":
    use_one_blas_thread()
    for chosen, flights in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
        measure(chosen, int(flights))
