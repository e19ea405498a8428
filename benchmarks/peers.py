"""Other libraries at comparable work. They come with the extra `benchmarks`."""

import importlib
import time
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix

from tiltrotor_load import TiltrotorError
from tiltrotor_load.sets import Zonotope
from tiltrotor_load.support.arrays import Array


def _imported(module: str, name: str) -> Any:
    try:
        return getattr(importlib.import_module(module), name)
    except ImportError as error:
        raise TiltrotorError(f"{error}; pip install -e '.[benchmarks]' brings it") from error


def rotorpy_speed(step: float, duration: float = 10.0) -> float:
    """Return how many times real time RotorPy flies a circle. It has no load and no estimator."""
    parameters = _imported("rotorpy.vehicles.crazyflie_params", "quad_params")
    environment = _imported("rotorpy.environments", "Environment")(
        _imported("rotorpy.vehicles.multirotor", "Multirotor")(parameters),
        _imported("rotorpy.controllers.quadrotor_control", "SE3Control")(parameters),
        _imported("rotorpy.trajectories.circular_traj", "ThreeDCircularTraj")(),
        sim_rate=1 / step,
    )
    began = time.perf_counter()
    flown = environment.run(t_final=duration)["time"][-1]
    return float(flown / (time.perf_counter() - began))


def zonoopt_step(transition: Array, noise: Zonotope, start: Zonotope, order: int) -> float:
    """Return the seconds that ZonoOpt takes to map a zonotope, add to it and reduce it.

    That is a step of the paper's estimator without its intersections. Each begins at `start`, as
    a set that is never intersected grows without bound.
    """
    zono, mapped, summed = (
        _imported("zonoopt", name) for name in ("Zono", "affine_map", "minkowski_sum")
    )
    matrix = csc_matrix(transition)
    first, added = (zono(csc_matrix(each.generators), each.center) for each in (start, noise))
    durations = []
    for _ in range(200):
        began = time.perf_counter()
        summed(mapped(first, matrix), added).reduce_order(order * len(transition))
        durations.append(time.perf_counter() - began)
    return float(np.mean(durations))
