"""The tasks, and one episode as pure steps: the world's own, with an observation and a reward."""

import math

import casadi as ca

from tiltrotor_load.control import heading
from tiltrotor_load.research.builds import Build
from tiltrotor_load.research.spaces import Recall, View, observe
from tiltrotor_load.simulation.plants.model import Motion, move
from tiltrotor_load.simulation.truth import in_the_wind
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.support.steps import composed, step
from tiltrotor_load.support.symbolic import clipped, is_known
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import Actuation, actuate
from tiltrotor_load.vehicle.constants import vehicle_in
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME
from tiltrotor_load.vehicle.equilibrium import Equilibrium, newton_step
from tiltrotor_load.vehicle.kinematics import Z_AXIS, own_load, world_from_load

START_CHANCES = 6  # numbers within ±1 that place a start
_NEWTON_STEPS = 3  # from the stated vehicle's hover to a drawn one's
_YAW_OFFSET = 0.2  # rad, at the start
_YAW_UNIT, _ACTION_UNIT = 0.3, 0.1  # the error in rad, and the change in a step, that cost 1


class Task(Record):
    """How an episode starts, and what costs 1."""

    offset: Value  # m along each axis, at most
    least_swing: Value  # rad
    most_swing: Value  # rad
    position_unit: Value  # m
    swing_unit: Value  # rad of a pendulum's amplitude, as it passes its lowest point


TASKS = {
    "hover": Task(0.5, 0.0, math.radians(5), 0.25, 0.25),
    "tracking": Task(0.2, 0.0, math.radians(20), 0.25, 0.5),
    "swing": Task(0.0, math.radians(15), math.radians(35), 1.0, 0.05),
}


class Rules(Record):
    """What all episodes of an environment share."""

    task: Task
    view: View
    first_recall: Recall
    center: Value  # (4,) see `Spaces`
    span: Value  # (4,)
    farthest: Value  # m from the reference
    delays: range  # up to the longest


class Episode(Record):
    """The state of one."""

    motion: Motion
    wind: Value  # (3,) m/s, during the next step
    reached: Value  # (4,) see `Actuation`
    on_their_way: tuple[Value, ...]  # the inputs of earlier commands, the latest first
    action: Value  # (4,) the last
    recall: Recall


class Outcome(Record):
    """What a step tells."""

    reward: Value
    has_failed: Value  # 1 or 0
    state: Value  # (20,) the true one
    observation: Value


@composed
def begin(
    start: Value, goal: Value, wind: Value, chance: Value, build: Build, rules: Rules
) -> tuple[Episode, Outcome]:
    """Start with the actuators at hover.

    `start` has `START_CHANCES`, and then 20 states to start in. Those that are NaN are drawn.
    """
    constants, parts = build.model.constants, build.model.parts
    load, drag_factor = _load_of(constants)
    hover = Equilibrium(rules.view.hover, rules.center)
    for _ in range(_NEWTON_STEPS):
        nominal = ca.MX.zeros(3), load, ca.MX(NOMINAL_AIRFRAME)
        hover = newton_step(hover, *nominal, constants, parts)
    state, still = _placed(start, goal, hover.state, load, rules.task), ca.MX.zeros(4)
    seen, _ = in_the_wind(state, wind, drag_factor)
    recall, observation = observe(
        rules.first_recall, seen, still, hover.inputs, goal, chance, build.senses, rules.view
    )
    motion = Motion(state, ca.vertcat(state[layout.TILT], state[layout.TILT_RATES]), hover.inputs)
    reached, earlier = hover.inputs / build.response.gain, (hover.inputs,) * len(rules.delays)
    episode = Episode(motion, wind, reached, earlier, still, recall)
    return episode, Outcome(0.0, 0.0, state, observation)


@composed
def proceed(
    episode: Episode,
    action: Value,
    goal: Value,
    wind: Value,
    chance: Value,
    build: Build,
    rules: Rules,
) -> tuple[Episode, Outcome]:
    """Act for a step. `goal`, `wind` and `chance` are those at its end."""
    action, reached, on_their_way, inputs = _act(episode, action, build, rules)
    motion, *_ = move(episode.motion, inputs, episode.wind, build.model)
    recall, outcome = _judge(
        episode, motion.state, action, inputs, goal, wind, chance, build, rules
    )
    return Episode(motion, wind, reached, on_their_way, action, recall), outcome


@step
def _load_of(constants: Value) -> tuple[Value, Value]:
    vehicle = vehicle_in(constants)
    return own_load(vehicle), vehicle.load_drag_factor


@step
def _placed(start: Value, goal: Value, hover: Value, load: Value, task: Task) -> Value:
    """Return the first state: the aircraft hovers near the reference, and the load is swung."""
    offset, yaw, size, side, given = ca.vertsplit(start, [0, 3, 4, 5, START_CHANCES, start.numel()])
    state = heading.following(hover, goal[:4], goal[4:8])
    state[layout.YAW] += _YAW_OFFSET * yaw
    swing = task.least_swing + (task.most_swing - task.least_swing) * (1 + size) / 2
    swing *= ca.vertcat(ca.cos(math.pi * side), ca.sin(math.pi * side))
    state[[layout.ROLL, layout.PITCH]] += swing
    state[layout.ROPE] += swing
    displaced = load[1] * (Z_AXIS - world_from_load(state)[:, 2])
    state[layout.POSITION] += task.offset * offset + displaced
    return ca.if_else(is_known(given), given, state)


@step
def _act(
    episode: Episode, action: Value, build: Build, rules: Rules
) -> tuple[Value, Value, tuple[Value, ...], Value]:
    """Return the clipped action, the actuators' next state, and the inputs."""
    action = clipped(action, -1, 1)
    command = rules.center + rules.span * action
    actuation, newest = actuate(Actuation(episode.reached, ()), command, build.response)
    queue = newest, *episode.on_their_way
    inputs: Value = sum((build.delay == age) * each for age, each in enumerate(queue))
    return action, actuation.reached, queue[:-1], inputs


@step
def _judge(
    before: Episode,
    state: Value,
    action: Value,
    inputs: Value,
    goal: Value,
    wind: Value,
    chance: Value,
    build: Build,
    rules: Rules,
) -> tuple[Recall, Outcome]:
    """The reward is 1 / (1 + cost), and nothing for a step that fails."""
    vehicle, task = vehicle_in(build.model.constants), rules.task
    seen, is_inside = in_the_wind(state, wind, vehicle.load_drag_factor)
    recall, observation = observe(
        before.recall, seen, action, inputs, goal, chance, build.senses, rules.view
    )
    error = heading.state_error(state, heading.following(state, goal[:4], goal[4:8]))
    distance = ca.norm_2(error[layout.POSITION])
    swing = state[layout.ORIENTATION_RATES][:2] * ca.sqrt(vehicle.rope_length / vehicle.gravity)
    costs = ca.vertcat(
        distance / task.position_unit,
        error[layout.YAW] / _YAW_UNIT,
        swing / task.swing_unit,
        (action - before.action) / _ACTION_UNIT,
    )
    is_flying = is_inside * (distance <= rules.farthest)
    reward = ca.if_else(is_flying, 1 / (1 + ca.sumsqr(costs)), 0)
    return recall, Outcome(reward, 1 - is_flying, state, observation)
