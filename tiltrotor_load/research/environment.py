"""The Gymnasium environment, single and as a vector. docs/research.md describes both."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from tiltrotor_load.errors import InputError
from tiltrotor_load.research.fleet import Fleet
from tiltrotor_load.research.spaces import LARGEST
from tiltrotor_load.scenario import Scenario, load_scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout

_DURATION = 10.0  # s


class _Common:
    """What both forms are made with, and what both tell."""

    def _make(
        self,
        count: int,
        scenario: Scenario | str | Path = "field",
        task: str = "hover",
        observation: str = "state",
        duration: float | None = None,
        draw: bool = True,
        trajectory: Trajectory | None = None,
        max_episode_steps: int | None = None,
        render_mode: None = None,
    ) -> tuple[gymnasium.spaces.Box, gymnasium.spaces.Box]:
        if render_mode is not None:
            raise InputError("render_mode: there is none; fly the policy with --view to watch it")
        self.scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        if max_episode_steps is not None:
            duration = max_episode_steps * self.scenario.step
        duration = (self.scenario.duration or _DURATION) if duration is None else duration
        self._fleet = Fleet(self.scenario, count, task, observation, duration, draw, trajectory)
        self._is_reset, spaces = False, self._fleet.spaces
        self.observation_names, self.action_span = spaces.names, spaces.span.copy()
        return (
            gymnasium.spaces.Box(-LARGEST, LARGEST, (len(spaces.names),), np.float32),
            gymnasium.spaces.Box(-1.0, 1.0, (layout.INPUT_COUNT,), np.float32),
        )

    def _advance(self, actions: Any, shape: tuple[int, ...]) -> None:
        if not self._is_reset:
            raise gymnasium.error.ResetNeeded("call reset before step")
        actions = np.asarray(actions, float)
        if actions.shape != shape or np.isnan(actions).any():
            found = "NaN" if actions.shape == shape else f"the shape {actions.shape}"
            raise InputError(f"action: it must be numbers of the shape {shape}, but has {found}")
        self._fleet.step(actions)


class Environment(_Common, gymnasium.Env):
    """One vehicle, which is drawn anew at each reset.

    Args:
        scenario: A name, a file or a `Scenario`: the vehicle, its sensors, the wind and the path.
        task: `hover`, `tracking` or `swing`.
        observation: `state` or `sensors`.
        duration: Of an episode, in s. By default the scenario's, or else 10.
        draw: False flies the stated vehicle every time.
        trajectory: In place of the scenario's.
    """

    metadata: ClassVar[dict[str, Any]] = {"render_modes": []}  # type: ignore[misc]

    def __init__(self, scenario: Scenario | str | Path = "field", **settings: Any) -> None:
        self.observation_space, self.action_space = self._make(1, scenario, **settings)

    @property
    def drawn(self) -> dict[str, Any]:
        """The present vehicle, as keys of a scenario."""
        return self._fleet.drawn[0]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """Begin an episode. `options` may give the `time` on the path, and the `state` (20,)."""
        super().reset(seed=seed)
        self._fleet.reset(0, self.np_random, options or {})
        self._is_reset = True
        _, _, states, observations, references = self._fleet.outcomes()
        return observations[0], {"state": states[0], "reference": references[0]}

    def step(self, action: Any) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Act for `scenario.step` seconds."""
        self._advance(action, (layout.INPUT_COUNT,))
        rewards, failed, states, observations, references = self._fleet.outcomes()
        is_over = bool(self._fleet.steps[0] >= self._fleet.length)
        info = {"state": states[0], "reference": references[0]}
        return observations[0], rewards.item(), bool(failed[0]), is_over, info


class VectorEnvironment(_Common, VectorEnv):
    """`num_envs` of them, which give what Gymnasium's `SyncVectorEnv` of them would."""

    metadata: ClassVar[dict[str, Any]] = {  # type: ignore[misc]
        "render_modes": [],
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(self, num_envs: int = 1, **settings: Any) -> None:
        if num_envs < 1:
            raise InputError(f"num_envs: it must be 1 or more, not {num_envs}")
        self.num_envs = num_envs
        self.single_observation_space, self.single_action_space = self._make(num_envs, **settings)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._streams = [np_random()[0] for _ in range(num_envs)]
        self._have_ended = np.zeros(num_envs, bool)

    @property
    def drawn(self) -> list[dict[str, Any]]:
        """The present vehicles, as keys of a scenario."""
        return list(self._fleet.drawn)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Array, dict[str, Any]]:
        """Begin all episodes, or those of the option `reset_mask`. One seed is counted up."""
        count, options = self.num_envs, dict(options or {})
        if isinstance(seed, int | np.integer):
            seed = range(seed, seed + count)
        seeds = [None] * count if seed is None else list(seed)
        chosen = np.asarray(options.pop("reset_mask", [True] * count), bool)
        if len(seeds) != count or chosen.shape != (count,):
            raise InputError(f"seed and reset_mask: a list needs {count} entries")
        for index in np.flatnonzero(chosen).tolist():
            if (own := seeds[index]) is not None:
                self._streams[index] = np_random(int(own))[0]
            self._fleet.reset(index, self._streams[index], options)
        self._have_ended[chosen], self._is_reset = False, True
        _, _, states, observations, references = self._fleet.outcomes()
        return observations, self._infos(states, references)

    def step(self, actions: Any) -> tuple[Array, Array, Any, Any, dict[str, Any]]:
        """Act for `scenario.step` seconds. An episode that ended at the last step begins anew."""
        self._advance(actions, (self.num_envs, layout.INPUT_COUNT))
        for index in np.flatnonzero(self._have_ended).tolist():
            self._fleet.reset(index, self._streams[index], {})
        rewards, failed, states, observations, references = self._fleet.outcomes()
        are_over = self._fleet.steps >= self._fleet.length
        self._have_ended = np.logical_or(failed, are_over)
        return observations, rewards, failed, are_over, self._infos(states, references)

    def _infos(self, states: Array, references: Array) -> dict[str, Any]:
        masks = {name: np.ones(self.num_envs, bool) for name in ("_state", "_reference")}
        return {"state": states, "reference": references, **masks}
