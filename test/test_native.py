"""The compiled model is the interpreted one, bit for bit, and is optional."""

import shutil

import numpy as np

from tiltrotor_load.support.native import compiled
from tiltrotor_load.vehicle.dynamics import dynamics_of

from support.commands import need, run, summary
from support.vehicles import VEHICLES, random_state


def test_compiled_results_are_identical():
    need(shutil.which("cc"), "there is no C compiler")
    vehicle, random = VEHICLES["other"], np.random.default_rng(0)
    slow = dynamics_of(vehicle).derivative
    quick = compiled(slow)
    assert quick.class_name() == "External"
    for _ in range(20):
        point = random_state(random), random.normal(size=4), random.normal(size=3), vehicle.load
        point += (random.normal(size=10),)
        assert np.array_equal(quick(*point).full(), slow(*point).full())


def test_a_flight_is_the_same_without_a_compiler_or_a_cache(tmp_path, monkeypatch):
    run("fly", "--set", "duration=1", "--no-report", "--out", "with")
    (tmp_path / "file").touch()
    monkeypatch.setenv("TILTROTOR_LOAD_CACHE", str(tmp_path / "file"))
    monkeypatch.setenv("PATH", str(tmp_path))
    run("fly", "--set", "duration=1", "--no-report", "--out", "without")
    assert summary("with") == summary("without")
