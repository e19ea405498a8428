"""What differs from the model: drawn vehicles, real actuators, drag, latency and drift."""

import casadi as ca
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from tiltrotor_load import InputError, changed, fly, hover, load_scenario
from tiltrotor_load.sensors.model import outputs_of
from tiltrotor_load.simulation.plants.model import ModelPlant
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.dynamics import NOMINAL_AIRFRAME, dynamics_of
from tiltrotor_load.vehicle.links import Links, link_symbols
from tiltrotor_load.vehicle.outputs import output_function

from support.vehicles import VEHICLES, random_state

FIELD = load_scenario("field")
STILL = Links(FIELD.vehicle)(np.zeros(20))


def arrivals(name, count, changes):
    sensor = SimulatedSensors(load_scenario("paper", changes), [name])
    return [(index, got) for index in range(count) for got in sensor.observe(index, STILL)]


def test_draws_are_uniform_within_the_tolerances():
    draws = [FIELD.model_copy(update={"seed": seed}).drawn for seed in range(300)]

    def column(key):
        return np.array([each[f"plant.{key}"] for each in draws])

    for unit in [
        (column("vehicle.body_mass") / 1.7068 - 1) / 0.1,
        (column("vehicle.body_inertia")[:, 1, 1] / 881.618e-6 - 1) / 0.2,
        (column("vehicle.body_center_of_mass")[:, 1] - 0.000601) / 0.005,
        np.log(column("vehicle.load_mass") / 0.5) / np.log(1.5),
        np.log2(column("vehicle.servo_friction") / 0.005),
        (column("actuators.rotor_lag") - 0.03) / 0.015,
        column("sensor_offsets.imu")[:, 0] / np.radians(0.5),
        column("sensor_offsets.accelerometer")[:, 2] / 0.15,
    ]:
        assert (
            np.abs(unit).max() <= 1 and stats.kstest(unit, stats.uniform(-1, 2).cdf).pvalue > 1e-3
        )
    gains = column("actuators.thrust_gain")
    assert 0.08 < np.abs(gains - 1).max() <= 0.1 and np.abs(np.diff(gains)).max() <= 0.04
    assert set(column("actuators.delay_steps")) == {0, 1, 2}


def test_explicit_keys_win_and_change_no_other_draw():
    explicit = {"plant.vehicle.load_mass": 0.4, "plant.actuators.delay_steps": 0}
    scenario = changed(FIELD, explicit)
    assert (scenario.plant_vehicle.load_mass, scenario.real_plant.actuators.delay_steps) == (0.4, 0)
    assert scenario.drawn == {k: v for k, v in FIELD.drawn.items() if k not in explicit}


def test_the_drawn_values_fly_the_same_flight_again():
    short = changed(FIELD, {"duration": 0.5})
    again = changed(short, {**short.drawn, "plant.draw": False})
    assert np.array_equal(fly(short).log["truth"], fly(again).log["truth"])


def test_real_actuators_follow_their_equation_and_the_autopilot_is_not_told():
    real = {"delay_steps": 2, "rotor_lag": 0.05, "thrust_gain": [0.9, 1.1]}
    log = fly(load_scenario("enhanced", {"duration": 0.24, "plant.actuators": real})).log
    gain = np.array(real["thrust_gain"])
    thrust = hover(FIELD.vehicle).inputs[:2]
    for command, applied in zip(log["command"], log["applied"][3:], strict=False):
        lagging = solve_ivp(
            lambda _, x, u=gain * command[:2]: [*(u - x[:2]) / 0.05, *x[:2]],
            (0, 0.012),
            [*thrust, 0, 0],
            rtol=1e-10,
            atol=1e-12,
        ).y[:, -1]
        thrust = lagging[:2]
        np.testing.assert_allclose(applied, [*lagging[2:] / 0.012, *command[2:]], atol=1e-7)


def test_wind_on_the_airframe_changes_the_whole_momentum_by_its_drag():
    vehicle = changed(FIELD, {"vehicle.load_drag_area": 0}).vehicle
    (state, inputs), wind = hover(vehicle), np.array([8.0, -5.0, 0.0])

    def momentum(air):
        after = ModelPlant(vehicle, state, 0.001).advance(inputs, air).state
        return (dynamics_of(vehicle).lagrange_terms(after).inertia @ after[layout.RATES])[:3]

    push = (momentum(wind) - momentum(np.zeros(3))) / 0.001
    np.testing.assert_allclose(push, 0.5 * 1.21 * 0.03 * wind * np.abs(wind), atol=0.04)


@pytest.mark.parametrize("friction", [0.025, 0.2])
def test_the_substep_follows_the_fastest_mode(friction):
    vehicle = changed(FIELD, {"vehicle.servo_friction": friction, "vehicle.air_density": 0}).vehicle
    state, inputs = hover(vehicle)
    state[layout.TILT_RATES] = 1, -2
    held = inputs, np.zeros(3), vehicle.load, NOMINAL_AIRFRAME
    derivative, plant = dynamics_of(vehicle).derivative, ModelPlant(vehicle, state, 0.012)
    expected = solve_ivp(
        lambda _, x: derivative(x, *held).full().ravel(),
        (0, 0.12),
        state,
        "LSODA",
        rtol=1e-9,
        atol=1e-11,
    )
    found = [plant.advance(inputs, np.zeros(3)).state for _ in range(10)][-1]
    np.testing.assert_allclose(found, expected.y[:, -1], atol=1e-4)


def test_a_vehicle_too_stiff_to_integrate_is_refused():
    with pytest.raises(InputError, match="fastest mode"):
        fly(load_scenario("paper", {"plant.vehicle.servo_friction": 100}))


@pytest.mark.parametrize("vehicle", VEHICLES.values(), ids=VEHICLES)
def test_sensors_read_from_the_bodies_what_the_model_says(vehicle):
    random = np.random.default_rng(0)
    for state in (0.7 * random_state(random) for _ in range(20)):
        (outputs,) = output_function(vehicle)(state)
        links = link_symbols(ca.SX(Links(vehicle)(state).rows))
        np.testing.assert_allclose(ca.evalf(outputs_of(links)).elements(), outputs, atol=1e-12)


def test_an_accelerometer_at_rest_reads_gravity_and_changes_no_other_stream():
    fitted = {"sensors.accelerometer.enabled": True}
    values = np.array([got.values for _, got in arrivals("accelerometer", 2000, fitted)])
    np.testing.assert_allclose(values.mean(axis=0), [0, 0, 9.81], atol=0.02)
    np.testing.assert_allclose(values.std(axis=0), 0.2, rtol=0.06)
    common = {"duration": 0.5, "wind.turbulence.intensity": [1, 1, 1]}
    without, with_one = (fly(load_scenario("paper", common | c)).log for c in ({}, fitted))
    assert np.array_equal(without["truth"], with_one["truth"])


@pytest.mark.parametrize("period", [0.1, 1 / 30, 0.12, 0.005])
def test_any_period_is_kept_on_average_and_a_sample_arrives_after_its_latency(period):
    timing = {"sensors.gps.period": period, "sensors.gps.latency": 0.11}
    got = arrivals("gps", 1010, timing)
    assert len(got) == pytest.approx(12 / max(period, 0.012), abs=1)
    assert all(0.11 <= index * 0.012 - sample.stamp < 0.122 for index, sample in got)


def test_drift_is_bounded_and_has_its_correlation_time():
    drift = {"period": 0.012, "bounds": [0, 0], "drift": [0.6, 0], "drift_time": 0.12}
    errors = np.array([got.values for _, got in arrivals("gps", 20_000, {"sensors.gps": drift})])
    x = errors[:, 0]
    assert np.abs(x).max() <= 0.6 and not errors[:, 1].any()
    assert x.std() == pytest.approx(0.2, rel=0.05)
    assert (x[10:] * x[:-10]).mean() / x.var() == pytest.approx(np.exp(-1), abs=0.05)
