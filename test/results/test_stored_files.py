"""What earlier releases wrote still opens whole. The samples in test/data must never change."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario, read_run
from tiltrotor_load.autopilot.parts import design_for
from tiltrotor_load.campaign import release
from tiltrotor_load.control import gains

from support.campaigns import rows, written
from support.commands import ROOT, refusal, run, summary

DATA = ROOT / "test" / "data"
CAMPAIGN, SWEEP = DATA / "campaign_format_1", DATA / "campaign_format_1.yaml"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.slow
def test_a_finished_campaign_keeps_its_table_and_gets_a_report():
    shutil.copytree(CAMPAIGN, "old")
    mean = np.mean([float(row["tracking_rmse_x"]) for row in rows(CAMPAIGN)])
    for words in (["report", "old"], ["campaign", SWEEP, "--out", "old"]):
        output = run(*words).stdout
        assert "Another release (0.1.0) flew" in output and f"{mean:.4f}" in output
        assert f"{mean:.4f}" in Path("old/report.html").read_text()
        Path("old/report.html").unlink()
    for now, then in zip(rows("old"), rows(CAMPAIGN), strict=True):
        assert list(now.items())[: len(then)] == list(then.items())
    for name in ("campaign.json", "journal.jsonl"):
        assert Path("old", name).read_bytes() == (CAMPAIGN / name).read_bytes()
    other = written(SWEEP.read_text().replace("0.6", "0.7"))
    assert "another campaign" in refusal("campaign", other, "--out", "old")


@pytest.mark.slow
def test_an_unfinished_campaign_is_never_mixed_with_new_flights():
    old = shutil.copytree(CAMPAIGN, Path("runs/campaign-sweep-fc537ac1"))
    journal = old / "journal.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:3]))
    before, sweep = contents(old), written(SWEEP.read_text())
    line = refusal("campaign", sweep, "--out", old)
    assert "another release (0.1.0) began this campaign and flew 3 of its 4" in line
    output = run("campaign", sweep, "--workers", 1, "--no-report").stdout
    assert f"Another release (0.1.0) began {old}" in output and "0 already flown" in output
    assert contents(old) == before


def test_releases_of_one_version_are_told_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(release, "_PACKAGE", tmp_path)
    names = set()
    for source in ("GAIN = 1", "GAIN = 2", "GAIN = 1"):
        Path("law.py").write_text(source)
        names.add(release.this_release.__wrapped__())
    assert len(names) == 2


@pytest.mark.slow
def test_an_enhanced_run_opens_and_flies_again():
    folder = DATA / "enhanced_run_format_1"
    flight = read_run(folder)
    for key, stored in summary(folder).items():
        expected = pytest.approx(stored) if isinstance(stored, dict) else stored
        assert flight.summary()[key] == expected
    logged = np.genfromtxt(folder / "flight.csv", delimiter=",", names=True)
    for name in logged.dtype.names:
        np.testing.assert_array_equal(flight.log.column(name), logged[name])
    run("report", folder, "--out", "page.html")
    assert "Scenario: enhanced with duration = 0.06" in Path("page.html").read_text()
    assert fly(flight.scenario).status == "completed"


@pytest.mark.slow
def test_a_delivery_of_the_second_release_opens_and_is_replayed():
    folder = shutil.copytree(DATA / "delivery_run_format_1", Path("old"))
    flight, stored = read_run(folder), summary(folder)
    now = flight.summary()
    assert {key: now["delivery"][key] for key in stored["delivery"]} == stored.pop("delivery")
    for key, value in stored.items():
        assert now[key] == (pytest.approx(value) if key.endswith(("rmse", "bound")) else value)
    assert flight.scenario.safety.imu_lost.after == 0.2 and flight.scenario.mission is None
    run("replay", folder, "--no-report", "--out", "again")
    np.testing.assert_allclose(read_run("again").log["estimate"], flight.log["estimate"], atol=1e-4)


def test_a_stored_gain_is_used_without_a_new_design(tmp_path, monkeypatch):
    changes = {"design.max_acceleration": [0, 0, 0], "vehicle.load_mass": 0.6}
    stored = json.loads((DATA / "gain_format_1.json").read_text())
    Path("gains").mkdir()
    shutil.copy(DATA / "gain_format_1.json", f"gains/{stored['key']}.json")
    monkeypatch.setenv("TILTROTOR_LOAD_CACHE", str(tmp_path))
    monkeypatch.delattr(gains, "synthesise")
    assert design_for(load_scenario("paper", changes)).gain.tolist() == stored["gain"]
