"""The reference alone: approaches, goals and their status."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tiltrotor_load import load_scenario
from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.diversion import Approach, Joining, Resting, motion_at

SCENARIO = load_scenario("enhanced", {"trajectory.shape": "hover", "trajectory.hover_time": 5})
LIMITS = SCENARIO.trajectory.limits


def guidance(planner=None):
    return Guidance(SCENARIO, build_trajectory(SCENARIO.trajectory)[0], planner)


def fly(guide, first, last):
    rows = []
    for index in range(first, last):
        guide.update(index)
        rows.append(guide.window(index, 1).position[0])
    return np.array(rows)


def check_derivatives(trajectory, end):
    times = np.linspace(0, end, 40_001)
    position, velocity, acceleration = trajectory.sample(times)
    np.testing.assert_allclose(
        np.gradient(position, times, axis=0)[1:-1], velocity[1:-1], atol=2e-3
    )
    np.testing.assert_allclose(
        np.gradient(velocity, times, axis=0)[1:-1], acceleration[1:-1], atol=2e-2
    )
    return position, velocity, acceleration


@given(seed=st.integers(0, 2**32), size=st.sampled_from([0.01, 1, 10, 100]))
def test_an_approach_joins_the_motion_and_reaches_its_goal_within_the_limits(seed, size):
    random = np.random.default_rng(seed)
    motion = random.uniform(-1, 1, (3, 4)) * [[5], [0.6], [0.3]]
    goal = motion[0] + random.uniform(-1, 1, 4) * [size, size, size, 3]
    approach = Approach(motion, goal, LIMITS)
    np.testing.assert_allclose(motion_at(approach, 0), motion, atol=1e-9)
    position, velocity, acceleration = check_derivatives(approach, approach.duration + 1)
    np.testing.assert_allclose(position[-1], goal, atol=1e-6)
    assert np.linalg.norm(velocity[:, :3], axis=1).max() < 1.02 * LIMITS.speed
    assert np.linalg.norm(acceleration[:, :3], axis=1).max() < 1.02 * LIMITS.acceleration
    assert np.abs(velocity[:, 3]).max() < 1.02 * LIMITS.yaw_rate
    assert approach.duration < np.linalg.norm((goal - motion[0])[:3]) / LIMITS.speed + 10


def test_a_motion_that_is_too_fast_still_brakes_within_the_other_limits():
    approach = Approach(np.array([[0, 0, 0, 0], [6, 0, 0, 0], [0, 0, 0, 0.0]]), None, LIMITS)
    assert np.abs(check_derivatives(approach, approach.duration)[2]).max() < 1.01


def test_a_path_is_joined_in_its_middle_from_rest():
    mission = build_trajectory(load_scenario("paper").trajectory)[0]
    route = Joining(motion_at(Resting(np.array([0, 0, 5, 6.0])), 0), 0, mission, 12, LIMITS)
    check_derivatives(route, 11)
    assert route.progress(0) == 12 and route.progress(route.duration) == pytest.approx(60)
    np.testing.assert_allclose(
        motion_at(route, 20)[:, :3], motion_at(mission, route.progress(20))[:, :3], atol=1e-9
    )


def test_a_goal_moves_the_reference_at_once_and_is_reported():
    guide = guidance()
    guide.set_goal(100, np.array([[1, 0, np.nan, np.nan]]))
    rows = fly(guide, 100, 400)
    assert rows[25, 0] > 0.005  # after 0.3 s
    np.testing.assert_allclose(rows[-1], [1, 0, 2, 0], atol=1e-9)
    guide.set_goal(400, np.array([[np.inf, 0, 0, 0]]))
    assert [news[:2] for news in guide.news] == [(1, "accepted"), (1, "reached"), (2, "refused")]


def test_a_replaced_or_cancelled_goal_does_not_lengthen_the_flight():
    guide, planned = guidance(), guidance().steps
    guide.set_goal(0, np.array([[100, 0, 2, 0.0]]))
    assert guide.steps * 0.012 > 50
    guide.set_goal(10, np.array([[0.1, 0, 2, 0.0]]))
    assert guide.steps == planned
    guide.set_goal(20, np.array([[100, 0, 2, 0.0]]))
    guide.cancel(300)
    rows = fly(guide, 300, 700)
    assert guide.steps < 900 and np.ptp(rows[-50:], axis=0).max() == 0 and rows[-1, 0] < 10
    assert guide.news[-1][:2] == (3, "cancelled")
    guide.set_goal(700, np.array([[100, 0, 2, 0.0]]))
    guide.reset()  # as on disarming
    assert guide.news[-1][:2] == (4, "cancelled") and guide.steps == planned


def test_a_path_is_planned_meanwhile_and_flown_though_it_is_repeated():
    poses = np.array([[1, 0, 2, 0], [1, 1, 2, 0], [0, 1, 3, 1.0]])
    with ThreadPoolExecutor(1) as planner:
        guide = guidance(planner)
        guide.set_goal(0, poses)
    rows = []
    for index in range(0, 1500, 10):
        guide.set_goal(index, poses.copy())
        rows += list(fly(guide, index, index + 10))
    assert all(np.linalg.norm(rows - pose, axis=1).min() < 0.02 for pose in poses)
    assert np.abs(np.diff(rows, 2, axis=0)).max() / 0.012**2 < 1.1
