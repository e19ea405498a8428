"""Many episodes side by side, which one call of machine code advances."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.errors import InputError
from tiltrotor_load.research.builds import Factory
from tiltrotor_load.research.episodes import START_CHANCES, TASKS, Rules, begin, proceed
from tiltrotor_load.research.sensing import chances
from tiltrotor_load.research.spaces import Spaces
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.drawing import random_stream
from tiltrotor_load.simulation.sensor_errors import SensorErrors
from tiltrotor_load.simulation.wind import DrydenTurbulence, gusts_at
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.native import patiently
from tiltrotor_load.support.records import packed
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.trajectory.settings import MAX_DURATION
from tiltrotor_load.vehicle import layout

_RECORD = 2**15  # steps of noise and turbulence, at any of which an episode may start
_ANY_STATE = np.full(layout.STATE_COUNT, np.nan)


class Fleet:
    """`count` vehicles, each in its own episode. `Environment` describes the other arguments.

    Attributes:
        drawn: For each vehicle, what was drawn.
        steps: That each has made since its `reset`.
        length: Of an episode, in steps.
    """

    def __init__(
        self,
        scenario: Scenario,
        count: int,
        task: str,
        observation: str,
        duration: float,
        draws: bool,
        trajectory: Trajectory | None,
    ) -> None:
        _check(scenario, task, duration)
        self.spaces = spaces = Spaces(scenario, observation)
        self._factory = Factory(scenario, draws, observation == "sensors")
        self._rules = Rules(
            *(TASKS[task], spaces.view, spaces.first_recall, spaces.center, spaces.span),
            *(scenario.max_position_error, range(self._factory.longest_delay)),
        )
        self._step, self.length = scenario.step, math.ceil(duration / scenario.step - 1e-9)
        self._lay_out_the_path(scenario, task, trajectory or plan_of(scenario).route)
        self._record_chance(self._factory.undrawn, observation == "sensors")

        self.drawn: list[dict[str, Any]] = [{}] * count
        self.steps, self._on_path, self._on_record = np.zeros((3, count), int)
        build, _ = self._factory.build(np.random.default_rng(0))
        moment = self._goals[0], self._gusts[0], self._chances[0]
        start = np.append(np.zeros(START_CHANCES), _ANY_STATE)
        with patiently():
            begin.prepare(start, *moment, build, self._rules)
        episode, outcome = begin(start, *moment, build, self._rules)
        self._example = episode, np.zeros(layout.INPUT_COUNT), *moment, build, self._rules
        self._arguments = [np.tile(packed(each)[1], (count, 1)) for each in self._example]
        self._results = np.tile(packed((episode, outcome))[1], (count, 1))
        self._bind()

    def _lay_out_the_path(self, scenario: Scenario, task: str, route: Trajectory) -> None:
        self._starts = (
            max(round(min(route.duration, MAX_DURATION) / self._step) - self.length, 0) + 1
        )
        count = self._starts + self.length + self.spaces.preview_steps + 1
        times = np.arange(count, dtype=float) * self._step
        path = route if task == "tracking" else Resting(route.sample(times[:1])[0][0])
        self._goals = self.spaces.goals(path.sample(times))
        self._gusts = gusts_at(times, scenario.wind)

    def _record_chance(self, scenario: Scenario, with_sensors: bool) -> None:
        indices, seed = np.arange(_RECORD + self.length + 1), scenario.seed
        self._turbulence, self._chances = np.zeros((len(indices), 3)), np.zeros((len(indices), 2))
        if any((turbulence := scenario.wind.turbulence).intensity):
            air = DrydenTurbulence(turbulence, self._step, random_stream(seed, "wind"))
            self._turbulence = air.next(len(indices))
        if with_sensors:
            plant = scenario.plant.model_copy(update={"sensor_offsets": {}})  # a `Build` has them
            scenario = scenario.model_copy(update={"plant": plant})
            stamps = indices.astype(float) * self._step
            errors = [SensorErrors(scenario, n).draw(stamps) for n in scenario.sensors.by_name()]
            spare = random_stream(seed, "distance")
            self._chances = chances(scenario, indices, np.hstack(errors), spare)

    def _bind(self) -> None:
        with patiently():
            function, _ = proceed.mapped(len(self.steps), *self._example)
        self._buffer, self._run = function.buffer()
        self._function = function  # the buffer does not keep it alive
        for index, array in enumerate(self._arguments):
            self._buffer.set_arg(index, array.reshape(-1).data)
        self._buffer.set_res(0, self._results.reshape(-1).data)

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_buffer", "_run", "_function")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._bind()

    def reset(self, index: int, random: np.random.Generator, options: Mapping[str, Any]) -> None:
        """Give one of them a new vehicle and a new start."""
        build, self.drawn[index] = self._factory.build(random)
        on_path, on_record = int(random.integers(self._starts)), random.integers(_RECORD)
        start = np.concatenate([random.uniform(-1, 1, START_CHANCES), _ANY_STATE])
        if options:
            on_path, start[START_CHANCES:] = self._chosen(on_path, options)
        wind = self._gusts[on_path] + self._turbulence[on_record]
        moment = self._goals[on_path], wind, self._chances[on_record]
        episode, outcome = begin(start, *moment, build, self._rules)
        self._results[index] = np.concatenate([packed(episode)[1], packed(outcome)[1]])
        self._arguments[-2][index] = packed(build)[1]
        self.steps[index], self._on_path[index], self._on_record[index] = 0, on_path, on_record

    def _chosen(self, on_path: int, options: Mapping[str, Any]) -> tuple[int, Array]:
        if unknown := sorted(options.keys() - {"time", "state"}):
            raise InputError(f"options: {shown(unknown[0])} is unknown; use time or state")
        if "time" in options:
            latest = (self._starts - 1) * self._step
            if not 0 <= options["time"] <= latest:
                raise InputError(f"options: time must be from 0 to {latest:g} s")
            on_path = round(options["time"] / self._step)
        state = np.asarray(options.get("state", _ANY_STATE), float)
        if state.shape != _ANY_STATE.shape:
            raise InputError(f"options: state needs {len(_ANY_STATE)} numbers, not {state.shape}")
        return on_path, state

    def step(self, actions: Array) -> None:
        """Advance all, by a row of four numbers for each. Past its end, an episode's goal stays."""
        episodes, wanted, goals, winds, chance, *_ = self._arguments
        episodes[:], wanted[:] = self._results[:, : episodes.shape[1]], actions
        self.steps += 1
        made = np.minimum(self.steps, self.length)
        on_path, on_record = self._on_path + made, self._on_record + made
        goals[:], chance[:] = self._goals[on_path], self._chances[on_record]
        winds[:] = self._gusts[on_path] + self._turbulence[on_record]
        self._run()

    def outcomes(self) -> tuple[Array, NDArray[np.bool_], Array, NDArray[Any], Array]:
        """Return copies of each `Outcome`'s four fields, and each reference's x, y, z and yaw."""
        told = self._results[:, self._arguments[0].shape[1] :]
        state, observation = slice(2, 2 + layout.STATE_COUNT), slice(2 + layout.STATE_COUNT, None)
        references = self._goals[self._on_path + np.minimum(self.steps, self.length), :4]
        seen = told[:, observation].astype(np.float32)
        return told[:, 0].copy(), told[:, 1] > 0, told[:, state].copy(), seen, references


def _check(scenario: Scenario, task: str, duration: float) -> None:
    if task not in TASKS:
        raise InputError(f"task: {shown(task)} is unknown; use {', '.join(TASKS)}")
    if not 0 < duration <= MAX_DURATION:
        raise InputError(f"duration: it must be above 0 and at most {MAX_DURATION:g} s")
    for key, is_asked_for in {
        "plant.kind: the environment flies only the analytic model": scenario.plant.kind != "model",
        "plant.thrust_loss: the environment has no faults": scenario.plant.thrust_loss,
        "sensors: the environment has no outages, biases, losses or spikes": (
            scenario.sensors != scenario.sensors.as_stated()
        ),
    }.items():
        if is_asked_for:
            raise InputError(f"{key}; train without, and then fly the policy in this scenario")
