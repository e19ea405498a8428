"""`fly` in one process, and its run folder."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import InputError, changed, fly, hover, load_scenario, read_run, save_run

from support.commands import CLI, ROOT, refusal, run, sets, summary

SHORT = "--set", "duration=1"


def test_the_default_flight_is_the_papers_with_its_table_and_folder():
    output = run("fly").stdout
    assert "in the paper" in output and "0.1064" in output
    (folder,) = Path("runs").iterdir()
    assert {p.name for p in folder.iterdir()} == {
        "summary.json",
        "flight.csv",
        "scenario.yaml",
        "report.html",
    }
    assert (folder / "report.html").stat().st_size < 10e6
    found, log = summary(folder), np.genfromtxt(folder / "flight.csv", delimiter=",", names=True)
    assert (found["format_version"], found["status"], found["steps"], len(log)) == (
        1,
        "completed",
        5000,
        5000,
    )
    for axis in ("x", "y", "z", "yaw"):
        for measure, other in (("tracking_rmse", "reference"), ("estimation_rmse", "estimate")):
            assert found[measure][axis] == pytest.approx(
                np.sqrt(np.mean((log[axis] - log[f"{other}_{axis}"]) ** 2))
            )
        assert found["mean_bound"][axis] == pytest.approx(
            np.mean(log[f"upper_{axis}"] - log[f"lower_{axis}"]) / 2
        )


@pytest.mark.slow
def test_the_saved_scenario_flies_the_same_flight():
    output = run(
        "fly", "enhanced", *SHORT, "--seed", 7, "--estimator", "kalman", "--no-report", "--out", "a"
    )
    assert "in the paper" not in output.stdout and not Path("a/report.html").exists()
    run("fly", "a/scenario.yaml", "--no-report", "--out", "b")
    assert Path("a/flight.csv").read_bytes() == Path("b/flight.csv").read_bytes()
    assert (summary("b")["seed"], summary("b")["estimator"]) == (7, "kalman")


@pytest.mark.slow
def test_a_run_never_overwrites_another(start):
    for each in [start("fly", *SHORT, "--no-report") for _ in range(3)]:
        each.finish()
    folders = list(Path("runs").iterdir())
    assert len(folders) == 3
    before = summary(folders[0])
    assert "not an empty folder" in refusal("fly", *SHORT, "--seed", 1, "--out", folders[0])
    assert summary(folders[0]) == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--set", "vehicle.load_mas=1"], "did you mean vehicle.load_mass"),
        (["--set", "vehicle.load_mass=-1"], "greater than 0"),
        (["--plant", "mujoco"], "plant.kind"),
        (["--seed", "-1"], "seed"),
        (["nothing.yaml"], "no such file"),
        (["--trajectory", "nothing.csv"], "No such file"),
        (["--estimator", "nothing.py:Mine"], "nothing.py"),
        (["enhnced"], "did you mean enhanced?"),
        (["--trajectory", "figure8"], "did you mean figure_eight?"),
        (["--trajectory", "circle", "--set", "trajectory.lap_time=1e-300"], "trajectory.lap_time"),
        (["--set", "plant=null", "--set", "plant.vehicle.body_inertia.0=1"], "plant has no entry"),
        (["field", "--set", "controller.planner.thrust=1e-12"], "controller.planner: no plan"),
        (["--gui"], "gazebo"),
        (["--real-time-factor", "nan"], "real-time-factor"),
        (["--out", "/dev/null/run"], "/dev/null/run"),
        (sets({"trajectory": {"shape": "circle", "yaw": "follow", "yaw_turns": 1}}), "nonlinear"),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_line_and_leaves_nothing(words, cause):
    assert cause in refusal("fly", *words)
    assert not list(Path().iterdir())


def test_a_diverged_flight_says_when_and_why_and_keeps_its_log():
    result = run("fly", "--set", "actuators.delay_steps=2", "--out", "a", status=1)
    flight = read_run("a")
    assert flight.status == "diverged" and 0 < len(flight.log) < 5000
    assert "at t = " in flight.reason and flight.reason in result.stderr
    assert Path("a/report.html").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_an_interrupted_run_can_be_read(start, number):
    flight = start("fly", "--real-time-factor", 1, "--no-report", "--out", "a")
    flight.wait_for_steps("a", 20)
    os.killpg(flight.process.pid, number)
    flight.finish(-number if number == signal.SIGKILL else 1)
    with Path("a/flight.csv").open("a") as log:
        log.write("1.5,0.3")
    saved = read_run("a")
    assert saved.status == "aborted" and len(saved.log) >= 20
    run("report", "a")


_INTERRUPTING_FINALISER = """
import signal, time
from tiltrotor_load.cli import app, main

class Garbage:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

@app.command()
def wait():
    Garbage()
    time.sleep(20)

main()
"""


def test_ctrl_c_is_not_lost_in_a_finaliser():
    command = sys.executable, "-c", _INTERRUPTING_FINALISER, "wait"
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (1, "error: interrupted by SIGINT\n")


def test_a_run_folder_of_format_1_opens_whole():
    """test/data holds what the first release wrote. It must never be changed."""
    folder = ROOT / "test" / "data" / "run_format_1"
    flight, stored = read_run(folder), summary(folder)
    for key, value in stored.items():
        assert flight.summary()[key] == (pytest.approx(value) if isinstance(value, dict) else value)
    again, columns = (
        fly(flight.scenario).log,
        np.genfromtxt(folder / "flight.csv", delimiter=",", names=True),
    )
    for name in columns.dtype.names:
        np.testing.assert_array_equal(flight.log.column(name), columns[name])
        np.testing.assert_allclose(again.column(name), columns[name], atol=1e-6)
    assert "Largest difference" in run("replay", folder, "--no-report").stdout


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("summary.json", '"format_version": 1', '"format_version": 2', "newer"),
        ("summary.json", "{", "[", "damaged"),
        ("summary.json", '"faults": []', '"faults": [{"time": NaN}]', "damaged"),
        ("flight.csv", "t,x,", "t,", "column x is missing"),
        ("flight.csv", "\n0,", "\nzero,", "damaged"),
    ],
)
def test_a_damaged_run_is_named(name, old, new, cause):
    save_run(fly(load_scenario("paper", {"duration": 0.1})), "a")
    Path("a", name).write_text(Path("a", name).read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=rf"{name}.*{cause}"):
        read_run("a")


@pytest.mark.slow
@pytest.mark.parametrize("kept", [0.5, 0.999])
def test_a_run_whose_log_was_cut_is_incomplete(kept):
    save_run(fly(load_scenario("paper", {"duration": 0.24})), "a")
    log = Path("a/flight.csv").read_bytes()
    Path("a/flight.csv").write_bytes(cut := log[: int(kept * len(log))])
    assert read_run("a").status == "aborted"
    steps = len(cut.splitlines()) - 2
    for text in (run("report", "a").stdout, Path("a/report.html").read_text()):
        assert f"incomplete: flight.csv has only {steps} of the 20 steps" in text
        assert f"Completed: {steps}" not in text


@pytest.mark.slow
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_leaves_early_loses_nothing(unbuffered):
    reading, writing = os.pipe()
    os.close(reading)
    environment = {**os.environ, "PYTHONUNBUFFERED": unbuffered}
    with os.fdopen(writing, "w") as pipe:
        command = [*CLI, "fly", *SHORT, "--out", "a"]
        subprocess.run(command, stdout=pipe, stderr=pipe, env=environment, check=True)
    assert Path("a/report.html").exists()


def test_options_may_hold_numpy_values_and_are_saved():
    options = {"gain": np.eye(2), "nested": [{"n": np.int64(3)}], "limit": np.inf}
    scenario = changed(load_scenario("paper", {"controller.options": options}), {"duration": 0.05})
    assert scenario.controller.options["gain"].shape == (2, 2)
    save_run(fly(scenario), "a")
    saved = {"gain": [[1, 0], [0, 1]], "nested": [{"n": 3}], "limit": np.inf}
    assert read_run("a").scenario.controller.options == saved


def test_an_option_that_no_file_can_hold_does_not_lose_the_flight():
    flight = fly(load_scenario("paper", {"duration": 0.05, "controller.options.f": np.sin}))
    with pytest.warns(UserWarning, match="kept as text"):
        save_run(flight, "a")
    assert read_run("a").status == "completed"


def test_a_controller_object_needs_no_preview_steps():
    scenario, windows = load_scenario("paper", {"duration": 0.06}), []

    class Hovering:
        def command(self, estimate, reference):
            windows.append(reference.position.shape)
            return hover(scenario.vehicle).inputs

    assert fly(scenario, controller=Hovering()).status == "completed"
    assert windows == [(1, 4)] * 5


def test_help_loads_no_numerical_library_and_flying_no_ros():
    def imported(*words):
        command = [sys.executable, "-X", "importtime", "-m", "tiltrotor_load", *words]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        return {line.rpartition("|")[2].strip() for line in lines.splitlines()}

    assert "typer" in (modules := imported("--help")) and not modules & {
        "numpy",
        "pydantic",
        "rich",
    }
    assert "numpy" in (modules := imported("fly", *SHORT, "--record")) and not modules & {
        "rclpy",
        "cvxpy",
    }


def test_doctor_says_how_to_get_what_is_missing(monkeypatch, tmp_path):
    monkeypatch.setenv("TILTROTOR_LOAD_GAZEBO_ROOT", str(tmp_path / "none"))
    monkeypatch.setenv("PATH", str(tmp_path))
    output = run("doctor").stdout
    assert all(
        word in output for word in ("ROS 2", "launch", "solver", "missing Gazebo", "gazebo setup")
    )
    assert "gazebo setup" in run("fly", "--plant", "gazebo", status=1).stderr


def test_the_urdf_is_the_flown_vehicles():
    assert '<mass value="0.7"/>' in run("urdf", "--set", "plant.vehicle.load_mass=0.7").stdout
