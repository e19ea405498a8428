"""Recording and replaying, without ROS."""

from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer

from tiltrotor_load import read_run

from support.commands import refusal, run, sets, summary

ORIGIN = sets(
    {"sensors.origin": {"latitude_deg": -19.87, "longitude_deg": -43.96, "altitude": 850}}
)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded") / "run"
    run("fly", "--set", "duration=3", *ORIGIN, "--record", "--no-report", "--out", folder)
    return folder


def foreign_bag(recorded, storage=StoragePlugin.SQLITE3, rename=lambda topic: f"/uav1{topic}"):
    """Write only sensors and commands again, under other names, with jittered epoch stamps."""
    random = np.random.default_rng(0)
    with (
        AnyReader([recorded / "bag"]) as reader,
        Writer("bag", version=8, storage_plugin=storage) as writer,
    ):
        kept = [c for c in reader.connections if c.topic.startswith(("/sensors", "/command"))]
        outlets = {
            c.topic: writer.add_connection(rename(c.topic), c.msgtype, typestore=reader.typestore)
            for c in kept
        }
        for connection, stamp, data in reader.messages(kept):
            message = reader.deserialize(data, connection.msgtype)
            stamp += 1_700_000_000 * 10**9 + int(random.integers(-4e6, 4e6))
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
            writer.write(
                outlets[connection.topic],
                stamp,
                reader.typestore.serialize_cdr(message, connection.msgtype),
            )


def test_the_bag_is_mcap_with_every_sample(recorded):
    assert (recorded / "bag" / "bag.mcap").read_bytes().startswith(b"\x89MCAP")
    with AnyReader([recorded / "bag"]) as reader:
        counts = {connection.topic: connection.msgcount for connection in reader.connections}
    assert [
        counts[f"/{name}"] for name in ("sensors/imu", "sensors/camera", "sensors/gps", "command")
    ] == [250, 125, 25, 250]


@pytest.mark.parametrize("below", ["", "bag", "bag/bag.mcap"])
def test_a_replay_reproduces_the_live_estimate(recorded, below):
    run("replay", recorded / below, "--no-report", "--out", "again")
    np.testing.assert_allclose(read_run("again").log.rows, read_run(recorded).log.rows, atol=1e-7)


@pytest.mark.parametrize(
    "choice", [["--estimator", "kalman"], ["--set", "estimator.model=nonlinear"]]
)
def test_another_estimator_can_be_tried(recorded, choice):
    run("replay", recorded, *choice, "--no-report", "--out", "other")
    live, other = summary(recorded), summary("other")
    assert other["tracking_rmse"] == pytest.approx(live["tracking_rmse"])
    assert (
        other["mean_bound"]["x"] < live["mean_bound"]["x"] and other["estimation_rmse"]["x"] < 0.1
    )


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
def test_a_vehicles_bag_with_jitter_and_other_names_is_replayed(recorded, storage):
    foreign_bag(
        recorded, storage, lambda topic: "/mavros/imu" if "imu" in topic else f"/uav1{topic}"
    )
    run("replay", "bag", *ORIGIN, "--remap", "imu=/mavros/imu", "--out", "again")
    np.testing.assert_allclose(
        read_run("again").log["estimate"], read_run(recorded).log["estimate"], atol=1e-7
    )
    assert (
        summary("again")["steps_outside_bounds"] is None
        and summary("again")["estimation_rmse"]["x"] is None
    )
    assert Path("again/report.html").exists()


def test_a_bag_that_does_not_fit_is_refused(recorded):
    foreign_bag(recorded)
    assert "sensors.origin" in refusal("replay", "bag")
    assert "/uav1/sensors/imu" in refusal("replay", "bag", "--remap", "imu=/nothing")
    assert "NavSatFix" in refusal("replay", "bag", "--remap", "imu=/uav1/sensors/gps")
    assert "the names are" in refusal("replay", "bag", "--remap", "lidar=/scan")
    assert "no such file" in refusal("replay", "nothing")
    Path("cut.mcap").write_bytes((recorded / "bag" / "bag.mcap").read_bytes()[:5000])
    assert "no readable rosbag2" in refusal("replay", "cut.mcap")
    assert not Path("runs").exists()
