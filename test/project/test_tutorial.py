"""docs/tutorial.md runs as it stands, and what it tells its reader to expect is so."""

import re
import shlex
from pathlib import Path

import pytest

from tiltrotor_load import read_run

from support.commands import ROOT, run, summary


def follow(page):
    """Save each block that is a file under the name last given, and run each command."""
    for prose, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", page, re.S):
        if language != "sh":
            Path(re.findall(r"as `(.*?)`", prose)[-1]).write_text(block)
            continue
        for line in block.splitlines():
            program, *words = shlex.split(line, comments=True)
            assert program == "tiltrotor-load"
            run(*words, status=int(line.endswith("# fails")))


@pytest.mark.slow
def test_the_tutorial():
    follow((ROOT / "docs" / "tutorial.md").read_text())
    first, light, kalman, lying = (
        summary(f"runs/{name}") for name in ("first", "light", "kalman", "lying")
    )
    rows = [first[row]["x"] for row in ("tracking_rmse", "estimation_rmse", "mean_bound")]
    assert rows == pytest.approx([0.16, 0.03, 1], rel=0.2)

    assert light["status"] == "diverged" and 8 < light["steps"] * 0.012 < 10
    weighed = read_run("runs/weighed")
    assert weighed.log.column("estimate_load_mass")[-1] == pytest.approx(0.4, abs=0.02)
    assert summary("runs/drawn")["drawn"]

    assert kalman["mean_bound"]["x"] < min(0.1, kalman["estimation_rmse"]["x"])
    assert kalman["steps_outside_bounds"] > kalman["steps"] / 2
    assert first["steps_outside_bounds"] < 10 and weighed.summary()["steps_outside_bounds"] == 0
    assert [fault["sensor"] for fault in lying["faults"]] == ["gps"]
    assert lying["tracking_rmse"]["x"] < 0.1

    assert read_run("runs/triangle").log.column("y").max() == pytest.approx(3, abs=0.2)
    for file in ("runs/first/report.html", "runs/both.html", "triangle.path.png"):
        assert Path(file).stat().st_size > 1000
