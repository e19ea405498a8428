"""Arming, failsafes and goals, with the autopilot and a vehicle in one process."""

import numpy as np
import pytest

from tiltrotor_load import Estimate, InputError, load_scenario
from tiltrotor_load.autopilot.failsafes import Failsafes
from tiltrotor_load.autopilot.messages import Navigation
from tiltrotor_load.autopilot.navigator import Navigator
from tiltrotor_load.support.arrays import wrap_angle

from support.bench import HOVER, Bench

DISARMED, FLYING = ("disarmed", ""), ("flying", "")
QUICK = {**HOVER, "safety.settle_time": 0.5}


def outage(sensor, start, end=None):
    return {f"sensors.{sensor}.outages": [{"start": start, "end": end}]}


def outside_bounds(bench):
    pairs = zip(bench.truths, bench.estimates, strict=True)
    return sum(((true < each.lower) | (true > each.upper))[:3].any() for true, each in pairs)


def check_smooth(bench, acceleration=1.1):
    assert np.abs(np.diff(bench.references, 2, axis=0)).max() / 0.012**2 < acceleration


def goal(bench, *poses):
    bench.guidance.set_goal(bench.pilot.index, np.array(poses, dtype=float))


def without(name, readings):
    """Return a `mangle` that takes some readings out of one sensor's samples."""

    def mangle(sample):
        if sample.name == name:
            sample.values[readings] = np.nan
        return sample

    return mangle


@pytest.mark.slow
def test_a_drawn_vehicle_flies_the_mission_on_real_drivers():
    bench = Bench({"seed": 11, "duration": 10}).take_off()
    assert bench.run(11, bench.pilot.outcome)
    assert bench.pilot.outcome() == ("completed", "") and bench.standings == [DISARMED, FLYING]
    assert np.sqrt(np.mean(bench.errors() ** 2, axis=0)).max() < 0.1 and not outside_bounds(bench)
    np.testing.assert_allclose(np.diff([stamp for stamp, *_ in bench.commands]), 0.012, atol=1e-6)


@pytest.mark.parametrize("yaw", [1.5, -3.1])
def test_it_starts_anywhere_at_any_yaw(yaw):
    bench = Bench({**QUICK, "start.offset": [3, -2, 1]}, yaw=yaw).take_off()
    bench.run(7.5)
    first, last = bench.references[0], bench.references[-1]
    np.testing.assert_allclose(first[:3], bench.truths[0][:3], atol=0.15)
    assert abs(wrap_angle(first[3] - yaw)) < 0.1 and np.abs(bench.errors()).max() < 0.25
    np.testing.assert_allclose([*last[:3], wrap_angle(last[3])], [0, 0, 2, 0], atol=0.01)
    assert not outside_bounds(bench)
    check_smooth(bench)


@pytest.mark.parametrize(("zeroing", "error"), [("auto", 0), ("never", -8.3)])
def test_the_barometer_is_zeroed(zeroing, error):
    weather = {"plant.sensor_offsets.barometer": [-8.3], "sensors.barometer.zeroing": zeroing}
    bench = Bench({**QUICK, **weather}).take_off()
    bench.run(0.5)
    assert bench.estimates[-1].state[2] - bench.truths[-1][2] == pytest.approx(error, abs=0.15)
    assert any("zeroed by +8." in note for note in bench.autopilot.navigator.news) == (not error)


def test_a_wrong_origin_refuses_arming_unless_it_comes_from_the_first_fixes():
    far = {**QUICK, "plant.sensor_offsets.gps": [4e5, 5e6]}
    bench = Bench(far)
    bench.run(3)
    assert "sensors.origin" in bench.autopilot.arm() and not bench.commands
    bench = Bench({**far, "sensors.origin.from_first_fixes": True}).take_off()
    bench.run(1.5)
    assert np.abs(bench.errors()).max() < 0.25


def test_arming_is_refused_with_the_reason():
    silent = {"camera"}
    bench = Bench(HOVER, mangle=lambda sample: None if sample.name in silent else sample)
    bench.run(1.5)
    assert bench.autopilot.arm() == "waiting for camera (silent)"
    silent.clear()
    bench.run(1.5)
    assert "not settled" in bench.autopilot.arm()
    silent.add("barometer")
    bench.run(2)
    assert bench.autopilot.arm() == "no fresh reading from barometer (sensors.barometer)"
    silent.clear()
    bench.run(0.2)
    assert not bench.commands and bench.autopilot.arm() == ""
    assert "disarm it first" in bench.autopilot.arm()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"safety.max_bound": 0.01}, "safety.max_bound"),
        ({"safety.max_gps_noise": 0.1}, "sensors.gps.bounds"),
        ({"safety.max_start_lean_deg": 10}, "leans by 1"),
        ({"safety.fence": {"lower": [1, -5, 0], "upper": [5, 5, 5]}}, "fence at x = 1 m"),
    ],
)
def test_an_implausible_start_is_refused(changes, words):
    bench = Bench({**QUICK, **changes})
    bench.run(2)
    assert words in bench.autopilot.arm()


def test_a_minute_held_still_does_not_upset_it():
    bench = Bench({**HOVER, "seed": 5})
    bench.run(60)
    assert bench.autopilot.arm() == "" and not bench.autopilot.navigator.news
    bench.run(3)
    assert np.abs(bench.errors()).max() < 0.25 and not outside_bounds(bench)


def test_a_vehicle_that_is_carried_before_arming_is_found_again():
    shift = np.zeros(2)
    bench = Bench(
        QUICK, mangle=lambda s: s._replace(values=s.values + shift) if s.name == "gps" else s
    )
    bench.run(2)
    shift[0] = 4
    bench.run(0.5)
    bench.take_off().run(0.1)
    assert bench.references[0][0] == pytest.approx(4, abs=0.3)


def test_drivers_need_not_have_the_timing_that_the_scenario_states():
    bench = Bench({**QUICK, "sensors.gps": {"period": 0.2, "latency": 0.27}})
    bench.autopilot.navigator = Navigator(load_scenario("field", QUICK), bench.autopilot.plan)
    bench.take_off().run(3)
    assert np.abs(bench.errors()).max() < 0.25 and not outside_bounds(bench)
    assert all(each.guaranteed and not each.faults for each in bench.estimates)


def test_servos_without_velocities_still_fly():
    bench = Bench(QUICK, mangle=without("servos", slice(2, 4))).take_off()
    bench.run(3)
    assert np.abs(bench.errors()).max() < 0.25 and bench.standings[-1] == FLYING


def test_an_imu_without_an_orientation_flies_only_beside_an_accelerometer():
    bench = Bench(QUICK, mangle=without("imu", slice(0, 3))).take_off()
    bench.run(3)
    assert np.abs(bench.errors()).max() < 0.5 and not outside_bounds(bench)
    bench = Bench(QUICK, "enhanced", mangle=without("imu", slice(0, 3)))
    bench.run(2)
    assert "the IMU gives no orientation" in bench.autopilot.arm()
    bench.mangle = lambda sample: sample
    bench.take_off()


def test_a_sensor_that_a_users_estimator_cannot_read_is_waited_for(tmp_path):
    (tmp_path / "own.py").write_text("class Own: ...")
    changes = {**QUICK, "estimator.kind": "own.py:Own"}
    bench = Bench(changes, mangle=without("servos", slice(2, 4)))
    bench.run(1.5)
    assert bench.autopilot.arm() == "waiting for servos (no valid reading)"


def test_stamps_of_another_clock_are_pointed_out():
    bench = Bench(QUICK, mangle=lambda sample: sample._replace(stamp=sample.stamp - 1e9))
    bench.run(0.3)
    assert "check use_sim_time" in bench.autopilot.arm()
    bench.mangle = lambda s: s._replace(stamp=s.stamp + 0.05 * (s.name == "servos"))
    bench.run(1.3)
    (note,) = bench.autopilot.navigator.news
    assert note.startswith("the stamps of servos are 50 ms ahead")


@pytest.mark.parametrize("seed", [21, 22, 23])
def test_it_survives_a_gap_of_60_ms_and_sends_no_backlog(seed):
    bench = Bench({"seed": seed, "safety.settle_time": 0.5}).take_off()
    bench.run(2)
    bench.is_stalled = True
    bench.run(0.06)
    bench.is_stalled = False
    bench.run(2)
    stamps, sent_at = np.array([each[:2] for each in bench.commands]).T
    assert np.diff(sent_at).max() >= 0.06 and (sent_at - stamps).max() < 0.0121
    assert bench.standings[-1] == FLYING and np.abs(bench.errors()).max() < 0.25


def test_after_a_long_stall_it_stops():
    bench = Bench({**QUICK, "safety.estimate_lost.after": 0.05}).take_off()
    bench.run(0.5)
    bench.is_stalled, sent = True, len(bench.commands)
    bench.run(0.06)
    bench.is_stalled = False
    bench.run(0.05)
    assert bench.standings[-1] == ("stopped", "estimate_lost") and len(bench.commands) == sent


def test_a_command_that_is_not_finite_is_never_sent(tmp_path):
    (tmp_path / "own.py").write_text(
        "class Own:\n"
        "    def __init__(self, scenario): self.thrusts = [11.7] * 3 + [float('nan')]\n"
        "    def command(self, *_): return [self.thrusts.pop(0), 11.7, 0, 0]\n"
    )
    bench = Bench({**QUICK, "controller.kind": "own.py:Own"}).take_off()
    bench.run(0.1)
    assert len(bench.commands) == 3
    assert bench.pilot.outcome() == ("diverged", "at t = 0.036 s the command is not finite")


def test_without_the_imu_it_stops_at_once():
    bench = Bench({**QUICK, **outage("imu", 1)}).take_off()
    assert bench.run(1.25, bench.pilot.outcome)
    sent = len(bench.commands)
    bench.run(0.05)
    assert bench.standings[-1] == ("stopped", "imu_lost") and len(bench.commands) == sent
    assert "IMU lost" in bench.pilot.outcome()[1]


def test_without_gps_it_holds_and_then_descends():
    safety = {"hold_time": 2, "descent_height": 1, "descent_speed": 0.4, "max_bound": 100}
    bench = Bench({**QUICK, "safety": safety, **outage("gps", 1)}).take_off()
    goal(bench, [3, 0, 2, 0])
    assert bench.run(12, bench.pilot.outcome)
    assert bench.standings[1:] == [FLYING, ("holding", "gps_lost"), ("descending", "gps_lost")]
    heights = np.array(bench.references)[:, 2]
    assert heights[:340].min() > 1.99 and -np.diff(heights).min() / 0.012 < 0.41
    assert bench.position[2] == pytest.approx(1, abs=0.15)
    assert "descended to z = 1.00 m" in bench.pilot.outcome()[1]
    goal(bench, [0, 0, 5, 0])
    assert "descending" in bench.guidance.news[-1].reason
    assert "descending" in bench.guidance.cancel(bench.pilot.index)
    check_smooth(bench)


def test_when_gps_returns_the_path_goes_on_from_where_it_was_left():
    circle = {"trajectory": {"shape": "circle", "laps": 0.25}, "safety.gps_lost.after": 0.3}
    bench = Bench({**QUICK, **circle, **outage("gps", 3, 4)}).take_off()
    assert bench.run(25, bench.pilot.outcome)
    assert bench.standings[1:] == [FLYING, ("holding", "gps_lost"), FLYING]
    assert bench.pilot.outcome() == ("completed", "")
    np.testing.assert_allclose(bench.references[-1][:3], [0, 2, 2], atol=0.01)
    check_smooth(bench)


@pytest.mark.parametrize(
    ("action", "state"), [("warn", "flying"), ("hold", "holding"), ("stop", "stopped")]
)
def test_a_failsafe_does_what_it_is_set_to(action, state):
    safety = {"gps_lost": {"after": 0.2, "action": action}, "hold_time": 0}
    bench = Bench({**QUICK, "safety": safety, **outage("gps", 0.2)}).take_off()
    bench.run(1.2, lambda: bench.pilot.standing.state == "stopped")
    assert bench.standings[-1] == (state, "gps_lost")


@pytest.mark.parametrize(
    "name", ["reference_lost", "gps_lost", "wide_bounds", "fence_reached", "imu_lost"]
)
def test_each_failsafe_has_its_own_time_and_action(name):
    block = {"action": "descend" if name == "imu_lost" else "stop"}
    block |= {} if name == "fence_reached" else {"after": 3}
    fence = {"lower": [-9, -9, -9], "upper": [9, 9, 9]}
    failsafes = Failsafes(load_scenario("field", {"safety": {name: block, "fence": fence}}))

    def trips(steps):
        """Return those after the cause has lasted for that many steps."""
        lasted = {name: steps * 0.012}
        state = np.full(23, 9.0 if name == "fence_reached" and steps > 250 else 0.0)
        bound = 2.5 if name == "wide_bounds" else 0.1
        overdue = {sensor: lasted.get(f"{sensor}_lost", 0) for sensor in ("gps", "imu")}
        navigation = Navigation(0, Estimate(state, state - bound, state + bound), {}, overdue, 0)
        return failsafes.check(navigation, np.zeros((3, 4)), lasted.get("reference_lost", 0))

    assert not any(trips(steps) for steps in range(1, 250))
    trips(250)
    assert [trip[:2] for trip in trips(251)] == [(name, block["action"])]


def test_bounds_that_are_too_wide_make_it_hold_and_descend():
    safety = {"max_bound": 1, "hold_time": 0.5, "gps_lost": {"after": 100}}
    bench = Bench({**QUICK, "safety": safety, **outage("gps", 0.5)}).take_off()
    assert bench.run(6, lambda: bench.pilot.standing.state == "descending")
    assert bench.standings[-2:] == [("holding", "wide_bounds"), ("descending", "wide_bounds")]


def test_the_load_never_crosses_the_fence():
    fence = {"lower": [-5, -5, 0], "upper": [6, 5, 5]}
    bench = Bench({**QUICK, "safety.fence": fence}).take_off()
    goal(bench, [6.5, 0, 2, 0])
    assert bench.guidance.news[-1][1:] == ("refused", "a pose is outside safety.fence")
    goal(bench, [5.99, 0, 2, 0])
    bench.run(8)
    assert bench.standings[-1] == ("holding", "fence_reached") and 4.5 < bench.position[0] < 5.7
    assert max(each.upper[0] for each in bench.estimates) < 6
    goal(bench, [4, 0, 2, 0])
    bench.run(4)
    assert bench.standings[-1] == FLYING and bench.position[0] == pytest.approx(4, abs=0.15)
    check_smooth(bench)


def test_a_fence_that_is_no_box_is_refused():
    with pytest.raises(InputError, match=r"safety\.fence: upper must exceed lower"):
        load_scenario("field", {"safety.fence": {"lower": [0, 0, 0], "upper": [5, -5, 5]}})


def test_a_clock_that_jumps_back_restarts_it():
    bench = Bench(QUICK)
    bench.run(2)
    assert bench.autopilot.refusal() == ""
    bench.zero -= 30
    bench.run(0.1)
    assert "jumped back by 29.99" in bench.autopilot.navigator.news[0]
    assert bench.autopilot.refusal() and "clock jumped back" in bench.pilot.standing.reason
    bench.take_off().run(1)
    assert bench.commands[-1][0] == pytest.approx(bench.now, abs=0.013)


def test_streamed_goals_are_followed_smoothly():
    bench = Bench(QUICK).take_off()
    bench.run(1.5)
    for tick in range(60):
        goal(bench, [0.05 * tick, np.sin(tick / 20), 2, 0])
        bench.run(0.1)
    assert 2.2 < bench.position[0] < 3 and np.abs(bench.errors()[125:]).max() < 0.15
    check_smooth(bench)


def test_an_estimator_that_starts_again_always_has_a_next_step():
    navigator = Bench(QUICK).take_off().autopilot.navigator
    assert not navigator.is_due(later := navigator.next_time + 5)
    assert "restarts" in navigator.news[-1] and navigator.next_time == later
