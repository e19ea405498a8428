"""The Gymnasium environment's speed on one core, beside RotorPy's single vehicle.

python benchmarks/environment.py [SCENARIO ...]

Actions are random, so episodes are short, and their resets are part of the time.
"""

import sys
import time
import timeit

import gymnasium
import numpy as np
from peers import rotorpy_speed

from tiltrotor_load import load_scenario
from tiltrotor_load.support.threads import use_one_blas_thread

NAME, COUNT, STEPS, REPEATS = "tiltrotor_load:TiltrotorLoad-v0", 256, 100, 5


def measure(name: str, observation: str) -> None:
    """Print the medians of the repeats, each of which runs RotorPy too."""
    scenario, random = load_scenario(name), np.random.default_rng(0)
    single = gymnasium.make(NAME, scenario=scenario, observation=observation)
    vector = gymnasium.make_vec(NAME, COUNT, scenario=scenario, observation=observation)
    single.reset(seed=0), vector.reset(seed=0)
    found = []
    for _ in range(REPEATS):
        reset = np.median(timeit.repeat(single.reset, number=1, repeat=STEPS))
        began = time.perf_counter()
        for actions in random.uniform(-1, 1, (STEPS, COUNT, 4)):
            vector.step(actions)
        rate = COUNT * STEPS / (time.perf_counter() - began)
        found.append((1000 * reset, rate, rate * scenario.step / rotorpy_speed(scenario.step, 3)))
    reset, rate, ratio = np.median(found, axis=0)
    print(
        f"{name}, {observation}: a reset takes {reset:.2f} ms; {COUNT} vehicles make "
        f"{rate:,.0f} steps a second, {ratio:.0f} times RotorPy's",
        flush=True,
    )


if __name__ == "__main__":
    use_one_blas_thread()
    for chosen in sys.argv[1:] or ["field", "prototype"]:
        for observed in ("state", "sensors"):
            measure(chosen, observed)
