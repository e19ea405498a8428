"""A little of each example of docs/research.md, and a policy on every kind of plant."""

import re
import subprocess
import sys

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
def test_a_little_training_improves_the_policy():
    errors = []
    for rounds in ("0", "8"):
        script = EXAMPLES / "train_policy.py"
        subprocess.run([sys.executable, script, "field", rounds, "learned.yaml"], check=True)
        scenario = load_scenario("learned.yaml", {"duration": 12, "estimator.kind": "truth"})
        errors.append(sum(fly(scenario).summary()["tracking_rmse"].values()))
    assert errors[1] < 0.95 * errors[0]


@pytest.mark.slow
def test_a_policy_flies_over_ros(ros):
    run("fly", EXAMPLES / "policy.yaml", "--ros", *SHORT)
    check_same_as_in_one_process("a")


@pytest.mark.slow
def test_a_policy_flies_in_gazebo(gazebo):
    run("fly", EXAMPLES / "policy.yaml", "--plant", "gazebo", *SHORT)
    assert summary("a")["plant"] == "gazebo" and max(summary("a")["tracking_rmse"].values()) < 0.15
