"""The mission, the wind and the sensors against their definitions."""

import numpy as np
import pytest
from scipy import stats

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.simulation.wind import DrydenTurbulence, Wind
from tiltrotor_load.trajectory.mission import PaperMission
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links
from tiltrotor_load.vehicle.outputs import output_function

SCENARIO = load_scenario()


def readings(name, count, changes=None):
    """Return the errors of a sensor that samples at every step."""
    scenario = load_scenario("paper", {f"sensors.{name}.period": 0.012, **(changes or {})})
    sensor, state = SimulatedSensors(scenario, [name]), np.zeros(layout.STATE_COUNT)
    links, (outputs,) = Links(scenario.vehicle)(state), output_function(scenario.vehicle)(state)
    values = [sensor.observe(index, links)[0].values for index in range(count)]
    return np.array(values) - outputs[layout.SENSOR_OUTPUTS[name]]


def test_the_mission_is_continuous_and_its_derivatives_are_exact():
    mission, times = PaperMission(), np.arange(0.05, 60, 0.1)
    before, now, after = (mission.sample(times + shift) for shift in (-1e-5, 0, 1e-5))
    np.testing.assert_allclose((after.position - before.position) / 2e-5, now.velocity, atol=1e-6)
    np.testing.assert_allclose(
        (after.velocity - before.velocity) / 2e-5, now.acceleration, atol=1e-6
    )
    joins = np.array([10.0, 19, 20, 29, 30, 40, 50])
    np.testing.assert_allclose(
        mission.sample(joins - 1e-6).position, mission.sample(joins).position, atol=1e-5
    )
    np.testing.assert_allclose(mission.sample(np.array([0.0, 20])).position[:, 2], [1, 6])


def test_the_flight_starts_as_the_authors_does():
    state = fly(load_scenario("paper", {"duration": 0.012})).log["truth"][0, layout.STATE]
    np.testing.assert_allclose(
        output_function(SCENARIO.vehicle)(state)[0][:6], [0, 0, 1.619, 0, 0, 0], atol=1e-9
    )
    np.testing.assert_allclose(np.degrees(state[layout.ROPE]), 15)


def test_gusts_rise_and_fall_through_their_lag():
    wind = Wind(SCENARIO.wind, 0.01, np.random.default_rng(0))
    expected = {6: (0, 0), 6.75: (9 - 9 / np.e, 0), 25: (9, 9), 31.75: (9 / np.e, 9), 55: (0, 0)}
    for time, horizontal in expected.items():
        np.testing.assert_allclose(wind.at(round(100 * time)), [*horizontal, 0], atol=1e-6)


def test_turbulence_has_drydens_variance_and_autocorrelation():
    settings = SCENARIO.wind.turbulence.model_copy(
        update={"intensity": (1.0, 2.0, 0.5), "length_scale": (9.0, 9.0, 4.5)}
    )
    turbulence = DrydenTurbulence(settings, 0.25, np.random.default_rng(0))
    gusts = np.vstack([turbulence.next(100) for _ in range(400)])
    np.testing.assert_allclose(gusts.std(axis=0), [1, 2, 0.5], rtol=0.03)
    after_one_second = (gusts[4:] * gusts[:-4]).mean(axis=0) / gusts.var(axis=0)
    np.testing.assert_allclose(after_one_second, [np.exp(-1), np.exp(-1) / 2, 0], atol=0.03)


@pytest.mark.parametrize("name", layout.SENSOR_NAMES)
def test_noise_follows_its_law_and_stays_in_its_bounds(name):
    settings = SCENARIO.sensors.by_name()[name]
    unit = (readings(name, 4000) / settings.bounds).ravel()
    law = stats.norm(0, 1 / 3) if settings.noise == "gaussian" else stats.uniform(-1, 2)
    assert np.abs(unit).max() == pytest.approx(1, abs=0.01) and np.abs(unit).round(12).max() <= 1
    assert stats.kstest(unit, law.cdf).pvalue > 1e-3


def test_streams_follow_the_seed_and_not_each_other():
    assert np.array_equal(readings("imu", 9), readings("imu", 9, {"sensors.gps.period": 0.24}))
    assert not np.array_equal(readings("imu", 9), readings("imu", 9, {"seed": 1}))


def test_outages_and_biases_last_as_long_as_stated():
    events = {
        "sensors.barometer.outages": [{"start": 0.024, "end": 0.048}],
        "sensors.barometer.biases": [{"start": 0.06, "offset": [2]}],
    }
    change = (readings("barometer", 7, events) - readings("barometer", 7)).ravel()
    np.testing.assert_allclose(change, [0, 0, np.nan, np.nan, 0, 2, 2], atol=1e-12)
