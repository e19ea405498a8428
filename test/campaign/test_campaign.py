"""Campaigns on real Dask clusters."""

import json
import os
import shlex
import shutil
import signal
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy import stats

from tiltrotor_load import InputError, load_scenario
from tiltrotor_load.campaign import tasks
from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.summary import mean_margin, rate, wilson_interval
from tiltrotor_load.errors import Aborted

from support.browser import opened
from support.campaigns import rows, written
from support.commands import ROOT, refusal, run, summary, wait_until

SWEEP = """
set: {duration: 3}
seeds: 2
grid:
  actuators.delay_steps: [0, 3]
  estimator.kind: [zonotopic, kalman]
random:
  wind.speed: {uniform: [0, 12]}
  controller.options.note: {choice: ["=1+1", "<b>it's</b>"]}
draws: 2
"""


def flown(folder):
    journal = Path(folder, "journal.jsonl")
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The sweep, flown by one worker."""
    folder = tmp_path_factory.mktemp("campaign")
    (folder / "sweep.yaml").write_text(SWEEP)
    run("campaign", "sweep.yaml", "--workers", 1, "--out", "one", cwd=folder)
    return folder / "one"


@pytest.mark.slow
def test_the_table_has_every_flight_and_any_row_flies_again(reference):
    table = rows(reference)
    assert [int(row["run"]) for row in table] == list(range(16))
    assert [row["status"] for row in table] == ["completed"] * 8 + ["diverged"] * 8
    assert len({row["wind.speed"] for row in table}) == 2
    assert not any(row["controller.options.note"].startswith("=") for row in table)
    run(*shlex.split(table[5]["command"])[1:], "--no-report", "--out", "a")
    run("campaign", written(SWEEP), "--row", 5, "--no-report", "--out", "b")
    assert summary("a") == summary("b")
    assert summary("a")["tracking_rmse"]["x"] == float(table[5]["tracking_rmse_x"])


@pytest.mark.slow
def test_the_report_has_rates_distributions_and_maps(reference):
    with opened(reference / "report.html") as browser:
        text = browser.find_element("tag name", "body").text
        assert "4/8 (22–78 %)" in text and "Always inside the bounds" in text
        assert len(browser.find_elements("css selector", "#tracking path.box")) == 8
        cells = browser.execute_script("return map_0.data[0].z")
        assert cells[0] == cells[-1] == [100, 0]


@pytest.mark.slow
def test_a_killed_worker_and_an_interruption_change_nothing(reference, start):
    command = "campaign", written(SWEEP), "--workers", 2, "--no-report", "--out", "two"
    campaign = start(*command)
    wait_until(lambda: flown("two") >= 1)
    processes = [psutil.Process(campaign.process.pid), *campaign.descendants()]
    listening = {c.laddr.ip for p in processes for c in p.net_connections() if c.status == "LISTEN"}
    assert listening == {"127.0.0.1"}
    campaign.child("--multiprocessing-fork").kill()
    wait_until(lambda: flown("two") >= 4)
    campaign.descendants()
    os.killpg(campaign.process.pid, signal.SIGINT)
    campaign.finish(1)
    done = len(rows("two"))
    assert 4 <= done < 16
    with Path("two/journal.jsonl").open("a") as journal:
        journal.write('{"run": 15, "stat')
    assert f"{done} already flown" in run(*command).stdout
    assert Path("two/results.csv").read_bytes() == (reference / "results.csv").read_bytes()
    assert flown("two") == 17
    assert "another campaign" in refusal(
        "campaign", written(SWEEP + "draw_seed: 1"), "--out", "two"
    )


@pytest.mark.slow
def test_a_separate_cluster_needs_no_shared_folder_and_designs_each_gain_once(start, tmp_path):
    """The workers run in a mount namespace in which the campaign's folder is empty."""
    from tiltrotor_load.simulation.plants.gazebo.isolation import can_isolate

    (home := tmp_path / "home").mkdir()
    shutil.copy(ROOT / "examples" / "own_estimator.py", home)
    (home / "path.csv").write_text("x,y,z\n0,0,1\n0.2,0,1")
    (home / "base.yaml").write_text("design: {max_acceleration: [0, 0, 0]}")
    (home / "sweep.yaml").write_text(
        "scenario: base.yaml\nseeds: 3\n"
        "set: {trajectory.file: path.csv, estimator.kind: 'own_estimator.py:WithoutCamera'}\n"
        "grid: {design.poles.max_modulus: [0.994, 0.995, 0.6]}"
    )
    dask = sys.executable, "-m", "dask"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    start("scheduler", *local, "--port", 0, "--scheduler-file", "s.json", program=dask)
    wait_until(lambda: Path("s.json").exists() and Path("s.json").read_text().endswith("}"))
    address = json.loads(Path("s.json").read_text())["address"]
    hidden = ("bwrap", "--dev-bind", "/", "/", "--tmpfs", str(home)) if can_isolate() else ()
    for name in ("a", "b"):
        environment = {**os.environ, "TILTROTOR_LOAD_CACHE": str(tmp_path / name)}
        start(
            "worker",
            address,
            *local,
            "--nthreads",
            2,
            "--no-nanny",
            program=hidden + dask,
            env=environment,
        )
    run(
        "campaign",
        home / "sweep.yaml",
        "--scheduler",
        address,
        "--no-report",
        "--out",
        home / "out",
    )
    table = rows(home / "out")
    assert [row["status"] for row in table] == ["completed"] * 6 + ["failed"] * 3
    assert "infeasible" in table[-1]["reason"]
    assert len(list(tmp_path.glob("[ab]/gains/*.json"))) == 2
    run(*shlex.split(table[4]["command"])[1:], "--no-report", "--out", "alone")
    assert summary("alone")["tracking_rmse"]["x"] == pytest.approx(
        float(table[4]["tracking_rmse_x"])
    )


TROUBLE = """
import os, sys

class Trouble:
    def __init__(self, scenario):
        self.trouble = scenario.controller.options["trouble"]

    def command(self, estimate, reference):
        if self.trouble == "crash":
            os._exit(1)
        if self.trouble == "exit":
            sys.exit("enough")
        return [12, 12, 0, 0]
"""


@pytest.mark.slow
def test_only_the_flight_that_raises_or_kills_its_worker_fails():
    Path("trouble.py").write_text(TROUBLE)
    written(
        "set: {duration: 0.05, controller.kind: 'trouble.py:Trouble'}\n"
        "grid: {controller.options.trouble: [crash, none, exit, none]}"
    )
    output = run("campaign", "sweep.yaml", "--workers", 1, "--no-report", "--out", "out").stdout
    assert [row["status"] for row in rows("out")] == ["failed", "completed"] * 2
    assert "Row 0 failed: every worker" in output
    assert f"Row 2 failed: SystemExit at {Path.cwd()}/trouble.py, line 12: enough" in output


@pytest.mark.parametrize("body", ["raise ValueError(__file__)", "return [1, 2]", "return ("])
def test_a_reason_names_the_users_file_and_not_the_workers_copy(body):
    Path("mine.py").write_text(TROUBLE.replace("return [12, 12, 0, 0]", body))
    changes = {"controller.kind": "mine.py:Trouble", "controller.options.trouble": "none"}
    reason = tasks.flight_task(tasks.Parcel.of(load_scenario("paper", changes)), None)["reason"]
    assert "controller.py" not in reason
    assert body == "return [1, 2]" or str(Path("mine.py").absolute()) in reason


def test_an_unforeseen_exception_is_a_failed_result(monkeypatch):
    monkeypatch.setattr(tasks, "fly", lambda *_, **__: 1 / 0)
    outcome = tasks.flight_task(tasks.Parcel.of(load_scenario()), None)
    assert outcome["status"] == "failed" and "ZeroDivisionError" in outcome["reason"]


def test_a_worker_of_another_release_flies_nothing():
    with pytest.raises(Aborted, match="another release"):
        tasks.flight_task(tasks.Parcel.of(load_scenario())._replace(release="0.0.1"), None)


@pytest.mark.parametrize(("name", "meant"), [("estimator", "estimators"), ("swep", "sweep.yaml")])
def test_a_misspelt_campaign_gets_the_nearest_name(name, meant):
    written("seeds: 1")
    with pytest.raises(InputError, match=rf"did you mean {meant}\?"):
        Plan(name)


WRONG = {
    "grid: {wind.sped: [1]}": "run 0: wind.sped: unknown key; did you mean wind.speed",
    "grid: {vehicle.load_mass: [0.5, -1]}": "run 1: vehicle.load_mass: must be greater than 0",
    "grid: {wind.speed: []}": "line 1: grid.wind.speed",
    "grid: {seed: [1, 2]}": "seeds go in",
    "seed: 3": "did you mean seeds",
    "seeds: 0": "line 1: seeds: must be from 1",
    "seeds: 1000000\ngrid: {wind.speed: [1, 2]}": "above the limit",
    "random: {wind.speed: {uniform: [2, 1]}}": "lowest, highest",
    "random: {wind.speed: {}}": "exactly one",
    "draws: 5": "nothing in `random`",
    "map: [a, b]": "two different keys",
    "set: {trajectory.file: nothing.csv}": "nothing.csv",
}


@pytest.mark.parametrize(("text", "message"), WRONG.items(), ids=WRONG.values())
def test_a_wrong_campaign_is_refused_before_it_flies(text, message):
    with pytest.raises(InputError, match=rf"sweep\.yaml: .*{message}"):
        Plan(written(text)).check()


@pytest.mark.parametrize("name", sorted(each.stem for each in ROOT.glob("config/campaigns/*")))
def test_the_shipped_campaigns_are_valid(name):
    assert Plan(name).check()


def test_draws_follow_their_distribution():
    plan = Plan(written("draws: 500\nrandom: {a: {normal: [3, 2]}, b: {log_uniform: [1, 100]}}"))
    a, b = np.array([list(plan[number].swept.values()) for number in range(len(plan))]).T
    assert stats.kstest(a, stats.norm(3, 2).cdf).pvalue > 0.01
    assert stats.kstest(b, stats.loguniform(1, 100).cdf).pvalue > 0.01
    assert abs(stats.spearmanr(a, b).statistic) < 0.15


@pytest.mark.parametrize("flights", [1, 200, 201, 1000, 2000, 20_000, 1_000_000])
def test_an_interval_is_never_rounded_to_certainty(flights):
    low, high = map(float, rate(np.ones(flights)).split("(")[1].removesuffix(" %)").split("–"))
    assert low < high == 100
    assert low == pytest.approx(100 * flights / (flights + 1.96**2), abs=0.5)


@pytest.mark.parametrize(("successes", "trials"), [(0, 5), (3, 10), (30, 30)])
def test_intervals_agree_with_scipy(successes, trials):
    expected = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    assert wilson_interval(successes, trials) == pytest.approx(tuple(expected))
    values = np.arange(trials) ** 2.0
    assert values.mean() + mean_margin(values) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval().high
    )
