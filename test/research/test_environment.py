"""The Gymnasium environment against the stepped vehicle and Gymnasium's own tools."""

import copy
import os
import pickle
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from tiltrotor_load import (
    Estimate,
    InputError,
    Policy,
    Reference,
    SteppedVehicle,
    build_trajectory,
    changed,
    hover,
    load_scenario,
)
from tiltrotor_load.vehicle import integration, layout

NAME = "tiltrotor_load:TiltrotorLoad-v0"
STILL = np.zeros(4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("task", "observation"), [("hover", "state"), ("tracking", "sensors"), ("swing", "state")]
)
def test_it_passes_gymnasiums_checker(task, observation):
    check_env(gymnasium.make(NAME, task=task, observation=observation).unwrapped)


@pytest.mark.parametrize("imports", ["gymnasium", "tiltrotor_load, gymnasium"])
def test_it_is_registered_in_any_order_of_imports(imports):
    code = f"import {imports}, tiltrotor_load; gymnasium.spec('TiltrotorLoad-v0')"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_package_and_a_policy_need_no_gymnasium():
    code = (
        "import sys; sys.modules['gymnasium'] = None; import tiltrotor_load; "
        "assert 'numpy' not in sys.modules; tiltrotor_load.Policy"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("name", ["field", "prototype"])
def test_an_episode_is_the_flight_of_the_vehicle_that_it_drew(name, monkeypatch):
    """The sensors have no noise here, but their offsets, mountings, periods and latencies."""
    monkeypatch.setattr(integration, "_MAX_SUBSTEP", 0.0008)  # the same for both
    stated = load_scenario(name).sensors.by_name()
    quiet = {f"sensors.{key}.bounds": [1e-9] * len(each.bounds) for key, each in stated.items()}
    quiet |= {"sensors.camera.range_noise": 0, "sensors.camera.bearing_noise": 0}
    quiet |= {"sensors.imu.vibration": 0, "sensors.accelerometer.vibration": 0}
    quiet |= {"sensors.gps.period": 0.012, "sensors.camera.period": 0.012}
    windy = {"wind.gusts": [{"start": 0, "direction": [1, 0.3, 0]}], "battery.capacity_wh": None}
    scenario = load_scenario(name, quiet | windy | {"trajectory.shape": "hover"})
    env, delays = gymnasium.make(NAME, scenario=scenario, observation="sensors"), set()
    for seed in range(4):
        env.reset(seed=seed)
        same = changed(scenario, env.unwrapped.drawn)
        assert not same.drawn and same.plant_vehicle.load_mass != scenario.vehicle.load_mass
        delays.add(same.plant.actuators.delay_steps)
        vehicle, latest, gaps = SteppedVehicle(same, scenario.step), {}, []
        env.reset(seed=seed, options={"state": vehicle.truth.state[layout.STATE]})
        center, span = hover(scenario.vehicle).inputs, env.unwrapped.action_span
        steady = hover(same.plant_vehicle).inputs / [*same.plant.actuators.thrust_gain, 1, 1]
        actions = np.random.default_rng(seed).normal(0, 0.03, (25, 4))
        for action in (steady - center) / span, *actions:
            observation, *_, info = env.step(action)
            inputs = center + span * action
            samples = vehicle.advance(inputs)  # the camera's may lose the load
            latest |= {name: values for name, _, values in samples if np.isfinite(values).all()}
            np.testing.assert_allclose(info["state"], vehicle.truth.state[:20], atol=1e-6)
            if len(latest) == len(stated):
                readings = np.concatenate([latest[name] for name in stated])
                gaps.append(readings - observation[: len(readings)])
        assert len(gaps) > 10 and np.ptp(gaps, axis=0).max() < 1e-4  # it is less those of hover
    assert len(delays) > 1


def test_draws_cover_the_tolerances_and_leave_what_the_plant_states():
    scenario = load_scenario("paper", {"plant.vehicle.rope_length": 0.52})
    envs = gymnasium.make_vec(NAME, 200, scenario=scenario)
    envs.reset(seed=0)
    masses = [each["plant.vehicle.load_mass"] for each in envs.drawn]
    assert len(set(masses)) == 200 and 1 / 3 <= min(masses) < 0.35 and 0.72 < max(masses) <= 0.75
    assert "plant.vehicle.rope_length" not in envs.drawn[0]
    env = gymnasium.make(NAME, draw=False)
    assert env.reset()[0].any() and env.unwrapped.drawn == {}


def test_the_vector_form_gives_what_single_ones_do_through_their_resets():
    settings = {"task": "tracking", "observation": "sensors", "duration": 0.6}
    own = gymnasium.make_vec(NAME, 2, **settings)
    plain = gymnasium.make_vec(NAME, 2, "sync", **settings)
    assert type(own).__name__ == "VectorEnvironment"
    np.testing.assert_equal(own.reset(seed=5), plain.reset(seed=5))
    endings = np.zeros(2, int)
    for actions in np.random.default_rng(0).uniform(-1, 1, (120, 2, 4)) * [[3], [0]]:
        np.testing.assert_equal(told := own.step(actions), plain.step(actions))
        endings += np.sum(told[2:4], axis=1)
    assert endings.all()


def test_a_copy_goes_on_alike():
    env = gymnasium.make(NAME)
    env.reset(seed=1)
    copies = env, copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    first, *others = [(each.step(STILL), each.reset()) for each in copies]
    for other in others:
        np.testing.assert_equal(other, first)


def test_each_task_has_its_own_start_and_reward():
    path = build_trajectory(load_scenario("field"))
    swings, rewards = {}, {}
    for task in ("hover", "tracking", "swing"):
        envs = gymnasium.make_vec(NAME, 20, task=task)
        _, info = envs.reset(seed=0, options={"time": 12})
        swings[task] = np.degrees(np.hypot(*info["state"][:, layout.ROPE].T))
        wanted = path.sample(np.array([12.0 * (task == "tracking")])).position
        np.testing.assert_allclose(info["reference"][:1], wanted)
        _, rewards, _, _, info = envs.step(np.zeros((20, 4)))
        error = info["state"][:, layout.REGULATED] - info["reference"]
        swing = np.hypot(*info["state"][:, 13:15].T) / np.sqrt(9.81 / 0.5)
        units = {"hover": (0.25, 0.25), "tracking": (0.25, 0.5), "swing": (1, 0.05)}[task]
        cost = ((error / ([units[0]] * 3 + [0.3])) ** 2).sum(axis=1) + (swing / units[1]) ** 2
        np.testing.assert_allclose(rewards, 1 / (1 + cost), rtol=0.1)
    assert swings["hover"].max() < 7 and 13 < swings["swing"].min() < swings["swing"].max() < 37


@pytest.mark.parametrize("observation", ["state", "sensors"])
def test_a_policy_in_flight_sees_what_it_saw_in_training(observation):
    stated = load_scenario("field").sensors.by_name()
    quiet = {
        f"sensors.{key}": {"bounds": [0] * len(s.bounds), "period": 0.012}
        for key, s in stated.items()
    }
    path = {"shape": "circle", "yaw_turns": 1}
    changes = {"trajectory": path, "controller.options.observation": observation}
    scenario = load_scenario("field", quiet | changes | {"vehicle.load_drag_area": 0})
    env = gymnasium.make(
        NAME, scenario=scenario, task="tracking", observation=observation, draw=False
    )
    path, seen = build_trajectory(scenario), []

    class Listening(Policy):
        def act(self, observation):
            seen.append(observation)
            return 0.02 * np.sin(len(seen) + np.arange(4))

    policy = Listening(scenario)
    observed, info = env.reset(seed=0, options={"time": 6})
    for index in range(500, 520):
        reference = path.sample(0.012 * (index + np.arange(policy.preview_steps + 1)))
        inputs = policy.command(Estimate(*[np.pad(info["state"], (0, 3))] * 3), reference)
        np.testing.assert_allclose(seen[-1], observed, atol=1e-5)
        action = (inputs - hover(scenario.vehicle).inputs) / env.unwrapped.action_span
        observed, *_, info = env.step(action)


def test_layers_are_a_network_with_tanh_between_them():
    random = np.random.default_rng(0)
    first, second = random.normal(size=(3, 52)), random.normal(size=(4, 4))
    policy = Policy(load_scenario("field", {"controller.options.layers": [first, second]}))
    given = random.normal(size=51) / 10
    expected = second @ np.append(np.tanh(first @ np.append(given, 1)), 1)
    np.testing.assert_allclose(policy.act(given), expected)
    resting = Reference(*np.zeros((3, policy.preview_steps + 1, 4)))
    assert policy.command(Estimate(*np.zeros((3, 23))), resting).shape == (4,)


def test_it_gives_the_same_without_a_compiler(tmp_path):
    code = (
        f"import gymnasium; envs = gymnasium.make_vec('{NAME}', 2); envs.reset(seed=0); "
        "print(envs.step([[0.1] * 4] * 2)[0].tolist())"
    )
    bare = os.environ | {"PATH": "", "TILTROTOR_LOAD_CACHE": str(tmp_path / "empty")}
    printed = subprocess.check_output([sys.executable, "-c", code], env=bare, text=True)
    envs = gymnasium.make_vec(NAME, 2)
    envs.reset(seed=0)
    assert printed.strip() == str(envs.step([[0.1] * 4] * 2)[0].tolist())
    assert not list(tmp_path.rglob("*.so"))


def test_mistakes_are_named():
    env = gymnasium.make(NAME).unwrapped
    env.reset()
    outage = load_scenario("field", {"sensors.gps.outages": [{"start": 1}]})
    for mistake, cause in [
        (lambda: env.step([0, 0, 0, np.nan]), "has NaN"),
        (lambda: env.step([0, 0]), r"shape \(2,\)"),
        (lambda: env.reset(options={"time": 55}), "from 0 to"),
        (lambda: gymnasium.make(NAME, task="land"), "use hover, tracking, swing"),
        (lambda: gymnasium.make(NAME, observation="pixels"), "use state or sensors"),
        (lambda: gymnasium.make(NAME, scenario=outage), "no outages"),
        (lambda: Policy(load_scenario("field")), "layers: it must be a list"),
        (lambda: Policy(changed(outage, {"controller.options.layers": [[[1]]]})), "51 weights"),
    ]:
        with pytest.raises(InputError, match=cause):
            mistake()
