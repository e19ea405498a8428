"""A little of each example of docs/research.md, and a policy on every kind of plant."""

import re
import runpy
import subprocess
import sys
from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.campaign.runs import Plan

from support.commands import ROOT, run, summary
from support.graph_checks import check_same_as_in_one_process

EXAMPLES = ROOT / "examples"
SHORT = "--set", "duration=3", "--no-report", "--out", "a"


def test_the_examples_use_only_public_names():
    for path in EXAMPLES.glob("*.py"):
        homes = set(
            re.findall(r"^(?:from|import) (tiltrotor_load\S* import \w+)", path.read_text(), re.M)
        )
        inner = [each for each in homes if not each.startswith("tiltrotor_load import")]
        assert inner in ([], ["tiltrotor_load.vehicle import layout"]), path


@pytest.mark.slow
def test_the_code_on_the_page_runs():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/research.md").read_text(), re.S)
    exec("\n".join(blocks), names := {})
    assert names["H"].shape == (6, 20) and names["envs"].num_envs == 256


@pytest.mark.parametrize("name", ["mpc", "policy"])
def test_each_flies_a_drawn_vehicle_into_the_wind(name):
    found = fly(load_scenario(EXAMPLES / f"{name}.yaml", {"duration": 8, "seed": 7})).summary()
    assert found["status"] == "completed" and found["controller"] == name.capitalize()
    assert max(found["tracking_rmse"].values()) < 0.15


def test_the_shipped_campaign_compares_the_three():
    plan = Plan("controllers")
    kinds = {plan.scenario(row).controller.kind for row in range(0, len(plan), 10)}
    assert {kind.rpartition(":")[2] for kind in kinds} == {"mixed", "Mpc", "Policy"}


@pytest.mark.slow
def test_training_raises_the_reward_on_other_vehicles_and_another_path():
    script = EXAMPLES / "train_policy.py"
    subprocess.run([sys.executable, script, "field", "10", "learned.yaml"], check=True)
    example = SimpleNamespace(**runpy.run_path(str(script)))
    path = example.Wandering(np.random.default_rng(1))
    name = "tiltrotor_load:TiltrotorLoad-v0"
    envs = gymnasium.make_vec(name, 64, task="tracking", trajectory=path)
    weights = [example.regulator(envs.scenario, envs.observation_names, envs.action_span)]
    for file in "learned.yaml", EXAMPLES / "policy.yaml":
        weights.append(np.array(load_scenario(file).controller.options["layers"][0]))
    before, little, shipped = (
        example.try_out(envs, each, list(range(1000, 1064)))[0].mean() for each in weights
    )
    assert before < little < shipped and shipped > 1.2 * before


@pytest.mark.slow
def test_a_policy_flies_over_ros(ros):
    run("fly", EXAMPLES / "policy.yaml", "--ros", *SHORT)
    check_same_as_in_one_process("a")


@pytest.mark.slow
def test_a_policy_flies_in_gazebo(gazebo):
    run("fly", EXAMPLES / "policy.yaml", "--plant", "gazebo", *SHORT)
    assert summary("a")["plant"] == "gazebo" and max(summary("a")["tracking_rmse"].values()) < 0.15
