"""The nonlinear filter: late samples, what it learns, and what it promises its callers."""

import pickle

import numpy as np
import pytest

from tiltrotor_load import Estimate, build_estimator, changed, fly, hover, load_scenario
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.estimation.compiled_steps import quickest_gaussian
from tiltrotor_load.estimation.lagged import LaggedGaussian
from tiltrotor_load.estimation.rounds import Readings
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links


@pytest.mark.parametrize("kind", [LaggedGaussian, quickest_gaussian])
@pytest.mark.parametrize("late", [1, 4, 25])
def test_a_late_sample_does_what_it_would_have_done_on_time(late, kind):
    """The reference is a textbook Kalman filter that gets every sample at its stamp."""
    random = np.random.default_rng(late)
    A, (slow, quick) = np.eye(4) + 0.1 * random.normal(size=(4, 4)), random.normal(size=(2, 2, 4))
    readings, steps = random.normal(size=(60, 2, 2)), 60
    mean, P = np.zeros(4), np.eye(4)
    outputs, lags = np.vstack([slow, quick]), np.array([late, late, 0.0, 0.0])
    lagged = kind(mean, P, 4, np.outer([-np.inf, np.inf], np.ones(4)))
    lagged.keep(slice(2), late)
    lagged.observe(outputs @ mean, outputs)
    unchanged = np.ones(4), np.zeros(4)
    for k in range(steps):
        mean, P = A @ mean, A @ P @ A.T + 0.01 * np.eye(4)
        for H, y in [(quick, readings[k, 1]), (slow, readings[k, 0])][: 1 + (k < steps - late)]:
            K = P @ H.T @ np.linalg.inv(H @ P @ H.T + 0.25 * np.eye(2))
            mean, P = mean + K @ (y - H @ mean), P - K @ H @ P

        lagged.remember()
        lagged.move(A @ lagged.states, np.hstack([A, np.eye(4)]), np.full(4, 0.1), *unchanged)
        lagged.observe(outputs @ lagged.states, outputs)
        read = np.append(readings[k - late, 0] if k >= late else [np.nan] * 2, readings[k, 1])
        found, _ = lagged.compare(Readings(read, lags, np.zeros(4), np.zeros(2)), np.full(4, 0.5))
        lagged.correct(found)
    np.testing.assert_allclose(lagged.mean[:4], mean, atol=1e-7)
    np.testing.assert_allclose(lagged.covariance[:4, :4], P, atol=1e-7)


def test_stamps_count_and_need_not_be_declared_or_on_a_step():
    """At 2 m/s, a fix that is 0.29 s old is 0.58 m behind."""
    changes = {"trajectory.shape": "hover", "estimator.nonlinear.initial_deviations.velocity": 2}
    scenario = load_scenario("enhanced", {**changes, "estimator.kind": "kalman"})
    estimator, (state, inputs) = build_estimator(scenario), hover(scenario.vehicle)
    state[2], links = 2, Links(scenario.vehicle)
    others = SimulatedSensors(scenario, ["barometer", "imu", "camera", "servos"])
    center = links(state)["base_link"].position
    for index in range(400):
        samples = others.observe(index, links(state))
        if index % 10 == 0 and (stamp := 0.012 * index - 0.29) > 0:
            samples.append(Sample("gps", stamp, center[:2] + np.array([2 * stamp, 0])))
        estimate = estimator.fuse(inputs if index else None, samples)
    assert estimate.state[0] == pytest.approx(2 * 0.012 * 399, abs=0.02)


def test_a_vehicle_that_is_held_still_upsets_nothing():
    scenario = load_scenario("field", {"trajectory.shape": "hover"})
    estimator, state = build_estimator(scenario), np.zeros(20)
    state[2] = 2
    links = Links(scenario.plant_vehicle)(state)
    sensors = SimulatedSensors(scenario)
    for index in range(1000):
        estimate = estimator.fuse(None, sensors.observe(index, links))
    assert np.abs(estimate.state[:10] - state[:10]).max() < 0.1 and not estimate.airframe.any()
    assert estimate.guaranteed and not estimate.faults


def test_it_finds_what_is_wrong_with_the_airframe():
    changes = {"plant.draw": False, "trajectory.shape": "hover", "duration": 9, "wind.speed": 0}
    scenario = load_scenario("field", changes)
    nose_heavy = changed(scenario, {"plant.vehicle.body_center_of_mass.0": -0.004321 + 0.004})
    torque = fly(nose_heavy).log["airframe"][-1, layout.BODY_TORQUE][1]
    assert torque == pytest.approx(0.004 * 1.7068 * 9.81, rel=0.25)
    windy = changed(scenario, {"wind.speed": 9, "wind.gusts.0.start": 1})
    push = fly(windy).log["airframe"][-100:, 0].mean()
    assert push == pytest.approx(0.5 * 1.21 * 0.03 * 81, rel=0.2)


def test_an_estimate_is_still_a_tuple_of_six():
    estimate = Estimate(*np.zeros((3, 23)), airframe=np.ones(10), guaranteed=False)
    *_, load, faults = estimate
    assert (len(estimate), load, faults) == (6, None, ())
    for kept in (estimate._replace(set_size=1.0), pickle.loads(pickle.dumps(estimate))):
        assert kept.guaranteed is False and kept.airframe.sum() == 10


def test_the_autopilot_knows_nothing_of_the_world():
    world = {
        "seed": 5,
        "plant.vehicle.load_mass": 0.6,
        "wind.speed": 3,
        "start.offset": [1, 0, 0],
        "sensors.gps.biases": [{"start": 1, "offset": [1, 1]}],
        "sensors.imu.outages": [{"start": 1}],
    }
    assert AutopilotView.of(load_scenario("field", world)) == AutopilotView.of(
        load_scenario("field")
    )
