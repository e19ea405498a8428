"""Flies a policy of the Gymnasium environment as a scenario's controller."""

from typing import Any

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.research.sensing import chances
from tiltrotor_load.research.spaces import Spaces, observe
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout


class Policy:
    """A controller that observes and acts as in `TiltrotorLoad-v0`. It does not need Gymnasium.

    As `controller.kind: tiltrotor_load:Policy`, it is the network in `controller.options.layers`:
    a list of matrices, each with its bias as the last column, and with tanh between them. For any
    other policy, subclass it and write `act`.

    It observes the estimate in place of the true state. With `controller.options.observation:
    sensors`, it gets the readings that the estimate implies, with their periods and latencies.

    Attributes:
        observation_names: Of an observation's entries.
    """

    def __init__(self, scenario: Scenario) -> None:
        options = scenario.controller.options
        self._scenario, self._spaces = (
            scenario,
            Spaces(scenario, options.get("observation", "state")),
        )
        self.observation_names = self._spaces.names
        self.preview_steps = self._spaces.preview_steps
        if type(self).act is Policy.act:
            self._layers = _checked(options.get("layers"), len(self.observation_names))
        self._action = np.zeros(layout.INPUT_COUNT)
        self.take_over()
        goal = self._spaces.goals(Reference(*np.zeros((3, self.preview_steps + 1, 4))))[0]
        observe.prepare(*self._arguments(np.zeros(layout.AUGMENTED_COUNT), goal))

    def act(self, observation: Array) -> Array:
        """Return the 4 actions for an observation. They are clipped to ±1."""
        values = observation
        for number, layer in enumerate(self._layers):
            values = layer[:, :-1] @ (np.tanh(values) if number else values) + layer[:, -1]
        return values

    def take_over(self) -> None:
        """Begin an episode."""
        self._recall, self._index = self._spaces.first_recall, 0

    def observe(self, inputs: Array) -> None:
        """Take another controller's command for the last action."""
        self._action = np.clip((inputs - self._spaces.center) / self._spaces.span, -1, 1)

    def command(self, estimate: Estimate, reference: Reference) -> Array:
        """Return the 4 inputs, as any `Controller` does."""
        spaces = self._spaces
        arguments = self._arguments(np.asarray(estimate.state, float), spaces.goals(reference)[0])
        (self._recall, observation), self._index = observe(*arguments), self._index + 1
        action = np.asarray(self.act(observation.astype(np.float32)), float)
        if action.shape != (layout.INPUT_COUNT,):
            raise InputError(f"act must return 4 numbers, not the shape {action.shape}")
        self._action = np.clip(action, -1, 1)
        inputs = spaces.center + spaces.span * self._action
        return np.clip(inputs, *self._scenario.vehicle.input_limits)

    def _arguments(self, state: Array, goal: Array) -> tuple[Any, ...]:
        view, chance, stopped = self._spaces.view, None, np.zeros(layout.INPUT_COUNT)
        if view.senses is not None:
            errors = np.zeros((1, len(view.senses.offsets)))
            chance = chances(self._scenario, np.array([self._index]), errors, None)[0]
        return self._recall, state, self._action, stopped, goal, chance, view.senses, view


def _checked(layers: Any, size: int) -> list[Array]:
    place = "controller.options.layers"
    try:
        matrices = [np.array(layer, float) for layer in layers]
    except (TypeError, ValueError):
        raise InputError(f"{place}: it must be a list of matrices, or else write `act`") from None
    for number, matrix in enumerate(matrices):
        if matrix.shape[1:] != (size + 1,) or not np.isfinite(matrix).all():
            raise InputError(f"{place}.{number}: each row needs {size} weights and a bias")
        size = len(matrix)
    if size != layout.INPUT_COUNT:
        raise InputError(f"{place}: the last one needs {layout.INPUT_COUNT} rows")
    return matrices
