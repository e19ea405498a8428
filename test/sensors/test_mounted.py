"""Sensors as they are mounted, against MuJoCo's sites and against their defining equations."""

import copy
import math

import mujoco
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tiltrotor_load import Autopilot, InputError, Sample, SteppedVehicle, fly, load_scenario
from tiltrotor_load.autopilot.view import AutopilotView
from tiltrotor_load.simulation.sensors import SimulatedSensors
from tiltrotor_load.vehicle.links import PARENTS, Poses

from support.second_world import SecondWorld

STEP, HOOK = 0.012, np.array([0, 0, -0.119])
SIZES = {"gps": 2, "barometer": 1, "imu": 6, "camera": 3, "accelerometer": 3}
EXACT = {"plant.draw": False} | {f"sensors.{n}.bounds": [0] * size for n, size in SIZES.items()}
EXACT |= {
    f"sensors.{name}.{key}": v for name in SIZES for key, v in (("period", STEP), ("latency", 0))
}
MOUNTS = {
    "sensors.gps.position": [-0.2, 0.05, 0.15],
    "sensors.barometer.position": [0.1, -0.1, 0.06],
    "sensors.barometer.temperature_c": 35,
    "sensors.imu.position": [0.08, 0.04, -0.03],
    "sensors.imu.orientation_deg": [180, 20, 90],
    "sensors.camera.position": [0.1, 0.02, -0.05],
    "sensors.camera.orientation_deg": [5, 10, -90],
}


def poses(center=(0, 0, 0), turn=None, velocity=(0, 0, 0), spin=(0, 0, 0), load=(0, 0, -0.5)):
    """Return those of a rigid aircraft. `load` is from its hook, in the world."""
    turn = np.eye(3) if turn is None else turn
    hook = center + turn @ HOOK
    places = dict.fromkeys(PARENTS, hook) | {"base_link": center, "load": hook + load}
    return Poses(np.vstack([np.vstack([places[name], turn, velocity, spin]) for name in PARENTS]))


def readings(name, changes, motion, count, inputs=(0, 0, 0, 0)):
    """Return an exact sensor's readings from the second step on, for poses by time."""
    sensor = SimulatedSensors(load_scenario("field", EXACT | changes), [name])
    taken = [sensor.observe(n, motion(n * STEP), np.array(inputs, float)) for n in range(count + 1)]
    return np.array([sample.values for (sample,) in taken[1:]])


def test_mounted_sensors_read_what_those_at_mujocos_sites_do():
    quiet = {"sensors.imu.vibration": 0, "sensors.accelerometer.vibration": 0}
    quiet |= {f"sensors.camera.{key}_noise": 0 for key in ("range", "bearing")}
    quiet |= {"sensors.imu.acceleration_share": 0, "sensors.camera.field_of_view_deg": None}
    scenario = load_scenario("prototype", EXACT | MOUNTS | quiet)
    world, sensors = SecondWorld(scenario, np.array([1, 2, 30, 0.7])), SimulatedSensors(scenario)
    world.data.qvel[3:6] = 2, -1, 3
    mujoco.mj_forward(world.model, world.data)
    for index in range(20):
        data, turn = world.data, world.data.body("aircraft").xmat.reshape(3, 3)
        load = world.load - data.qpos[:3] - turn @ HOOK
        bodies = poses(data.qpos[:3], turn, data.qvel[:3], turn @ data.qvel[3:6], load)
        expected = world.readings()
        for name, _, values in sensors.observe(index, bodies):
            if name != "servos":
                np.testing.assert_allclose(values, expected[name], atol=1e-6, err_msg=name)
        world.advance(np.array([11, 13, 0.1, -0.1]))


def test_the_autopilot_turns_readings_back_to_the_aircrafts_axes():
    turned = {key: v for key, v in MOUNTS.items() if "position" not in key or "camera" in key}
    mounts = AutopilotView.of(load_scenario("field", turned)).mounts()
    turn = Rotation.from_euler("xyz", [0.3, -0.2, 2]).as_matrix()
    moving = poses((1, 2, 30), turn, spin=(1, 2, 3), load=(0.1, 0.2, -0.4))
    for name in ("imu", "accelerometer", "camera", "barometer"):
        (plain,), (read,) = (readings(name, each, lambda _: moving, 1) for each in ({}, turned))
        assert np.abs(read - plain).max() > 0.1
        np.testing.assert_allclose(mounts.upright(Sample(name, 0, read)).values, plain, atol=1e-9)


@pytest.mark.parametrize(("celsius", "expected"), [(35, 28.05), (15, 30), (-5, 32.24)])
def test_a_barometer_reads_the_standard_atmospheres_height(celsius, expected):
    changes = {"sensors.barometer.temperature_c": celsius}
    ((read,),) = readings("barometer", changes, lambda _: poses((0, 0, 30)), 1)
    assert read == pytest.approx(expected, abs=0.01)


def test_each_rotor_shakes_at_its_speed_and_the_accelerometer_reads_the_mean():
    changes = {"sensors.imu.vibration": 0.03, "sensors.accelerometer.vibration": 1}
    thrusts, times = (13.0, 16.0), STEP * np.arange(1, 201)
    speeds = np.sqrt(np.divide(thrusts, 9.5e-6))
    waves = np.hstack([f(np.outer(times, speeds)) for f in (np.sin, np.cos)])
    for name, amplitudes in (
        ("imu", [0.03, 0.03]),
        ("accelerometer", np.abs(np.sinc(speeds * STEP / math.tau))),
    ):
        read = readings(name, changes, lambda _: poses(), 200, (*thrusts, 0, 0))[:, -2]
        parts, (residual,), *_ = np.linalg.lstsq(waves, read, rcond=None)
        assert residual < 1e-9
        np.testing.assert_allclose(np.hypot(parts[:2], parts[2:]), amplitudes, rtol=1e-4)
    assert not readings("imu", changes, lambda _: poses(), 5).any()


def test_the_attitude_takes_a_share_of_a_lasting_acceleration_for_gravity():
    north = Rotation.from_euler("z", 90, degrees=True).as_matrix()

    def speeding_up(time):  # at 1 m/s² forwards and 2 m/s² to the right
        return poses(turn=north, velocity=(2 * time, 5 + time, 0))

    read = readings("imu", {"sensors.imu.acceleration_share": 0.5}, speeding_up, 500)
    risen = 0.5 / 9.81 * -np.expm1(-STEP * np.arange(1, 501) / 3)
    np.testing.assert_allclose(read[:, :2], np.outer(risen, [-2, -1]), rtol=0.005)


@pytest.mark.parametrize(
    ("degrees", "distance", "is_seen"),
    [(34, 1, True), (36, 1, False), (0, 9, True), (0, 11, False)],
)
def test_the_camera_sees_within_its_cone_and_its_range(degrees, distance, is_seen):
    changes = {"sensors.camera.field_of_view_deg": 70, "sensors.camera.range": 10}
    load = Rotation.from_rotvec(np.radians(degrees) * np.array([0.6, 0.8, 0])).apply([0, 0, -1])
    (read,) = readings("camera", changes, lambda _: poses(load=distance * load), 1)
    np.testing.assert_allclose(read, distance * load if is_seen else np.nan, atol=1e-9)


@pytest.mark.parametrize("distance", [1, 5])
def test_the_cameras_noise_grows_with_the_distance(distance):
    changes = {"sensors.camera.range_noise": 0.008, "sensors.camera.bearing_noise": 0.001}
    axes = Rotation.from_euler("xy", [0.4, 0.3]).as_matrix()
    still = poses(load=-distance * axes[:, 2])
    deviations = (readings("camera", changes, lambda _: still, 2000) @ axes).std(axis=0)
    expected = [0.001 * distance, 0.001 * distance, 0.008 * distance**2]
    np.testing.assert_allclose(deviations, expected, rtol=0.06)


@pytest.mark.parametrize("seed", range(4))
def test_the_errors_of_drawn_sensors_stay_within_what_the_bounds_are_told(seed):
    scenario = load_scenario("prototype", {"seed": seed, "sensors.camera.latency": 0} | MOUNTS)
    sensors, mounts = SimulatedSensors(scenario), AutopilotView.of(scenario).mounts()
    random, stated, count = np.random.default_rng(seed), scenario.sensors.by_name(), 0
    for index in range(1500):
        load = 35 * random.uniform() ** 2 * np.append(random.uniform(-0.3, 0.3, 2), -1)
        center = np.array([0, 0, index / 10])
        true = {"camera": load, "barometer": center[2:], "imu": np.zeros(6)}
        for taken in sensors.observe(index, poses(center, load=load), np.array([20, 12, 0, 0.0])):
            sample = mounts.with_excess(mounts.upright(taken))
            if sample.name in true and np.isfinite(sample.values).all():
                bounds = stated[sample.name].error_bounds(scenario.tolerances)
                bounds += 1e-12 if sample.excess is None else sample.excess
                assert (np.abs(sample.values - true[sample.name]) <= bounds).all(), sample
                count += sample.name == "camera"
    assert count > 500


def test_what_is_stated_is_drawn_and_nothing_else():
    drawn = [key for key in load_scenario("prototype").drawn if key.startswith("plant.sensors.")]
    assert {key.split(".", 2)[2] for key in drawn} == {
        *("gps.position", "barometer.position", "imu.position", "barometer.temperature_c"),
        *("imu.vibration", "imu.acceleration_share", "imu.acceleration_time"),
        *("accelerometer.vibration", "camera.range_noise", "camera.bearing_noise"),
        *("camera.field_of_view_deg", "camera.range", "camera.scale", "camera.orientation_deg"),
    }
    field = load_scenario("field")
    assert field.plant_sensors == field.sensors


@pytest.mark.parametrize("key", ["sonar.position", "gps.tilt", "gps.period", "camera.range"])
def test_a_wrong_key_of_the_true_sensors_is_named(key):
    with pytest.raises(InputError, match=rf"plant\.sensors\.{key.split('.')[0]}"):
        load_scenario("field", {f"plant.sensors.{key}": -1})


def test_a_sample_stays_a_triple_and_keeps_its_deviations():
    fix = Sample("gps", 0, np.zeros(2))._replace(deviations=(1, 2))
    assert len(fix) == 3 and copy.deepcopy(fix)._replace(stamp=1).deviations == (1, 2)


@pytest.mark.slow
def test_it_flies_alike_however_its_sensors_are_mounted():
    plain, mounted = (
        fly(load_scenario("field", {"duration": 12} | each)).summary() for each in ({}, MOUNTS)
    )
    assert mounted["steps_outside_bounds"] == mounted["steps_not_guaranteed"] == 0
    for axis in "xyz":
        assert mounted["estimation_rmse"][axis] < plain["estimation_rmse"][axis] + 0.01


@pytest.mark.slow
def test_field_arms_with_a_plain_gps():
    gps = {"period": 0.2, "bounds": [0.5, 0.5], "drift": 1.5, "latency": 0.15}
    scenario = load_scenario("field", {"sensors.gps": gps, "safety.enforce": True, "duration": 5})
    flight = fly(scenario)
    assert flight.status == "completed" and flight.events == []
    assert 2 < flight.summary()["mean_bound"]["x"] < scenario.safety.max_bound < 5
    assert load_scenario("field").safety.max_bound == 2


@pytest.mark.slow
@pytest.mark.parametrize("is_reported", [True, False])
def test_a_fix_that_reports_that_it_is_poor_widens_the_bounds_and_is_no_fault(is_reported):
    hovering = {"trajectory.shape": "hover", "trajectory.hover_time": 20, "wind.speed": 0}
    scenario = load_scenario("field", hovering | {"safety.max_bound": 5})
    autopilot, vehicle = Autopilot(scenario), SteppedVehicle(scenario, scenario.step)

    def floating(sample):  # RTK is lost for five seconds
        if sample.name != "gps" or not 5 < sample.stamp < 10:
            return sample
        fix = sample._replace(values=sample.values + np.array([1.2, -0.8]))
        return fix._replace(deviations=(0.6, 0.6)) if is_reported else fix

    command, faults, widths, is_true = None, set(), [], True
    while vehicle.time < 14:
        samples = vehicle.advance(command)
        command = autopilot.step(vehicle.time, map(floating, samples))
        if (estimate := autopilot.estimate) is not None:
            place, (lower, upper) = vehicle.truth.state[:3], np.array(estimate[1:3])[:, :3]
            is_true &= (lower <= place).all() and (place <= upper).all()
            is_true &= estimate.guaranteed or vehicle.time > 10  # it may lapse as RTK returns
            faults |= set(estimate.faults)
            widths.append(upper[0] - lower[0])
    assert faults == (set() if is_reported else {"gps"}) and is_true == is_reported
    if is_reported:
        assert 3 < max(widths) < 8 and widths[-1] < 1.2
        assert math.dist(estimate.state[:2], place[:2]) < 0.1
