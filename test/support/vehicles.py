"""Vehicles and states for the tests of the model."""

import numpy as np

from tiltrotor_load import load_scenario

OTHER = {
    "vehicle.load_mass": 0.9,
    "vehicle.load_inertia": [2e-3, 3e-3, 4e-3],
    "vehicle.rope_length": 0.8,
    "vehicle.body_mass": 2.1,
    "vehicle.body_inertia": [[0.02, 1e-3, -2e-3], [1e-3, 0.015, 5e-4], [-2e-3, 5e-4, 0.03]],
    "vehicle.attachment_to_center": [0.01, -0.02, 0.15],
    "vehicle.right_thruster.mass": 0.15,
    "vehicle.right_thruster.inertia": [2e-4, 3e-4, 4e-4],
    "vehicle.left_thruster.center_of_mass": [0.004, 0.002, 0.05],
    "vehicle.thruster_inclination_deg": 9,
    "vehicle.rope_friction": 0.01,
    "vehicle.gravity": 9.5,
}
VEHICLES = {"paper": load_scenario().vehicle, "other": load_scenario("paper", OTHER).vehicle}


def random_state(random):
    return np.concatenate([random.uniform(-0.8, 0.8, 10), random.uniform(-2, 2, 10)])
