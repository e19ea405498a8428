"""The examples and the guide work, and mistakes in a user's class are explained."""

import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import tiltrotor_load

from support.commands import ROOT, complaints, refusal, run, sets, summary
from support.graph_checks import check_same_as_in_one_process

OWN = {
    "duration": 5,
    "controller.kind": f"{ROOT}/examples/own_controller.py:Regulator",
    "estimator.kind": f"{ROOT}/examples/own_estimator.py:WithoutCamera",
}


def test_every_public_name_exists():
    assert all(getattr(tiltrotor_load, name) for name in tiltrotor_load.__all__)


def test_the_example_classes_fly():
    run("fly", "enhanced", *sets(OWN), "--no-report", "--out", "a")
    assert (
        summary("a")["estimator"] == "WithoutCamera"
        and max(summary("a")["tracking_rmse"].values()) < 0.3
    )


@pytest.mark.slow
def test_the_example_classes_fly_as_nodes(ros):
    run("fly", "enhanced", *sets(OWN), "--ros", "--no-report", "--out", "a")
    check_same_as_in_one_process("a")


@pytest.mark.slow
def test_the_example_script_runs():
    output = subprocess.check_output([sys.executable, ROOT / "examples" / "sweep.py"], text=True)
    angles = [abs(float(angle)) for angle in re.findall(r"completed, rope at +(\S+)°", output)]
    assert len(angles) == 3 and angles[2] > angles[0] + 5


@pytest.mark.slow
def test_the_guide_leads_to_a_flying_vehicle():
    page = (ROOT / "docs" / "own-vehicle.md").read_text()
    for language, block in re.findall(r"```(\w+)\n(.*?) *```", page, re.S):
        if language == "yaml":
            Path("mine.yaml").write_text(textwrap.dedent(block))
        else:
            for line in block.splitlines():
                run(*shlex.split(line)[1:])
    for name in ("mine", "delivery"):
        flight = tiltrotor_load.read_run(f"runs/{name}")
        assert flight.scenario.vehicle.load.tolist() == [1.5, 3]
        assert flight.summary()["steps_outside_bounds"] == 0
    assert flight.summary()["delivery"]["standing"]


@pytest.mark.slow
@pytest.mark.parametrize("true_mass", [1, 1.3])
def test_a_heavier_load_on_a_longer_rope_is_tracked_as_well(true_mass):
    changes = {"vehicle": {"load_mass": 1, "rope_length": 1}, "plant.vehicle.load_mass": true_mass}
    found = tiltrotor_load.fly(tiltrotor_load.load_scenario("enhanced", changes)).summary()
    assert found["steps"] == 5000 and found["steps_outside_bounds"] == 0
    assert max(found["tracking_rmse"].values()) < 0.06


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ("return 1 / 0", 1, r"ZeroDivisionError at \S+mine.py, line 4"),
        ("return [1, 2]", 1, "must hold 4 numbers"),
        ("return [float('nan')] * 4", 1, "not finite"),
        ("return (", 2, "SyntaxError"),
    ],
)
@pytest.mark.slow
def test_a_mistake_in_a_class_gets_one_line(body, status, cause):
    Path("mine.py").write_text(
        "class Mine:\n def __init__(self, scenario): ...\n"
        f" def command(self, estimate, reference):\n  {body}\n"
    )
    result = run("fly", "--set", "controller.kind=mine.py:Mine", "--no-report", status=status)
    assert re.search(cause, result.stderr) and len(complaints(result)) == 1
    assert status == 2 or "no class Other" in refusal(
        "fly", "--set", "controller.kind=mine.py:Other"
    )
