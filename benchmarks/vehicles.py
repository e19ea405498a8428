"""Draws vehicles of any size, given by data-sheet keys alone, and checks and flies each.

    python benchmarks/vehicles.py FIRST_SEED COUNT [--check-lost] [--spoiled]

The aircraft weighs 0.5 to 25 kg, its load 10 to 40 % of that, and its rope is 0.3 to 10 m long.
Its proportions are the paper's within ±25 %. Each flies the paper's mission, in a wind that grows
with its size from 7 to 9 m/s along each axis, and is itself wrong within the tolerances.
A check takes far longer than a flight, so `--check-lost` checks only those that do not fly.
With `--spoiled`, each has one figure that is far worse, so that many do not.
"""

import math
import sys
from operator import attrgetter
from typing import Any

import numpy as np

from tiltrotor_load import InputError, TiltrotorError, fly, load_scenario
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import changed
from tiltrotor_load.simulation.preflight import check
from tiltrotor_load.support.threads import use_one_blas_thread

SPOILS = (
    ("vehicle.max_thrust", 0.5),
    ("vehicle.max_servo_torque", 0.1),
    ("vehicle.rotor.drag", 3),
    ("actuators.servo.max_rate_deg", 0.05),
    ("actuators.servo.time_constant", 6),
    ("wind.speed", 2),
)


def data_sheets(seed: int) -> dict[str, Any]:
    """Return the changes to `prototype` that state one vehicle."""
    random = np.random.default_rng(seed)

    def about(value: float) -> float:
        return value * random.uniform(0.75, 1.25)

    mass, rope = (math.exp(random.uniform(*np.log(ends))) for ends in ((0.5, 25), (0.3, 10)))
    load, size = mass * random.uniform(0.1, 0.4), (mass / 1.9) ** 0.4
    span, pod, arm = about(0.275 * size), about(0.06 * mass), about(0.045 * size)
    hover, radius = (mass + load) * 9.81 / 2, about(0.46 * span)
    thrust_coefficient = 9.5e-6 * (radius / 0.127) ** 4
    thruster = {"mass": pod, "inertia": pod * (0.3 * arm) ** 2, "center_of_mass": [0, 0, arm]}
    height, body = about(0.056 * size), mass - 2 * pod
    vehicle = {
        "load_mass": load,
        "load_inertia": 1e-3 * load ** (5 / 3),
        "load_drag_area": about(0.016 * load ** (2 / 3)),
        "rope_length": rope,
        "rope_friction": 0.002 * mass,
        "attachment_to_center": [0, 0, about(0.119 * size)],
        "body_mass": body,
        "body_inertia": [about(body * (each * size) ** 2) for each in (0.06, 0.04, 0.06)],
        "body_drag_area": about(0.03 * size**2),
        "body_center_of_mass": [0, 0, about(-0.045 * size)],
        "right_thruster": thruster | {"pivot": [0, -span, height]},
        "left_thruster": thruster | {"pivot": [0, span, height]},
        "thrust_coefficient": thrust_coefficient,
        "torque_coefficient": 0.14 * radius * thrust_coefficient,
        "max_thrust": about(2.3 * hover),
        "max_servo_torque": (torque := about(3 * hover * arm)),
        "servo_friction": 0.005 * torque,
        "rotor": {"radius": radius, "inertia": 4e-5 * (radius / 0.127) ** 4, "drag": about(0.018)},
    }
    slowness = math.sqrt(size)
    servo = {
        "time_constant": about(0.055 * slowness),
        "max_rate_deg": about(350 / slowness),
        "friction": 0.015 * torque,
        "inertia": None,
    }
    lag = about(0.035 * size)
    return {
        "seed": seed,
        "vehicle": vehicle,
        "actuators": {"rotor_lag": lag, "rotor_lag_down": 2 * lag, "servo": servo},
        "battery.capacity_wh": 60 * mass,
        "wind.speed": min(9 * slowness, 9),
    }


def spoiled(scenario: Scenario) -> Scenario:
    """Return it with the one of `SPOILS` that its seed picks."""
    key, factor = SPOILS[scenario.seed % len(SPOILS)]
    return changed(scenario, {key: factor * attrgetter(key)(scenario)})


def main(first: int, count: int, checks_all: bool, spoils: bool) -> None:
    """Print a line for each vehicle, and the totals."""
    flown = unwarned = warned_in_vain = 0
    for seed in range(first, first + count):
        scenario = load_scenario("prototype", data_sheets(seed))
        try:
            scenario = spoiled(scenario) if spoils else scenario
        except InputError as error:
            print(f"{seed}: refused: {error}", flush=True)
            continue
        try:
            flight = fly(scenario)
            has_flown, errors = flight.status == "completed", flight.summary()["tracking_rmse"]
            ending = flight.reason or f"RMSE {max(errors[axis] for axis in 'xyz'):.2f} m"
        except TiltrotorError as error:
            has_flown, ending = False, str(error)
        problems = check(scenario).problems if checks_all or not has_flown else []
        flown += has_flown
        unwarned += not (has_flown or problems)
        warned_in_vain += has_flown and bool(problems)
        vehicle, keys = scenario.vehicle, [each.partition(":")[0] for each in problems]
        sizes = f"{vehicle.aircraft_mass:.1f} + {vehicle.load_mass:.2f} kg"
        print(f"{seed}: {sizes} on {vehicle.rope_length:.1f} m: {ending}", *keys, flush=True)
    print(f"{flown} of {count} flew")
    print(f"check missed {unwarned} that did not")
    if checks_all:
        print(f"and warned of {warned_in_vain} that did")


if __name__ == "__main__":
    use_one_blas_thread()
    first_seed, how_many = map(int, sys.argv[1:3])
    main(first_seed, how_many, "--check-lost" not in sys.argv, "--spoiled" in sys.argv)
