"""Paths keep to their legs, cruise, bridge gaps, and say why they are slowed or cannot be flown."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tiltrotor_load import InputError, load_scenario
from tiltrotor_load.simulation.preparation import prepare
from tiltrotor_load.trajectory import waypoints
from tiltrotor_load.trajectory.building import build, build_trajectory
from tiltrotor_load.trajectory.feasibility import beyond_the_vehicle, needs
from tiltrotor_load.trajectory.mission import PaperMission
from tiltrotor_load.trajectory.plot import draw

from support.commands import refusal, run
from support.trajectories import distances_from_legs, noted, positions, read, table

PAPER = load_scenario()
LIMITS = PAPER.trajectory.limits
RAISED = {"speed": 50, "acceleration": 100, "jerk": 1000}
SEEDS = st.integers(0, 2**32)
CORRIDORS = st.sampled_from([0.02, 0.5, 3.0])


def random_waypoints(seed, count):
    """Legs of 0.1 m to 1 km, with corners from nearly straight to sharp, level or not."""
    random = np.random.default_rng(seed)
    directions = random.normal(size=(count - 1, 3)) + random.choice([0, 3, 30]) * np.eye(3)[0]
    directions[:, 2] *= random.integers(2, size=count - 1)
    lengths = 10 ** random.uniform(-1, random.choice([0.5, 3]), (count - 1, 1))
    steps = lengths * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    turns = random.normal(size=count - 1) * random.integers(2)
    return np.cumsum(np.vstack([[0, 0, 5, 0], np.column_stack([steps, turns])]), axis=0)


def check_corridor(path, points, corridor):
    """Check a path's shape and continuity, and return its motion at many instants."""
    times = path.breaks[:-1, None] + path.durations[:, None] * np.linspace(0, 1, 97)
    motion = path.sample(times.ravel())
    flown = motion.position
    assert distances_from_legs(flown, points).max() <= corridor
    assert points[:, 2].min() - 0.1 <= flown[:, 2].min()
    assert flown[:, 2].max() <= points[:, 2].max() + 0.1
    assert np.linalg.norm(flown[:, None] - points, axis=2).min(axis=0).max() < 1e-6
    before, after = (np.array(path.sample(path.breaks[1:] + side)) for side in (-1e-8, 1e-8))
    np.testing.assert_allclose(before, after, atol=1e-4)
    return motion


@given(SEEDS, st.integers(2, 9), CORRIDORS)
def test_a_path_keeps_to_its_legs_and_the_limits_and_cruises(seed, count, corridor):
    points = random_waypoints(seed, count)
    path = waypoints.through(points, LIMITS, corridor)
    _, velocity, acceleration = check_corridor(path, points, corridor)
    assert np.linalg.norm(velocity[:, :3], axis=1).max() <= 1.001 * LIMITS.speed
    assert np.linalg.norm(acceleration[:, :3], axis=1).max() <= 1.001 * LIMITS.acceleration
    assert np.abs(velocity[:, 3]).max() <= 1.001 * LIMITS.yaw_rate
    lengths = np.linalg.norm(np.diff(points[:, :3], axis=0), axis=1)
    assert path.duration <= lengths.sum() / LIMITS.speed + 6 * len(lengths)
    position, velocity, _ = path.sample(np.arange(0, path.duration, 0.5))
    for leg in np.flatnonzero(lengths > 30):
        middle = np.linalg.norm(position - points[leg : leg + 2].mean(axis=0), axis=1).argmin()
        assert np.linalg.norm(velocity[middle, :3]) == pytest.approx(LIMITS.speed, rel=1e-3)


@given(SEEDS, st.integers(2, 9), CORRIDORS)
def test_a_timed_path_keeps_to_its_legs_and_its_times(seed, count, corridor):
    points = random_waypoints(seed, count)
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    speeds = np.random.default_rng(seed).uniform(0.1, 2.5, count - 1)
    times = np.append(0, np.cumsum(lengths / speeds + 1))
    path = waypoints.through_timed(times, points, LIMITS, corridor)
    check_corridor(path, points, corridor)
    np.testing.assert_allclose(path.sample(times).position, points, atol=1e-4)


def test_waypoints_on_a_straight_line_cost_no_time():
    path, _ = read("x,y,z\n" + "\n".join(f"{x},0,2" for x in (0, 50, 53, 53.5, 100, 100.1, 200)))
    assert path.duration == pytest.approx(read("x,y,z\n0,0,2\n200,0,2")[0].duration, abs=0.01)


def test_long_timed_legs_cruise_and_are_not_slowed():
    path, notes = read("t,x,y,z\n0,0,0,2\n60,100,0,2\n70,100,0,2\n130,100,100,2")
    assert path.duration == pytest.approx(130) and not noted(notes, "slowed")


def test_the_corridor_is_a_setting():
    corners = [[0, 0, 2], [3, 0, 2], [5, 2, 2], [5, 5, 2]]
    wide, narrow = (
        distances_from_legs(positions(read(table(corners, "x,y,z"), **keys)[0], 500), corners).max()
        for keys in ({}, {"corridor": 0.05})
    )
    assert narrow <= 0.05 < wide <= 0.5


@settings(max_examples=10)
@given(SEEDS, st.floats(1, 60))
def test_a_gap_is_bridged_without_overshoot_and_named(seed, gap):
    random, clock = np.random.default_rng(seed), np.arange(60) * 0.05
    there, back = random.uniform(0.2, 1.5, 2)
    x = np.append(there * clock, there * clock[-1] + random.uniform(0, 5) - back * clock)
    times = np.append(clock, clock[-1] + gap + clock)
    path, notes = read(table(np.column_stack([times, x, 0 * x, 2 + x / 4]), "t,x,y,z"))
    flown = path.sample(np.arange(0, path.duration, 0.02)).position
    assert flown[:, 0].max() <= x.max() + 0.06 and flown[:, 2].max() <= 2.05 + x.max() / 4
    assert noted(notes, "gap", "after line 61") and not noted(notes, "slowed")
    assert gap < 15 or path.duration == pytest.approx(times[-1])
    before, after = (np.array(path.sample(path.breaks[1:] + side)) for side in (-1e-8, 1e-8))
    np.testing.assert_allclose(before, after, atol=1e-4)


def test_a_gap_in_a_slow_log_is_named_too():
    rows = [[second + 60 * (second > 14), 0.1 * second, 0, 2] for second in range(30)]
    assert noted(read(table(rows, "t,x,y,z"))[1], "gap", "61 s after line 16")


def test_a_short_dropout_is_flown_through_at_speed():
    times = np.delete(np.arange(0, 20, 0.02), np.s_[400:450])
    circle = np.column_stack([times, 3 * np.cos(times / 4), 3 * np.sin(times / 4), 2 + 0 * times])
    path, notes = read(table(circle, "t,x,y,z"))
    assert noted(notes, "gap") and path.duration == pytest.approx(times[-1])
    assert np.linalg.norm(path.sample(np.array([8.5])).velocity) == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize("timed", [True, False])
def test_lone_samples_and_jumps_are_joined_by_straight_legs(timed):
    along = np.arange(30) * 0.05
    rows = [[x, x, 0, 2] for x in along] + [[30, 1.5, 6, 3]] + [[60 + x, x, 9, 2] for x in along]
    rows = np.array(rows)
    path, notes = read(table(rows, "t,x,y,z") if timed else table(rows[:, 1:], "x,y,z"))
    assert distances_from_legs(positions(path, 2000), rows[:, 1:]).max() < 0.02
    assert noted(notes, "2 gaps") and (not timed or path.duration == pytest.approx(rows[-1, 0]))


def circle_of_samples(radius, rate, yaw_rate=0.0):
    times = np.arange(0, 10, 0.02)
    x, y = radius * np.cos(rate * times), radius * np.sin(rate * times)
    return table(np.column_stack([times, x, y, 2 + 0 * x, yaw_rate * times]), "t,x,y,z,yaw[rad]")


@pytest.mark.parametrize(
    ("radius", "rate", "yaw_rate", "limit", "factor"),
    [(30, 0.2, 0, "speed", 3), (1, 2, 0, "acceleration", 2), (1, 0.1, 20, "yaw_rate", 20)],
)
def test_a_slowed_path_names_the_limit_that_binds(radius, rate, yaw_rate, limit, factor):
    path, notes = read(circle_of_samples(radius, rate, yaw_rate))
    assert path.duration == pytest.approx(10 * factor, rel=0.05)
    assert noted(notes, "slowed", f"trajectory.limits.{limit} ")
    assert noted(notes, "yaw alone", "20.0 times", "trajectory.yaw=zero") == (limit == "yaw_rate")


def test_a_slowed_path_says_where_the_limit_binds():
    _, notes = read("t,x,y,z\n0,0,0,2\n10,1,0,2\n20,1,0,2\n21,3,0,2\n30,3,0,2")
    time, x = map(float, re.search(r"at t = (\S+) s, at \((\S+),", notes[-1]).groups())
    assert 20 < time < 21 and 1 <= x <= 3


def test_yaw_is_blamed_without_times_too_and_when_the_path_gets_too_long():
    assert noted(read("x,y,z,yaw[deg]\n0,0,2,0\n1,0,2,3600")[1], "yaw alone", "trajectory.yaw=zero")
    assert not noted(read("x,y,z,yaw[deg]\n0,0,2,0\n9,0,2,90")[1], "yaw alone")
    with pytest.raises(InputError, match=r"above the limit of 7200 s.*trajectory\.yaw=zero"):
        read("t,x,y,z,yaw[rad]\n0,0,0,2,0\n10,1,0,2,9000")


def fast_shape(shape, lap_time, **more):
    keys = {"shape": shape, "radius": 3, "lap_time": lap_time, "limits": RAISED, **more}
    return load_scenario("paper", {"trajectory": keys})


def test_the_needs_of_a_steady_circle_are_those_of_a_conical_pendulum():
    vehicle = PAPER.vehicle.model_copy(update={"load_drag_area": 0.0})
    path, _ = build_trajectory(fast_shape("circle", 5, laps=3).trajectory)
    times, thrust, tilt = needs(path, vehicle)
    spin, middle = (2 * np.pi / 5) ** 2, len(times) // 2
    lean = np.arctan(3 * spin / 9.81)
    aircraft_radius = 3 - vehicle.rope_length * np.sin(lean)
    inwards = spin * (0.5 * 3 + (vehicle.total_mass - 0.5) * aircraft_radius)
    assert tilt[middle] == pytest.approx(lean, rel=1e-3)
    assert 2 * thrust[middle] * np.cos(np.radians(5)) == pytest.approx(
        np.hypot(inwards, vehicle.total_mass * 9.81), rel=1e-3
    )


def test_a_path_beyond_the_vehicle_is_warned_of_before_the_flight():
    notes = prepare(fast_shape("figure_eight", 4), False, print).notes
    assert noted(notes, "warning", "beyond the vehicle", "tilt of", "thrust of")
    gentle = build_trajectory(fast_shape("figure_eight", 8).trajectory)[0]
    assert not beyond_the_vehicle(gentle, PAPER.vehicle, "planned")
    assert noted(beyond_the_vehicle(gentle, PAPER.vehicle, "least_squares"), "tilt of 21.9°")
    assert not beyond_the_vehicle(PaperMission(), PAPER.vehicle, "least_squares")
    weak = PAPER.vehicle.model_copy(update={"max_thrust": 12.0})
    assert noted(beyond_the_vehicle(gentle, weak, "planned"), "vehicle.max_thrust is 12 N")


@pytest.mark.slow
def test_the_plot_shows_the_files_points_and_the_path():
    Path("legs.csv").write_text("north,east,down\n0,0,-1\n4,0,-2\n4,3,-2\n")
    path, _, points = build(load_scenario("enhanced", {"trajectory.file": "legs.csv"}).trajectory)
    flown, given, _ = draw(path, points, "$legs").axes[0].lines
    np.testing.assert_allclose(given.get_xydata(), [[0, 0], [0, 4], [3, 4]])
    np.testing.assert_allclose(flown.get_xydata()[[0, -1]], [[0, 0], [3, 4]], atol=1e-9)

    output = run("trajectory", "legs.csv", "--plot").stdout
    assert "north [m], east [m], down [m]" in output and "frame: north-east-down" in output
    assert Path("legs.path.png").read_bytes().startswith(b"\x89PNG")
    run("trajectory", "circle", "--plot", "round.svg")
    assert "<svg" in Path("round.svg").read_text()
    assert "after --plot" in refusal("trajectory", "legs.csv", "--plot", "legs.csv")


@pytest.mark.parametrize("key", ["lap_time", "laps", "limits.speed", "limits.jerk"])
def test_a_vanishing_size_is_refused_by_its_key(key):
    with pytest.raises(InputError, match=f"trajectory.{key}"):
        load_scenario("paper", {f"trajectory.{key}": 1e-300})


def test_a_huge_limit_is_no_limit():
    path, _ = read("x,y,z\n0,0,1\n30,0,1\n60,5,1", limits={"speed": 1e300, "jerk": 1e300})
    assert np.linalg.norm(path.sample(np.arange(0, 20, 0.05)).velocity, axis=1).max() > 4
