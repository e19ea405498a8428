"""Missions of tasks: under each driver, with orders and goals, and with a user's own classes."""

import runpy
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import (
    Autopilot,
    Estimate,
    InputError,
    SteppedVehicle,
    build_controller,
    build_estimator,
    changed,
    fly,
    load_scenario,
    read_run,
    save_run,
)
from tiltrotor_load.results.phases import Phase

from support.commands import refusal
from support.missions import RETURN, at, do, listing

slow = pytest.mark.slow
EXAMPLES = Path(__file__).parents[2] / "examples"
TWO_LOADS = load_scenario(EXAMPLES / "two_loads.yaml", {"seed": 440})
SHORT = {"trajectory": {"file": None, "shape": "hover", "center": [0, 0, 1], "hover_time": 1}}


@cache
def two_loads():
    return fly(TWO_LOADS)


@slow
def test_two_loads_are_delivered_in_one_sortie():
    summary = two_loads().summary()
    assert summary["status"] == "completed" and False not in summary["properties"].values()
    a, b = summary["delivery"]["loads"]
    assert (a["name"], b["name"]) == ("a", "b")
    np.testing.assert_allclose([a["at"], b["at"]], [[8, 2, 0.05], [8, -2, 0.05]], atol=0.15)
    np.testing.assert_allclose(summary["delivery"]["landed_at"], [0, 0, 0.12], atol=0.2)
    assert summary["delivery"]["placement_error"] == max(e["placement_error"] for e in (a, b))


@slow
def test_the_rotors_stand_while_a_load_of_its_own_mass_is_hooked_on():
    log = two_loads().log
    (hooked,) = np.flatnonzero(np.diff(log.column("attached")) > 0)
    assert not log["command"][hooked - 20 : hooked + 150, :2].any()
    seen = hooked + 10  # by when the camera has shown it
    np.testing.assert_allclose(log["estimate"][seen, :3], log["truth"][seen, :3], atol=0.2)
    carrying = log.column("phase") == Phase.CARRYING
    first, second = (
        np.median(log.column("tension")[part][carrying[part]])
        for part in (slice(hooked), slice(hooked, None))
    )
    assert second / first == pytest.approx(0.4 / 0.5, abs=0.03)


@slow
def test_a_stored_mission_opens_whole():
    save_run(two_loads(), Path("run"))
    stored = read_run("run")
    assert stored.scenario.mission == TWO_LOADS.mission
    assert [each["name"] for each in stored.summary()["delivery"]["loads"]] == ["a", "b"]


@slow
def test_a_users_own_loop_flies_the_same_mission(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["own_loop.py", str(EXAMPLES / "two_loads.yaml")])
    found = runpy.run_path(str(EXAMPLES / "own_loop.py"))
    assert (
        capsys.readouterr().out.startswith("completed") and found["autopilot"].state == "disarmed"
    )
    np.testing.assert_allclose(found["vehicle"].truth.state[:3], [8, -2, 0.05], atol=0.15)


class Loop:
    def __init__(self, scenario, arm=True):
        self.autopilot, self.command = Autopilot(scenario, arm), None
        self.vehicle, self.orders = SteppedVehicle(scenario, scenario.step), self.autopilot.orders

    def run(self, seconds, until=lambda: False):
        end = self.vehicle.time + seconds
        while self.vehicle.time < end and not until():
            samples = self.vehicle.advance(self.command)
            self.command = self.autopilot.step(self.vehicle.time, samples)
        return until()

    def reach(self, phase):
        assert self.run(90, lambda: self.command and self.command.phase == phase), (
            self.autopilot.reason
        )
        return self

    @property
    def load(self):
        return self.vehicle.truth.state[:3]


@slow
def test_a_mission_is_paused_sent_on_an_errand_and_replaced():
    loop = Loop(load_scenario("delivery", {"seed": 441})).reach(Phase.CARRYING)
    loop.run(7)
    assert loop.orders.pause() == ""
    loop.run(5)
    paused_at = loop.load.copy()
    loop.run(2)
    assert 1 < paused_at[0] < 10 and np.linalg.norm(loop.load - paused_at) < 0.15
    loop.autopilot.guidance.set_goal(loop.autopilot.pilot.index, np.array([paused_at[0], -1, 2, 0]))
    loop.run(10)
    assert loop.load[1:] == pytest.approx([-1, 2], abs=0.15)
    assert loop.orders.resume() == "" and loop.run(20, lambda: loop.load[0] > paused_at[0] + 1)
    assert "still on the hook" in loop.orders.replace_the_mission([{"pick_up": "load"}])
    assert loop.orders.replace_the_mission([{"set_down": [7, 4]}, {"land": [6, 4]}]) == ""
    loop.reach(Phase.DISARMED)
    assert loop.autopilot.outcome == ("completed", "")
    assert loop.load[:2] == pytest.approx([7, 4], abs=0.15)
    assert loop.vehicle.truth.hook[:2] == pytest.approx([6, 4], abs=0.2)


@slow
@pytest.mark.parametrize(("order", "nearest", "farthest"), [("go_back", 0, 0.5), ("land", 2, 9)])
def test_a_return_and_a_landing_put_the_load_down(order, nearest, farthest):
    loop = Loop(load_scenario("delivery", {"seed": 442})).reach(Phase.CARRYING)
    loop.run(7)
    assert getattr(loop.orders, order)() == ""
    loop.reach(Phase.DISARMED)
    assert loop.autopilot.outcome.status == "aborted" and "ordered" in loop.autopilot.reason
    assert nearest <= np.linalg.norm(loop.load[:2]) < farthest and loop.load[2] < 0.06
    assert 0.15 < np.linalg.norm(loop.vehicle.truth.hook[:2] - loop.load[:2]) < 0.8


@slow
def test_an_autopilot_that_is_armed_by_hand_waits_to_be_told_of_a_load():
    mission = [{"hover": 0.5}, {"pick_up": "b"}, {"set_down": "here"}, {"land": "here"}]
    loads = {"a": {"at": [0, 0]}, "b": {"at": [2, 0]}}
    loop = Loop(
        load_scenario("field", {"mission": mission, "loads": loads, "wind.speed": 0}), arm=False
    )
    loop.run(4)
    assert loop.command is None and loop.autopilot.reason == "" and loop.autopilot.arm() == ""
    assert loop.reach(Phase.LANDING).orders.say_hooked_on() == "it is not waiting for a load"
    loop.reach(Phase.ON_THE_GROUND).run(6)
    assert not loop.command.inputs[:2].any() and loop.orders.say_hooked_on() == ""
    assert loop.reach(Phase.DISARMED).autopilot.outcome == ("completed", "")


OWN = """
from tiltrotor_load import build_controller, build_estimator, changed

class Control:
    def __init__(self, scenario):
        self.inner = build_controller(changed(scenario, {"controller.kind": "mixed"}))
        self.preview_steps = self.inner.preview_steps
        self.take_over, self.observe = self.inner.take_over, self.inner.observe
    def command(self, estimate, reference):
        assert estimate.set_size == 77
        open("flown", "w").close()
        return self.inner.command(estimate, reference)

class Guess:
    wants_stamps = True
    def __init__(self, scenario):
        self.inner = build_estimator(changed(scenario, {"estimator.kind": "kalman"}))
    def update(self, inputs, samples):
        return self.inner.fuse(inputs, samples)._replace(set_size=77)
"""


@slow
def test_a_users_classes_fly_while_the_load_hangs():
    Path("own.py").write_text(OWN)
    kinds = {"controller.kind": "own.py:Control", "estimator.kind": "own.py:Guess"}
    mission = [{"pick_up": "a"}, {"set_down": "here"}, {"pick_up": "b"}, {"set_down": [2, 1]}]
    flight = fly(changed(TWO_LOADS, {**kinds, "mission": mission, "loads.b.at": [2, 0]}))
    assert flight.status == "completed" and Path("flown").exists(), flight.reason
    is_own, phases = flight.log.column("set_size") == 77, flight.log.column("phase")
    assert is_own[phases == Phase.CARRYING].all() and not is_own[phases == Phase.LANDING].any()


@slow
def test_the_scenarios_own_parts_may_still_be_wrapped():
    class Wrapped:
        def __init__(self, inner):
            self.inner, self.preview_steps, self.calls = (
                inner,
                getattr(inner, "preview_steps", 0),
                0,
            )

        def update(self, inputs, samples):
            self.calls += 1
            return self.inner.update(inputs, samples)

        def command(self, estimate, reference):
            self.calls += 1
            assert isinstance(estimate, Estimate)
            return self.inner.command(estimate, reference)

    scenario = load_scenario("delivery", SHORT)
    estimator, controller = Wrapped(build_estimator(scenario)), Wrapped(build_controller(scenario))
    flight = fly(scenario, estimator=estimator, controller=controller)
    assert flight.status == "completed" and 0 < controller.calls < estimator.calls == len(
        flight.log
    )


@slow
def test_a_plan_that_lands_to_release_goes_on_and_comes_home():
    items = [
        at(22, 0, 0, 2),
        at(21, 4, 0, 0),
        do(211, 1, 0),
        at(22, 4, 0, 2),
        at(16, 4, 3, 2),
        RETURN,
    ]
    Path("mine.waypoints").write_text(listing(items))
    flight = fly(load_scenario("delivery", {"trajectory.file": "mine.waypoints", "seed": 444}))
    found = flight.summary()["delivery"]
    assert flight.status == "completed" and found["loads"][0]["at"][:2] == pytest.approx(
        [4, 0], abs=0.15
    )
    assert np.linalg.norm(flight.log["hook"][:, :2] - [4, 3], axis=1).min() < 0.3
    assert found["landed_at"][:2] == pytest.approx([0, 0], abs=0.4)


@slow
def test_failsafes_in_the_air_only_warn_unless_they_are_enforced():
    outage = {"duration": 24, "sensors.gps.outages": [{"start": 4}], "safety.descent_height": 0.8}
    warned = fly(scenario := load_scenario("field", {**SHORT, **outage}))
    assert warned.status == "completed" and "GPS lost" in warned.events[0]["text"]
    enforced = fly(changed(scenario, {"safety.enforce": True}))
    assert enforced.status == "aborted" and "descended to z = 0.80 m" in enforced.reason
    assert not enforced.log["command"][:150].any() and not np.ptp(enforced.log["truth"][:150, 2])


def test_the_datum_is_obeyed_in_one_process():
    weather = {"duration": 1, "plant.sensor_offsets": {"barometer": [40], "gps": [30, 0]}}
    flight = fly(load_scenario("field", {**weather, "sensors.origin.from_first_fixes": True}))
    assert np.abs(flight.log["estimate"][-1, :3] - flight.log["truth"][-1, :3]).max() < 0.5
    assert any("barometer is zeroed" in each["text"] for each in flight.events)


@pytest.mark.parametrize(
    ("mission", "words"),
    [
        ([{"pick_up": "c"}], "mission.0.pick_up: 'c' is not in loads; there are a, b"),
        ([{"pick_up": "a"}, {"land": "here"}], "mission.1.land: 'a' must be set down first"),
        ([{"pick_up": "a"}], "'a' is never set down"),
        ([{"set_down": [1, 1]}], "mission.0.set_down: no load is on the hook"),
        ([{"hover": 1, "land": "home"}], "mission.0: a task has one key"),
        ([{"land": [1]}], r"mission.0.land: it must be \[x, y\], here or home"),
        ([{"hovver": 1}], "did you mean mission.0.hover"),
    ],
)
def test_a_wrong_mission_is_refused_with_its_place(mission, words):
    with pytest.raises(InputError, match=words):
        changed(TWO_LOADS, {"mission": mission})


def test_the_paper_takes_no_mission_and_a_missing_file_is_named():
    assert "estimator.model" in refusal("fly", "paper", "--set", "mission=[{hover: 1}]")
    assert "mission.0.follow" in refusal("fly", "field", "--set", "mission=[{follow: no.csv}]")
    assert "loads.b.mass" in fly(changed(TWO_LOADS, {"loads.b.mass": 1.5})).reason
