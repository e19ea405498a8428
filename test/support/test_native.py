"""The compiled model is the interpreted one, and optional. The cache mends itself."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.autopilot.parts import design_for
from tiltrotor_load.control import gains
from tiltrotor_load.simulation.preparation import prepare
from tiltrotor_load.support import native
from tiltrotor_load.support.native import compiled, is_intact, sealing
from tiltrotor_load.support.processes import is_alive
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


def test_code_without_jumps_treats_odd_numbers_as_the_interpreter_does():
    need(shutil.which("cc"), "there is no C compiler")
    x, y = ca.SX.sym("x"), ca.SX.sym("y")
    results = [ca.fmin(x, y), ca.fmax(x, y), ca.fabs(x), x**2, ca.if_else(x, y, 2 * x)]
    slow = ca.Function("odd", [x, y], results, ["x", "y"], list("abcde"))
    quick = compiled(slow)
    assert quick.class_name() == "External"
    for pair in itertools.product([-np.inf, -1.5, 0.0, 2.0, np.inf, np.nan], repeat=2):
        np.testing.assert_array_equal(np.ravel(quick(*pair)), np.ravel(slow(*pair)))

    (buffer, evaluate), given, least = quick.buffer(), np.array([3.0]), np.array([7.0])
    buffer.set_arg(0, given.data)  # `y` is absent, and so zero; only one result is wanted
    buffer.set_res(0, least.data)
    evaluate()
    assert least == 0


_SAVE_ROWS = """
import sys, numpy, tiltrotor_load as tl
numpy.save(sys.argv[1], tl.fly(tl.load_scenario("paper", {"duration": 1})).log.rows)
"""


@pytest.mark.slow
def test_a_flight_is_the_same_without_a_compiler_or_a_cache(tmp_path, monkeypatch):
    """To the bit, unless a file of C is involved, as it is for the zonotope."""

    def fly_both(name):
        subprocess.run([sys.executable, "-c", _SAVE_ROWS, name], check=True)  # a CSV would round
        return run(
            "fly", "--set", "duration=1", "--estimator", "kalman", "--no-report", "--out", name
        )

    fly_both("with")
    (tmp_path / "file").touch()
    monkeypatch.setenv("TILTROTOR_LOAD_CACHE", str(tmp_path / "file"))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "compiling" not in fly_both("without").stderr
    assert summary("with") == summary("without")
    np.testing.assert_allclose(np.load("without.npy"), np.load("with.npy"), rtol=0, atol=1e-9)


def test_doctor_says_whether_there_is_a_compiler(tmp_path, monkeypatch):
    need(compiler := shutil.which("cc"), "there is no C compiler")
    assert f"ok      C compiler: {compiler}" in run("doctor").stdout
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "missing C compiler: flights are slower" in run("doctor").stdout


@pytest.mark.parametrize("name", ["paper", "enhanced", "field", "delivery"])
def test_every_step_is_the_same_interpreted(name, tmp_path, monkeypatch):
    need(shutil.which("cc"), "there is no C compiler")
    scenario = load_scenario(name, {"duration": 2})
    quick = fly(scenario).log.rows
    monkeypatch.setenv("TILTROTOR_LOAD_CACHE", str(tmp_path))
    monkeypatch.setattr(native._Compiler, "wait_for", lambda *_: None)
    np.testing.assert_allclose(fly(scenario).log.rows, quick, rtol=0, atol=1e-9)


@pytest.mark.parametrize(("name", "duration"), [("field", 0.1), ("delivery", 20)])
def test_a_prepared_flight_compiles_nothing_unannounced(name, duration, monkeypatch):
    needed, built = set(), native._built
    monkeypatch.setattr(native, "_built", lambda *given: needed.add(given) or built(*given))
    scenario = load_scenario(name, {"duration": duration})
    prepare(scenario, False, print)
    announced = set(needed)
    fly(scenario)
    assert announced and needed == announced


def test_one_build_serves_every_drawn_vehicle(monkeypatch):
    needed, translated = [], native._translated
    monkeypatch.setattr(
        native, "_translated", lambda f: needed[-1].add(translated(f)) or translated(f)
    )
    for seed in (1, 2):
        needed.append(set())
        fly(load_scenario("field", {"duration": 0.1, "seed": seed}))
    assert needed[1] and needed[1] <= needed[0]


_PROGRAM = """
import signal, sys, casadi
from tiltrotor_load.support import native
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
native._PATIENCE = float(sys.argv[1])
x = casadi.SX.sym("x")
with native.showing_progress(print):
    function = native.compiled(casadi.Function("square", [x], [x * x]))
print(function.class_name(), function(3))
"""


def cached():
    return list(Path("cache/models").iterdir())


@pytest.fixture
def with_compiler(tmp_path, monkeypatch):
    """Starts `_PROGRAM` on an empty cache, with a compiler that notes its id and then waits."""
    need(real := shutil.which("cc"), "there is no C compiler")
    monkeypatch.setenv("TILTROTOR_LOAD_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def start(delay, patience, count=1):
        Path("cc").write_text(f'#!/bin/sh\necho $$ >> builds\nsleep {delay}\nexec {real} "$@"\n')
        Path("cc").chmod(0o755)
        command = [sys.executable, "-c", _PROGRAM, str(patience)]
        return [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(count)]

    return start


def test_processes_that_start_together_build_once_and_say_so(with_compiler):
    outputs = [each.communicate()[0] for each in with_compiler(1, 600, count=3)]
    assert all(output.endswith("External 9\n") for output in outputs)
    assert any("compiling" in output for output in outputs)
    assert len(Path("builds").read_text().split()) == len(cached()) == 1


def test_a_cache_that_cannot_be_made_leaves_the_function_interpreted(with_compiler):
    Path("cache").touch()
    (process,) = with_compiler(0, 600)
    assert process.communicate(timeout=120)[0].endswith("SXFunction 9\n")
    assert not Path("builds").exists()


def test_a_slow_compiler_is_not_waited_for_nor_left_behind(with_compiler):
    (process,) = with_compiler(600, 2)
    assert process.communicate(timeout=120)[0].endswith("SXFunction 9\n")
    assert not is_alive(int(Path("builds").read_text())) and not cached()


def test_ctrl_c_ends_the_compiler_and_leaves_nothing_in_the_cache(with_compiler):
    (process,) = with_compiler(600, 600)
    while not (Path("builds").exists() and Path("builds").read_text()):
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    assert "9" not in process.communicate(timeout=120)[0]
    assert not is_alive(int(Path("builds").read_text())) and not cached()


@pytest.mark.slow
def test_a_truncated_library_is_built_again(tmp_path, monkeypatch):
    need(shutil.which("cc"), "there is no C compiler")
    monkeypatch.setenv("TILTROTOR_LOAD_CACHE", str(tmp_path / "cache"))
    run("fly", "--set", "duration=0.1", "--no-report", "--out", "before")
    sizes = {library: library.stat().st_size for library in Path("cache/models").iterdir()}
    for library, size in sizes.items():
        library.write_bytes(library.read_bytes()[: size // 2])
    run("fly", "--set", "duration=0.1", "--no-report", "--out", "after")
    assert summary("after") == summary("before")
    assert sizes and sizes == {library: library.stat().st_size for library in sizes}


@given(st.binary(min_size=1), st.data())
def test_any_cut_or_changed_byte_is_noticed(content, data):
    library = Path("library.so")
    with sealing(library) as temporary:
        temporary.write_bytes(content)
    whole = library.read_bytes()
    assert is_intact(library) and whole.startswith(content)
    assert not is_intact(library.rename("another.so")) and not is_intact(library)
    at = data.draw(st.integers(0, len(whole) - 1))
    for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
        library.write_bytes(damaged)
        assert not is_intact(library)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[: len(text) // 2],
        lambda text: "\0" * len(text),
        lambda text: "[]",
        lambda text: text.replace('"gain": [', '"gain": [[1],'),
        lambda text: text.replace('"gain": [', '"gain": [[1]], "was": ['),
        lambda text: text.replace('"gain": [', '"gain": null, "was": ['),
        lambda text: text.replace(" -", " "),
    ],
)
def test_a_damaged_gain_is_designed_again(damage, tmp_path, monkeypatch):
    scenario = load_scenario("paper")
    good = design_for(scenario)
    monkeypatch.setenv("TILTROTOR_LOAD_CACHE", str(tmp_path))
    monkeypatch.setattr(gains, "shipped", lambda *_: tmp_path / "none")
    monkeypatch.setattr(gains, "synthesise", lambda *_: (good.gain, good.h2_bound))
    (cached := tmp_path / "gains" / f"{good.key}.json").parent.mkdir()
    cached.write_text(damage(good.to_json()))
    assert np.array_equal(design_for(scenario).gain, good.gain)
    assert cached.read_text() == good.to_json()
