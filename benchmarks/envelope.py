"""Finds the greatest acceleration at which each built-in shape is flown, in still air.

python benchmarks/envelope.py SCENARIO [SCENARIO ...]
"""

import itertools
import sys

import numpy as np

from tiltrotor_load import build_trajectory, fly, load_scenario
from tiltrotor_load.support.threads import use_one_blas_thread
from tiltrotor_load.trajectory.feasibility import needs

SEEDS = range(200, 203)
SHAPES = ("circle", 1), ("circle", 5), ("figure_eight", 5)


def measure(name: str, shape: str, radius: float) -> None:
    """Raise the limit by 1 m/s² at a time, and print the last at which every seed completes."""
    flown = "none"
    for acceleration in itertools.count(1):
        limits = {"speed": 50, "acceleration": acceleration, "jerk": 500}
        path = {"shape": shape, "radius": radius, "laps": 2, "lap_time": 1, "limits": limits}
        worst = 0.0
        for seed in SEEDS:
            scenario = load_scenario(name, {"trajectory": path, "wind.speed": 0, "seed": seed})
            flight = fly(scenario)
            if flight.status != "completed":
                print(f"{name}, {shape} of {radius} m: {flown}; then {flight.reason}", flush=True)
                return
            worst = max(worst, flight.summary()["peak_error"])
        trajectory = build_trajectory(scenario)
        times, _, tilt = needs(trajectory, scenario.vehicle)
        speed = np.linalg.norm(trajectory.sample(times).velocity, axis=1).max()
        flown = f"{acceleration} m/s², {speed:.1f} m/s, tilt {np.degrees(tilt.max()):.0f}°"
        flown += f", peak error {worst:.2f} m"


if __name__ == "__main__":
    use_one_blas_thread()
    for chosen, case in itertools.product(sys.argv[1:], SHAPES):
        measure(chosen, *case)
