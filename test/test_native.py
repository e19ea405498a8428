"""The compiled model is the interpreted one, bit for bit, and optional. The cache mends itself."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import load_scenario
from tiltrotor_load.autopilot.parts import design_for
from tiltrotor_load.control import gains
from tiltrotor_load.support.native import compiled, is_intact, sealing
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
