"""`field` flies drawn vehicles, finds faults, and says when its bounds cannot be trusted."""

import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.results.metrics import outside_bounds, tracking_error
from tiltrotor_load.vehicle import layout

from support.commands import run, summary
from support.targets import check_field_accuracy

pytestmark = pytest.mark.slow


def flown(changes, name="field"):
    flight = fly(load_scenario(name, changes))
    assert flight.status == "completed", flight.reason
    return flight


def half_widths(flight):
    return (flight.log["upper"] - flight.log["lower"]) / 2


def test_the_command_flies_a_drawn_vehicle_and_says_which():
    run("fly", "field", "--seed", "300", "--no-report", "--out", "a")
    check_field_accuracy([summary("a"), flown({"seed": 301}).summary()])
    assert summary("a")["drawn"] == load_scenario("field", {"seed": 300}).drawn != {}


def test_it_meets_the_same_limits_in_gazebo(gazebo):
    check_field_accuracy([flown({"seed": s, "plant.kind": "gazebo"}).summary() for s in (302, 303)])


@pytest.mark.parametrize(
    "changes",
    [
        {"plant.vehicle.load_mass": 0.1},
        {"plant.vehicle.load_mass": 1.5},
        {"plant.draw_scale": 2},
        {"sensors.gps.latency": 0.3, "sensors.camera.latency": 0.3},
        {"sensors.imu.latency": 0.012, "sensors.servos.latency": 0.012},
        {"sensors.gps.period": 0.2, "sensors.camera.period": 1 / 30, "sensors.imu.period": 0.005},
        {"step": 0.01},
        {"trajectory": {"shape": "circle", "yaw_turns": 2}},
    ],
    ids=str,
)
def test_it_flies_beyond_the_shipped_case(changes):
    flight = flown({"duration": 12, "seed": 304, **changes})
    assert np.abs(tracking_error(flight.log)[-300:]).max() < 0.2 and not flight.faults
    assert "plant.draw_scale" in changes or not outside_bounds(flight.log).any()


@pytest.mark.parametrize(
    "changes",
    [
        {"sensors.gps.drift": 0.5, "sensors.gps.drift_time": 10, "sensors.barometer.drift": 0.5},
        {"wind.turbulence.intensity": [1.5, 1.5, 0.75]},
    ],
    ids=["drift", "turbulence"],
)
def test_the_bounds_hold_under_declared_drift_and_in_turbulence(changes):
    flight = flown({"duration": 25, "seed": 305, **changes})
    assert not outside_bounds(flight.log).any() and not flight.faults


def test_undeclared_drift_would_leave_them():
    ramp = [{"start": second, "offset": [0.04, 0]} for second in range(2, 14)]
    assert outside_bounds(flown({"duration": 15, "sensors.gps.biases": ramp}).log).any()


def test_no_bound_grows_and_those_of_the_force_are_within_the_papers():
    widths = half_widths(flown({"duration": 150, "trajectory.shape": "hover", "wind.speed": 0}))
    assert (widths[-2500:].mean(axis=0) < 1.05 * widths[500:3000].mean(axis=0)).all()
    papers = half_widths(flown({}, "paper"))[:, layout.FORCE].mean(axis=0)
    assert (widths[:, layout.FORCE].max(axis=0) <= papers).all()


@pytest.mark.parametrize("name", ["field", "enhanced"])
@pytest.mark.parametrize("offset", [[0.5, 0], [-0.35, 0.36]])
def test_a_small_gps_jump_is_flagged_within_half_a_second(name, offset):
    jump = [{"start": 7, "end": 9, "offset": offset}]
    flight = flown({"duration": 11, "seed": 306, "sensors.gps.biases": jump}, name)
    (fault,) = flight.faults
    assert fault["sensor"] == "gps" and 7 <= fault["time"] <= 7.5 and flight.faulty == ()
    assert not outside_bounds(flight.log).any()
    assert flight.log.column("guaranteed")[[550, 700, -1]].tolist() == [1, 0, 1]


@pytest.mark.parametrize("name", ["field", "enhanced"])
def test_a_gps_that_starts_wrong_is_trusted_once_it_is_right(name):
    flight = flown(
        {"duration": 11, "sensors.gps.biases": [{"start": 0, "end": 3, "offset": [1, 0]}]}, name
    )
    assert [fault["sensor"] for fault in flight.faults] == ["gps"] and flight.faulty == ()
    assert not outside_bounds(flight.log)[400:].any() and half_widths(flight)[-1, 0] < 0.6
    assert np.abs(tracking_error(flight.log)[-50:]).max() < 0.2


def test_a_jump_that_stays_is_followed_after_ten_seconds_within_wider_bounds():
    flight = flown({"duration": 18, "sensors.gps.biases": [{"start": 3, "offset": [0, 1]}]})
    error = tracking_error(flight.log)[:, 1]
    assert np.abs(error[500:1050]).max() < 0.25 and error[-1] == pytest.approx(-1, abs=0.25)
    assert flight.faulty == () and not outside_bounds(flight.log).any()


@pytest.mark.parametrize(
    ("sensor", "offset"),
    [
        ("gps", [30, -20]),
        ("barometer", [-4]),
        ("camera", [0.2, 0.1, 0]),
        ("imu", [0.2, 0, 0, 0, 0, 0]),
        ("servos", [0.3, 0, 0, 0]),
    ],
)
def test_only_the_sensor_that_is_wrong_is_named(sensor, offset):
    jump = [{"start": 3, "end": 5, "offset": offset}]
    flight = flown({"duration": 7, "seed": 307, f"sensors.{sensor}.biases": jump})
    assert {fault["sensor"] for fault in flight.faults} == {sensor} and flight.faulty == ()
    assert np.abs(tracking_error(flight.log)[250:]).max() < 0.25
    assert not outside_bounds(flight.log).any()


@pytest.mark.parametrize(
    "limit",
    [{"acceleration": 0.05}, {"body_rate": 0.01}, {"load_force": 0.1}, {"speed": 0.1}],
    ids=str,
)
def test_a_failed_assumption_is_reported_and_does_not_touch_the_flight(limit):
    common = {"duration": 9, "estimator.nonlinear.fault_detection": False}
    sound, failed = flown(common), flown({**common, "tolerances.limits": limit})
    assert sound.summary()["steps_not_guaranteed"] == 0 < failed.summary()["steps_not_guaranteed"]
    assert np.array_equal(sound.log["truth"], failed.log["truth"])


def test_design_prints_the_margins_and_warns_when_they_are_too_small():
    robust, fragile = run("design", "field").stdout, run("design", "paper").stdout
    assert "delay margin" in robust and "thrust gain margin" in robust and "warning" not in robust
    assert "delay margin: 0 steps" in fragile and "warning: the delay margin" in fragile
