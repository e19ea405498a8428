"""`check` finds by flying what no margin at hover shows."""

import pytest

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.simulation import trials
from tiltrotor_load.simulation.preflight import check

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def without_the_hovers(monkeypatch):
    """They take long, and test_battery.py has them."""
    monkeypatch.setattr(trials, "hovers", lambda *_: {})


def test_it_warns_of_a_path_that_leans_little_enough_but_is_too_fast():
    limits = {"speed": 50, "acceleration": 5, "jerk": 500}
    path = {"shape": "circle", "radius": 30, "laps": 1, "lap_time": 1, "limits": limits}
    scenario = load_scenario("prototype", {"trajectory": path, "seed": 200})
    assert fly(scenario).status == "diverged"
    (problem,) = check(scenario).problems
    assert problem.startswith("trajectory.limits: ") and "is lost on the path" in problem


def test_gusts_during_the_lift_count_as_wind_near_the_ground(monkeypatch):
    monkeypatch.setattr(trials, "along_the_path", lambda *_: "")
    monkeypatch.setattr(trials, "from_the_ground", lambda _, wind: f"{wind:.1f}")
    assert check(load_scenario("prototype", {"delivery.enabled": True})).problems == ["12.7"]


def test_it_warns_of_a_wind_that_is_too_strong_for_a_take_off(monkeypatch):
    monkeypatch.setattr(trials, "_WINDS", (6,))
    wind = {"speed": 12, "gusts": [{"start": 0, "direction": [0, -1, 0]}]}
    wind["turbulence"] = {"intensity": [1, 1, 0.5]}
    hovering = {"trajectory.shape": "hover", "trajectory.hover_time": 1}
    scenario = load_scenario("prototype", {"delivery.enabled": True, "wind": wind, **hovering})
    assert fly(scenario).status == "diverged"
    (problem,) = check(scenario).problems
    assert problem.startswith("wind.speed: it may have to take off or land in 14.0 m/s")
    assert "safely in 6 m/s" in problem
