"""A linear-quadratic regulator of your own.

tiltrotor-load fly enhanced --set controller.kind=examples/own_controller.py:Regulator
"""

import numpy as np
from scipy.linalg import solve_discrete_are

from tiltrotor_load import Estimate, Reference, Scenario, hover, linearise
from tiltrotor_load.vehicle import layout


class Regulator:
    """Holds the hover angles while it follows a path of zero yaw. It has no integral action."""

    def __init__(self, scenario: Scenario) -> None:
        self._hover = hover(scenario.vehicle)
        A, B, _ = linearise(scenario.vehicle, *self._hover).zero_order_hold(scenario.step)
        Q, R = np.eye(layout.STATE_COUNT), np.diag([0.5, 0.5, 3000, 3000])
        Q[layout.POSITION] *= scenario.controller.options.get("position_weight", 20)
        Q[layout.ANGLE_RATES] *= 0.02
        P = solve_discrete_are(A, B, Q, R)
        self._gain = np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)

    def command(self, estimate: Estimate, reference: Reference) -> np.ndarray:
        wanted = self._hover.state.copy()
        wanted[layout.REGULATED] = reference.position[0]
        wanted[layout.REGULATED_RATES] = reference.velocity[0]
        return self._hover.inputs - self._gain @ (estimate.state[layout.STATE] - wanted)
