"""The figures that methods are compared by, and flights with objects of one's own."""

import json
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tiltrotor_load as tl


class Wave:
    """It is faster than `trajectory.limits`, and turns."""

    duration = 4.0

    def sample(self, times):
        angle, size = np.pi / 2 * np.minimum(times, 4)[:, None], np.array([0.7, 0, 0.1, 0.2])
        moving = times[:, None] < 4
        return tl.Reference(
            size * (1 - np.cos(angle)) + [0, 0, 2, 0],
            size * np.pi / 2 * np.sin(angle) * moving,
            size * np.pi**2 / 4 * np.cos(angle) * moving,
        )


class Slow:
    def __init__(self, scenario):
        self.inner = tl.build_controller(scenario)
        self.preview_steps = self.inner.preview_steps

    def command(self, estimate, reference):
        time.sleep(0.001)
        return self.inner.command(estimate, reference)


@pytest.fixture(scope="module")
def flight():
    scenario = tl.load_scenario("enhanced")
    return tl.fly(scenario, trajectory=Wave(), controller=Slow(scenario))


def test_the_figures_follow_their_definitions(flight):
    found, log = flight.summary(), flight.log
    misses = log["truth"][:, :3] - log["reference"][:, :3]
    assert found["peak_error"] == pytest.approx(max(map(np.linalg.norm, misses)))
    ropes = Rotation.from_euler("xyz", log["truth"][:, 3:6]).apply([0, 0, 1])
    swing = np.degrees(np.arccos(ropes[:, 2]))
    assert found["swing_deg"] == pytest.approx(
        {"rms": np.mean(swing**2) ** 0.5, "peak": max(swing)}
    )
    thrust, servo = np.sqrt(log["command"].var(axis=0).reshape(2, 2).mean(axis=1))
    assert found["control_effort"] == pytest.approx({"thrust": thrust, "servo": servo})
    assert 1 <= found["step_time_ms"]["median"] <= found["step_time_ms"]["max"]
    assert (found["controller"], found["estimator"]) == ("Slow", "zonotopic")


def test_a_saved_run_keeps_the_reference_and_says_what_it_cannot_repeat(flight):
    tl.save_run(flight, "run")
    remarks = [line for line in Path("run/scenario.yaml").read_text().splitlines() if "#" in line]
    assert "trajectory was an object" in remarks[0] and "Slow" in remarks[2]
    stored, back = json.loads(Path("run/summary.json").read_text()), tl.read_run("run")
    assert list(stored["not_repeatable"]) == ["trajectory", "controller"]
    for key in ("controller", "not_repeatable", "step_time_ms"):
        assert back.summary()[key] == stored[key] == flight.summary()[key]
    again = tl.build_trajectory(back.scenario).sample(flight.log.column("t"))
    np.testing.assert_allclose(again.position, flight.log["reference"], atol=0.015)  # smoothed


def test_a_scenarios_own_flight_has_nothing_to_excuse():
    tl.save_run(tl.fly(tl.load_scenario("paper", {"duration": 0.1})), "run")
    found = tl.read_run("run").summary()
    assert (found["controller"], found["not_repeatable"]) == ("mixed", {})
    assert "#" not in Path("run/scenario.yaml").read_text() and not list(Path("run").glob("ref*"))


@pytest.mark.parametrize("thrust", [1e6, 1e200])
def test_an_estimator_that_breaks_down_says_so(thrust):
    estimator = tl.build_estimator(tl.load_scenario("enhanced"))
    with (
        pytest.raises(tl.TiltrotorError, match="the estimator broke down"),
        np.errstate(all="ignore"),
    ):
        for _ in range(50):
            estimator.update(np.full(4, thrust), {"imu": np.zeros(6), "gps": np.zeros(2)})
