"""The synthesis, its two solvers, the verification and the store of gains."""

import json
import os
from pathlib import Path

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import load_scenario
from tiltrotor_load.control.error_model import DesignProblem, design_problem
from tiltrotor_load.control.gains import design_key, find_design
from tiltrotor_load.control.settings import PoleRegion
from tiltrotor_load.control.synthesis import SOLVERS, Infeasible, synthesise
from tiltrotor_load.control.verification import hinf_norm, verify
from tiltrotor_load.errors import DesignError
from tiltrotor_load.support.files import shipped
from tiltrotor_load.vehicle.linearisation import LinearModel

from support.commands import refusal, run, sets, summary

ONE_VERTEX = {"design.max_acceleration": [0, 0, 0]}


def cart(springs, poles=(0.3, 0.97, 0.3), hinf_bound=50.0):
    """Return a small problem: a mass on a spring of uncertain stiffness."""
    push = np.array([[0.0], [1.0]])
    vertices = [
        LinearModel(np.array([[0, 1.0], [-k, 0]]), push, push).zero_order_hold(0.1) for k in springs
    ]
    region = PoleRegion(**dict(zip(PoleRegion.model_fields, poles, strict=True)))
    return DesignProblem(
        vertices,
        np.eye(3, 2),
        np.array([[0], [0], [0.3]]),
        np.full((3, 1), 0.1),
        region,
        hinf_bound,
    )


def solved(problem, solver):
    return synthesise(problem, solver, lambda _: None)


@pytest.mark.parametrize("solver", SOLVERS)
def test_without_constraints_the_gain_is_the_riccati_one(solver):
    problem = cart([1.0], poles=(0, 1, 1), hinf_bound=1e5)
    (A, B, F), H, D = problem.vertices[0], problem.state_weight, problem.input_weight
    gain, riccati, _ = control.dlqr(A, B, H.T @ H, D.T @ D)
    found = solved(problem, solver)
    assert found.h2_bound == pytest.approx(np.trace(F.T @ riccati @ F), rel=2e-3)
    np.testing.assert_allclose(found.gain, gain, rtol=0.03)


@pytest.mark.parametrize("poles", [(0.3, 0.97, 0.3), (0.7, 0.9, 0.08), (0, 0.7, 1)])
def test_both_solvers_reach_the_same_verified_optimum(poles):
    problem = cart([0.5, 2.0], poles)
    ours, reference = (solved(problem, solver) for solver in SOLVERS)
    assert ours.h2_bound == pytest.approx(reference.h2_bound, rel=1e-3)
    found = verify(problem, ours.gain, ours.h2_bound * 1.001)
    C = problem.state_weight - problem.input_weight @ ours.gain
    norms = [
        control.norm(control.ss(A - B @ ours.gain, F, C, 0, 0.1), 2) for A, B, F in problem.vertices
    ]
    assert found.h2_squared == pytest.approx(max(norms) ** 2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_infeasible_problem_is_reported_as_such(solver):
    with pytest.raises(Infeasible, match=r"design\.poles"):
        solved(cart([-30.0, 30.0], poles=(0.85, 0.9, 0.01)), solver)


@given(st.integers(0, 2**32))
def test_the_hinf_norm_is_the_peak_of_the_frequency_response(seed):
    A, B, C, D = np.random.default_rng(seed).normal(size=(4, 3, 3))
    A *= 0.9 / np.abs(np.linalg.eigvals(A)).max()
    circle = np.exp(1j * np.linspace(0, np.pi, 4000))[:, None, None]
    peak = np.linalg.svd(C @ np.linalg.inv(circle * np.eye(3) - A) @ B + D, compute_uv=False).max()
    assert peak <= hinf_norm(A, B, C, D) <= peak * (1 + 1e-4)


def test_a_gain_that_breaks_any_bound_is_refused():
    problem = cart([0.5, 2.0])
    gain, bound = solved(problem, "structured")
    for changed, tried, h2, cause in (
        (problem, -gain, bound, "modulus"),
        (problem, gain * np.nan, bound, "not finite"),
        (problem, gain, bound / 10, "H2"),
        (problem._replace(hinf_bound=0.05), gain, 2 * bound, "H∞"),
        (cart([0.5, 2.0], poles=(0.96, 0.97, 0.3)), gain, 2 * bound, "real part"),
    ):
        with pytest.raises(DesignError, match=cause):
            verify(changed, tried, h2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper", "enhanced"])
def test_the_shipped_gain_is_what_design_gives(name):
    run("design", name, "--fresh", "--out", "gain.json")
    fresh, stored = (
        json.loads(p.read_text())
        for p in (Path("gain.json"), shipped("config", "gains", f"{name}.json"))
    )
    assert (fresh["key"], fresh["format_version"]) == (stored["key"], 1)
    assert fresh["h2_bound"] == pytest.approx(stored["h2_bound"], rel=1e-4)
    assert np.linalg.norm(np.subtract(fresh["gain"], stored["gain"])) < 0.02 * np.linalg.norm(
        stored["gain"]
    )
    if name == "paper":
        assert fresh["h2_bound"] == pytest.approx(2.7643, abs=1e-3)
        assert fresh["verification"]["vertices"] == 8 and np.shape(fresh["gain"]) == (4, 24)


@pytest.mark.slow
@pytest.mark.parametrize(("mass", "rope"), [(0.2, 0.3), (1.5, 0.3), (0.2, 2.0), (1.5, 2.0)])
def test_enhanced_can_be_designed_for_other_loads(mass, rope):
    scenario = load_scenario("enhanced", {"vehicle.load_mass": mass, "vehicle.rope_length": rope})
    arguments = scenario.vehicle, scenario.design, scenario.step
    gain = find_design(*arguments, solver="structured").gain
    for A, B, _ in design_problem(*arguments).vertices:
        assert np.abs(np.linalg.eigvals(A - B @ gain)).max() < 0.996


def test_the_key_follows_all_that_the_gain_depends_on():
    def key(changes):
        scenario = load_scenario("paper", changes)
        return design_key(scenario.vehicle, scenario.design, scenario.step)

    matters = {
        "vehicle.load_mass": 0.6,
        "vehicle.max_thrust": 25,
        "step": 0.006,
        "design.hinf_bound": 80,
    }
    assert len({key({}), *(key({name: value}) for name, value in matters.items())}) == 5
    assert key({"seed": 3, "plant.vehicle.load_mass": 0.6, "wind.speed": 1}) == key({})


@pytest.mark.slow
def test_a_changed_vehicle_is_designed_once_and_a_damaged_gain_again(tmp_path, monkeypatch):
    monkeypatch.setitem(os.environ, "TILTROTOR_LOAD_CACHE", str(tmp_path / "cache"))
    flight = "fly", "--no-report", "--set", "duration=0.5"
    assert "designing" not in run(*flight).stderr
    flight += (*sets({**ONE_VERTEX, "vehicle.load_mass": 0.55}),)
    assert "designing" in run(*flight, "--out", "first").stderr
    assert "designing" not in run(*flight).stderr
    (cached,) = tmp_path.glob("cache/gains/*.json")
    cached.write_text(
        json.dumps({**json.loads(cached.read_text()), "gain": np.zeros((4, 24)).tolist()})
    )
    assert "designing" in run(*flight, "--out", "again").stderr
    assert summary("again") == summary("first")


def test_an_infeasible_design_names_what_to_relax():
    result = run("design", *sets({"design.poles.max_modulus": 0.7}), "--out", "gain.json", status=1)
    assert "infeasible" in result.stderr and "design.poles" in result.stderr
    assert not Path("gain.json").exists()
    assert "clarabel" in refusal("design", "--solver", "mosek")
