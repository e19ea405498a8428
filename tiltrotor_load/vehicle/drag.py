"""The air's force on the load, for any vehicle, without building that vehicle's model."""

import casadi as ca
import numpy as np

from tiltrotor_load.support.symbolic import Evaluator, traced
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.dynamics import flat_plate_drag
from tiltrotor_load.vehicle.parameters import Vehicle


def _on_load(state: ca.SX, wind: ca.SX, factor: ca.SX) -> list[ca.SX]:
    airflow = wind - state[layout.VELOCITY]
    return [flat_plate_drag(factor, kinematics.world_from_load(state), airflow)]


def load_drag(vehicle: Vehicle) -> Evaluator:
    """Return the map from the 20 states and the wind (m/s) to ``[force]`` (N), in the world."""
    kernel = traced(_on_load, layout.STATE_COUNT, 3, 1)
    return kernel.interpreted(np.array([vehicle.load_drag_factor]))
