"""Nonlinear model predictive control, by real-time iteration on the public model.

tiltrotor-load fly field --set controller.kind=examples/mpc.py:Mpc

Its states are the model's 20 and the 4 inputs that act, and it chooses the inputs' rates. At each
node of the horizon it takes one Gauss-Newton step of multiple shooting, by Riccati's recursion.
The wind, the load and the airframe's errors are held at their estimates, which removes offsets.
Limits are kept by clipping the plan.
"""

from collections import deque

import numpy as np
from scipy.linalg import expm

from tiltrotor_load import Estimate, Model, Reference, Scenario
from tiltrotor_load.vehicle import layout

NODES, STEPS = 30, 5  # in the horizon; control steps from one node to the next
X, U = slice(0, 20), slice(20, 24)  # in a node


class Mpc:
    """`controller.options` may replace any of the deviations that cost one unit."""

    def __init__(self, scenario: Scenario) -> None:
        self.model, self.step, self.actuators = Model(scenario), scenario.step, scenario.actuators
        self.preview_steps = NODES * STEPS + self.actuators.delay_steps
        unit = {"position": 0.1, "velocity": 0.3, "yaw": 0.1, "angle": 1.0, "angle_rate": 1.0}
        unit |= {"thrust_rate": self.model.hover.inputs[0]}
        unit |= {"servo_rate": 1.0 if self.actuators.servo.takes_angles else 0.2}
        unit |= scenario.controller.options
        units = [unit[name] for name in ("position", "angle", "velocity", "angle_rate")]
        units = np.repeat([*units, np.inf], [3, 7, 3, 7, 4])
        units[layout.YAW] = unit["yaw"]
        self.Q = np.diag(units**-2.0)
        self.R = np.diag(np.repeat([unit["thrust_rate"], unit["servo_rate"]], 2) ** -2.0)
        self.inputs = self.model.hover.inputs.copy()
        self.pending = deque([self.inputs] * self.actuators.delay_steps)
        self.take_over()

    def take_over(self) -> None:
        self.index = 0

    def observe(self, inputs: np.ndarray) -> None:
        self.inputs = inputs
        self.pending = deque([inputs] * len(self.pending))

    def command(self, estimate: Estimate, reference: Reference) -> np.ndarray:
        held = estimate.state[layout.FORCE], estimate.load, estimate.airframe
        state = estimate.state[X]
        for inputs in self.pending:  # to the step at which this command will act
            state = self.model.step(state, inputs, *held)
        now, phase = np.append(state, self.inputs), self.index % STEPS
        if self.index == 0:
            self.nodes = np.tile(now, (NODES + 1, 1))
        if phase == 0:
            self.improve(now, reference.window(len(self.pending), NODES * STEPS + 1), held)
        self.index += 1

        planned = self.nodes[0] + phase / STEPS * (self.nodes[1] - self.nodes[0])
        rate = self.rates[0] - self.gain @ (now - planned)
        self.inputs = np.clip(self.inputs + self.step * rate, *self.model.input_limits)
        self.pending.append(self.inputs)
        self.pending.popleft()
        lead = self.actuators.rotor_lag * rate * [1, 1, 0, 0]
        return np.clip(self.inputs + lead, *self.model.input_limits)

    def improve(self, now: np.ndarray, reference: Reference, held: tuple) -> None:
        """Shift the plan by one node, and bring it one step nearer to the optimum."""
        nodes = np.vstack([self.nodes[1:], self.nodes[-1:]])
        rates = np.zeros((NODES, 4))
        wanted = np.tile(np.concatenate(self.model.hover), (NODES + 1, 1))
        wanted[:, layout.REGULATED] = reference.position[::STEPS]
        wanted[:, layout.REGULATED_RATES] = reference.velocity[::STEPS]
        wanted[:, layout.YAW] += 2 * np.pi * np.round((now - wanted[0])[layout.YAW] / 2 / np.pi)

        # About each node, the next is at nodes[k] + drift + A (z - nodes[k]) + B rate.
        f, point = self.model.derivative, (nodes[:-1, X], nodes[:-1, U], *held)
        slopes = np.zeros((NODES, 29, 29))
        slopes[:, X, X], slopes[:, X, U] = f.jacobian("state")(*point), f.jacobian("inputs")(*point)
        slopes[:, U, 24:28], slopes[:, X, 28] = np.eye(4), f(*point)
        A, B, drift = np.split(expm(STEPS * self.step * slopes)[:, :24], [24, 28], axis=2)
        gaps = nodes[:-1] + drift[..., 0] - nodes[1:]

        gradients, laws = (nodes - wanted) @ self.Q, []
        P, p = self.Q, gradients[-1]
        for k in reversed(range(NODES)):
            p = p + P @ gaps[k]
            G = np.linalg.solve(self.R + B[k].T @ P @ B[k], B[k].T)
            K = G @ P @ A[k]
            laws.insert(0, (K, G @ p))
            closed = A[k] - B[k] @ K
            P, p = self.Q + K.T @ self.R @ K + closed.T @ P @ closed, gradients[k] + closed.T @ p

        change = now - nodes[0]
        for k, (K, offset) in enumerate(laws):
            nodes[k] += change
            rates[k] = -K @ change - offset
            change = A[k] @ change + B[k] @ rates[k] + gaps[k]
        nodes[-1] += change
        nodes[:, U] = np.clip(nodes[:, U], *self.model.input_limits)
        self.nodes, self.rates, self.gain = nodes, rates, laws[0][0]
