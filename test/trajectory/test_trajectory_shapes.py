"""Minimum snap, the limits, the built-in shapes and diversions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import InputError, fly, load_scenario
from tiltrotor_load.trajectory import waypoints
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.diversion import Joining, check_goals, motion_at, path_through
from tiltrotor_load.trajectory.mission import PaperMission

LIMITS = load_scenario().trajectory.limits


def check_limits(path, start=0.0, slack=1.01):
    times = np.linspace(start, path.duration, 3000)
    position, velocity, acceleration = path.sample(times)
    assert np.linalg.norm(velocity[:, :3], axis=1).max() <= slack * LIMITS.speed
    assert np.linalg.norm(acceleration[:, :3], axis=1).max() <= slack * LIMITS.acceleration
    np.testing.assert_allclose(np.gradient(position, times, axis=0), velocity, atol=0.01)
    np.testing.assert_allclose(velocity[-1], 0, atol=1e-6)


def test_snap_is_least_where_six_derivatives_are_continuous():
    """That is the Euler-Lagrange condition for the integral of snap squared."""
    points = np.array(
        [[0, 0, 1, 0], [1, 0.2, 1, 0], [2.5, 0.8, 1.2, 0], [4, 1, 1.5, 0], [5, 1, 1.5, 0]]
    )
    path = waypoints.through_timed(np.array([0.0, 3, 4.5, 6, 9]), points)
    for before, after, duration in zip(
        path.coefficients, path.coefficients[1:], path.durations, strict=False
    ):
        for order in range(7):
            ends = (np.polynomial.polynomial.polyder(each, order) for each in (before, after))
            found = [
                np.polynomial.polynomial.polyval(t, end)
                for t, end in zip((duration, 0), ends, strict=True)
            ]
            np.testing.assert_allclose(*found, atol=1e-7)


@given(st.integers(0, 2**32), st.integers(2, 8))
def test_any_waypoints_are_passed_within_the_limits(seed, count):
    random = np.random.default_rng(seed)
    points = np.cumsum(
        random.normal(size=(count, 4)) * 10 ** random.uniform(-2, 0.7, (count, 1)), axis=0
    )
    path = waypoints.through(points, LIMITS)
    knots = path.sample(path.breaks).position
    assert np.linalg.norm(knots[:, None] - points, axis=2).min(axis=0).max() < 1e-6
    check_limits(path)


@pytest.mark.parametrize("shape", ["hover", "circle", "figure_eight", "helix"])
def test_a_shape_is_what_its_name_says(shape):
    settings = load_scenario("enhanced", {"trajectory": {"shape": shape, "laps": 2, "lap_time": 3}})
    path, notes = build_trajectory(settings.trajectory)
    check_limits(path)
    x, y, z, _ = path.sample(np.linspace(0, path.duration, 500)).position.T
    residual = {"hover": np.hypot(x, y), "figure_eight": x**4 - 4 * (x**2 - y**2)}
    np.testing.assert_allclose(residual.get(shape, np.hypot(x, y) - 2), 0, atol=1e-4)
    assert z[-1] - z[0] == pytest.approx(2 * (shape == "helix"), abs=1e-6)
    assert shape == "hover" or "slowed" in notes[0]


def fast_circle(**limits):
    path = {"shape": "circle", "radius": 5, "lap_time": 2 * np.pi * 5 / 5.5, "limits": limits}
    return load_scenario("enhanced", {"trajectory": path, "wind.speed": 0})


@pytest.mark.parametrize("limits", [(6, 6.2, 9), (50, 50, 500)])
def test_an_entry_neither_slows_a_circle_nor_asks_for_more_than_it(limits):
    scenario = fast_circle(**dict(zip(("speed", "acceleration", "jerk"), limits, strict=True)))
    path, notes = build_trajectory(scenario.trajectory)
    _, *peaks = np.linalg.norm(path.motion(np.linspace(0, path.duration, 2000)), axis=2).max(axis=1)
    assert peaks[:2] == pytest.approx([5.5, 5.5**2 / 5], rel=0.02) and not notes
    assert peaks[2] < 1.26 * 5.5**3 / 25


def test_a_fast_circle_is_entered_and_flown():
    flight = fly(fast_circle(speed=50, acceleration=50, jerk=500))
    assert flight.status == "completed" and flight.summary()["tracking_rmse"]["x"] < 0.1


@given(st.floats(0, 60), st.integers(0, 2**32))
def test_a_diversion_starts_without_a_jump_and_reaches_its_goal(time, seed):
    mission, goals = PaperMission(), np.random.default_rng(seed).uniform(-3, 3, (2, 4))
    path, now = path_through(goals, LIMITS), np.array([time])
    diversion = Joining(motion_at(mission, time), time, path, 0.0, LIMITS)
    np.testing.assert_allclose(diversion.sample(now), mission.sample(now), atol=1e-9)
    np.testing.assert_allclose(
        diversion.sample(np.array([1e4])).position[0, :3], goals[-1, :3], atol=1e-6
    )
    check_limits(diversion, time, slack=1.35)  # the mission's own turns are at 1.23 m/s²


@pytest.mark.parametrize("goals", [np.zeros((0, 4)), np.full((1, 4), np.nan), np.full((1, 4), 9e4)])
def test_an_impossible_goal_is_refused(goals):
    with pytest.raises(InputError):
        check_goals(np.zeros(4), goals, LIMITS)
