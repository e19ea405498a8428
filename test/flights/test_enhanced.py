"""`enhanced` is accurate, keeps its bounds, survives real conditions and finds faults."""

import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.results.metrics import outside_bounds, tracking_error
from tiltrotor_load.vehicle import layout

from support.targets import check_enhanced_accuracy

pytestmark = pytest.mark.slow


def flown(changes):
    flight = fly(load_scenario("enhanced", changes))
    assert flight.status == "completed", flight.reason
    return flight


def test_ten_seeds_are_accurate():
    check_enhanced_accuracy([flown({"seed": seed}).summary() for seed in range(10)])


CONDITIONS = {
    "light load": {"plant.vehicle.load_mass": 0.3},
    "heavy load": {"plant.vehicle.load_mass": 0.75},
    "short rope": {"plant.vehicle.rope_length": 0.45},
    "long rope": {"plant.vehicle.rope_length": 0.55},
    "swing": {"start.rope_angles_deg": [30, 30]},
    "strong wind": {"wind.speed": 15},
    "delay": {"actuators.delay_steps": 1},
    "rotor lag": {"actuators.rotor_lag": 0.03},
    "gps outage": {"sensors.gps.outages": [{"start": 20, "end": 23}]},
    "turbulence": {"wind.turbulence.intensity": [1, 1, 0.5]},
}


@pytest.mark.parametrize("name", CONDITIONS)
def test_it_survives_without_a_redesign(name):
    flight = flown({**CONDITIONS[name], "seed": 100 + len(name)})
    summary = flight.summary()
    assert max(summary["tracking_rmse"][axis] for axis in "xyz") < 0.12
    assert (summary["faults"], summary["steps_outside_bounds"]) == ([], 0)
    np.testing.assert_allclose(
        flight.log["load"][-1], flight.scenario.plant_vehicle.load, rtol=0.08
    )


@pytest.mark.parametrize("end", [None, 13])
def test_a_gps_jump_is_flagged_at_once_and_pulls_nothing(end):
    flight = flown(
        {"duration": 20, "sensors.gps.biases": [{"start": 10, "end": end, "offset": [1.5, 0]}]}
    )
    (fault,) = flight.faults
    assert fault["sensor"] == "gps" and 10 <= fault["time"] <= 10.25
    assert np.abs(tracking_error(flight.log)[800:, layout.HORIZONTAL]).max() < 0.15
    assert not outside_bounds(flight.log).any()
    assert flight.faulty == (() if end else ("gps",))


@pytest.mark.parametrize(
    ("sensor", "offset"),
    [("barometer", [3]), ("camera", [0.15, 0, 0]), ("imu", [0, 0, 0.5, 0, 0, 0])],
)
def test_other_sensors_are_named_too(sensor, offset):
    flight = flown(
        {"duration": 8, f"sensors.{sensor}.biases": [{"start": 4, "end": 5, "offset": offset}]}
    )
    assert [fault["sensor"] for fault in flight.faults] == [sensor]
    assert np.abs(tracking_error(flight.log)[300:]).max() < 0.2


def test_the_estimator_recovers_when_the_set_is_wrong():
    flight = flown({"duration": 20, "start.offset": [3, -2, 0]})
    assert not outside_bounds(flight.log)[20:].any() and flight.faulty == ()
    assert np.abs(tracking_error(flight.log)[-100:]).max() < 0.15


def test_it_recovers_from_a_gust_beyond_its_assumptions():
    gusts = [{"start": 3, "end": 6, "direction": [1, 0, 0]}]
    flight = flown({"duration": 14, "wind": {"speed": 25, "lag": 0, "gusts": gusts}})
    log, time = flight.log, flight.log.column("t")
    outside = (log["truth"] < log["lower"]) | (log["truth"] > log["upper"])
    assert [layout.AUGMENTED_NAMES[i] for i in np.flatnonzero(outside.any(axis=0))] == ["force_x"]
    assert not outside[(time < 2.99) | (time > 6.1)].any() and not flight.faults

    guaranteed = log.column("guaranteed") == 1
    assert guaranteed[time < 2.99].all() and guaranteed[time > 8].all()
    assert not guaranteed[(time > 3.2) & (time < 6)].any()

    errors, widths = np.abs(tracking_error(log)), (log["upper"] - log["lower"])[:, layout.POSITION]
    assert errors.max() < 1 and errors[time > 11.5].max() < 0.1
    before = widths[(time > 1.8) & (time < 2.9)].mean(axis=0)
    np.testing.assert_allclose(widths[time > 11.5].mean(axis=0), before, rtol=0.05)


@pytest.mark.parametrize(
    ("turns", "estimator"), [(1, "zonotopic"), (-3, "zonotopic"), (2, "kalman")]
)
def test_it_flies_a_circle_while_turning(turns, estimator):
    flight = flown(
        {"trajectory": {"shape": "circle", "yaw_turns": turns}, "estimator.kind": estimator}
    )
    assert flight.log.column("yaw")[-1] == pytest.approx(2 * np.pi * turns, abs=0.02)
    rmse = flight.summary()["tracking_rmse"]
    assert max(rmse.values()) < 0.06 and rmse["yaw"] < 0.015
    assert estimator == "kalman" or not outside_bounds(flight.log).any()


UNKNOWN = {
    "rotor lag": {"plant.actuators.rotor_lag": 0.03},
    "delay": {"plant.actuators.delay_steps": 1},
    "little friction": {"plant.vehicle.servo_friction": 0.003},
    "much friction": {"plant.vehicle.servo_friction": 0.01},
    "centre of mass": {"plant.vehicle.body_center_of_mass.0": 0.005679},
    "weak rotor": {"plant.actuators.thrust_gain": [0.97, 1]},
    "offsets": {
        "plant.sensor_offsets": {
            "imu": [0, np.radians(0.5), 0, 0, 0, 0],
            "servos": [np.radians(1), 0, 0, 0],
            "camera": [0.01, 0, 0],
        }
    },
    "tiny load": {"plant.vehicle.load_mass": 0.1},
}


@pytest.mark.parametrize("name", UNKNOWN)
def test_it_flies_a_vehicle_that_is_not_its_model(name):
    """The first 20 s are the hardest, since the errors are still being learned."""
    summary = flown({**UNKNOWN[name], "duration": 20, "seed": 200 + len(name)}).summary()
    assert max(summary["tracking_rmse"].values()) < 0.10
    assert (summary["faults"], summary["steps_outside_bounds"]) == ([], 0)
