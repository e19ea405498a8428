"""What a message says of its own readings: their frame, their accuracy, and whether they exist."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tiltrotor_load import load_scenario
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.bags.writing import built, typestore
from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.sensors import SensorMessages

STORE = typestore()
FRAMES = [
    {"name": "down_optical_frame", "rpy_deg": [180, 0, -90]},
    {"name": "imu_link", "rpy_deg": [10, 20, 100]},
]
SUITE = load_scenario("field", {"sensors.frames": FRAMES}).sensors
FRD = Rotation.from_rotvec([np.pi, 0, 0])
NED = Rotation.from_rotvec(np.pi * np.array([1, 1, 0]) / np.sqrt(2))


def message(name, frame, /, **fields):
    return built(STORE, topics.SENSORS[name].type, {"header": geometry.header(1, frame), **fields})


def fix(variance, latitude=0.0):
    return message(
        "gps", "gps", latitude=latitude, position_covariance=np.diag([variance] * 3).ravel()
    )


@pytest.mark.parametrize(
    ("frame", "mount", "world"),
    [
        ("base_link", Rotation.identity(), Rotation.identity()),
        ("/uav1/base_link", Rotation.identity(), Rotation.identity()),
        ("base_link_frd", FRD, Rotation.identity()),
        ("base_link_frd", FRD, NED),
        ("uav1/imu_link", Rotation.from_euler("xyz", [10, 20, 100], True), Rotation.identity()),
    ],
)
@given(seed=st.integers(0, 2**32))
def test_an_imu_reads_the_same_however_it_is_mounted(frame, mount, world, seed):
    angles, rates, force = np.random.default_rng(seed).uniform(-1, 1, (3, 3)) * [1, 1, 3]
    seen = world.inv() * Rotation.from_euler("xyz", angles) * mount
    sent = message(
        "imu",
        frame,
        orientation=dict(zip("xyzw", seen.as_quat(), strict=True)),
        angular_velocity=geometry.vector(mount.inv().apply(rates)),
        linear_acceleration=geometry.vector(mount.inv().apply(force)),
    )
    imu, accelerometer = SensorMessages(SUITE).samples("imu", sent)
    np.testing.assert_allclose(imu.values, [*angles, *rates], atol=1e-9)
    np.testing.assert_allclose(accelerometer.values, force, atol=1e-9)


def test_a_camera_that_looks_down_has_the_nose_at_the_top_of_its_image():
    up_right_and_far = {"x": 0.1, "y": -0.2, "z": 0.5}
    sent = message("camera", "down_optical_frame", point=up_right_and_far)
    np.testing.assert_allclose(SensorMessages(SUITE).decode("camera", sent), [0.2, -0.1, -0.5])


@pytest.mark.parametrize(
    ("name", "frame"),
    [
        ("camera", "camera_optical_frame"),
        ("camera", "gimbal"),
        ("camera", "map"),
        ("imu", "ins"),
    ],
)
def test_an_unknown_frame_is_refused_until_a_known_one_comes(name, frame):
    reader = SensorMessages(SUITE)
    assert all(np.isnan(each.values).all() for each in reader.samples(name, message(name, frame)))
    assert frame in reader.refused[name] and "sensors.frames" in reader.refused[name]
    assert np.isfinite(reader.decode(name, message(name, "aircraft"))).any()
    assert name not in reader.refused


def test_a_poor_fix_is_refused_and_sets_no_origin():
    suite = load_scenario("field", {"sensors.origin.from_first_fixes": True}).sensors
    reader = SensorMessages(suite, anchored=True)
    for variance in (1e4, np.inf):
        assert np.isnan(reader.decode("gps", fix(variance, latitude=0.001))).all()
        assert "covariance" in reader.refused["gps"]
    np.testing.assert_allclose(reader.decode("gps", fix(4.0)), 0, atol=1e-6)
    assert not reader.refused and "sensors.gps.bounds" in reader.doubted["gps"]
    for variance in (-1, 0, 1e-3):  # MAVROS marks an unknown covariance with -1
        assert np.isfinite(reader.decode("gps", fix(variance))).all() and not reader.doubted


def test_a_fixs_covariance_travels_with_its_sample():
    reader = SensorMessages(SUITE)
    (poor,), (unknown,) = (reader.samples("gps", fix(variance)) for variance in (4.0, -1))
    assert poor.deviations.tolist() == [2, 2] and SUITE.gps.excess(unknown.deviations) is None
    np.testing.assert_allclose(SUITE.gps.excess(poor.deviations), 3 * 2 - 0.15)
    assert reader.messages([poor])[0][1]["position_covariance"][4] == 4


@pytest.mark.parametrize("value", [np.inf, -np.inf])
def test_an_infinite_reading_is_left_out(value):
    far, reader = geometry.vector([value, 0, 0]), SensorMessages(SUITE)
    servos = {"name": ["tilt_right", "tilt_left"], "position": [value, 0], "velocity": [0, value]}
    for name, sent in [
        ("barometer", message("barometer", "", fluid_pressure=value)),
        ("camera", message("camera", "", point=far)),
        ("camera", message("camera", "down_optical_frame", point=far)),
        ("imu", message("imu", "base_link_frd", angular_velocity=far, linear_acceleration=far)),
        ("servos", message("servos", "", **servos)),
        ("gps", fix(0, latitude=value)),
    ]:
        for sample in reader.samples(name, sent):
            assert np.isnan(sample.values).any() and not np.isinf(sample.values).any()
