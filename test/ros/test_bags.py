"""Recording and replaying, without ROS."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer

from tiltrotor_load import read_run
from tiltrotor_load.ros.bags.writing import BagWriter
from tiltrotor_load.trajectory.diversion import Resting
from tiltrotor_load.vehicle import layout

from support.bench import HOVER, Bench
from support.commands import refusal, run, sets, summary

pytestmark = pytest.mark.slow

ORIGIN = sets(
    {"sensors.origin": {"latitude_deg": -19.87, "longitude_deg": -43.96, "altitude": 850}}
)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded") / "run"
    run("fly", "--set", "duration=3", *ORIGIN, "--record", "--no-report", "--out", folder)
    return folder


def foreign_bag(
    recorded,
    storage=StoragePlugin.SQLITE3,
    rename=lambda topic: f"/uav1{topic}",
    change=lambda topic, message: None,
):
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
            change(connection.topic, message)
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
    Path("cut.mcap").write_bytes((recorded / "bag" / "bag.mcap").read_bytes()[:500])
    assert "no readable rosbag2" in refusal("replay", "cut.mcap")
    assert not Path("runs").exists()


def replayed(*words):
    """Return what a replay prints, and its estimates."""
    output = run("replay", *words, "--no-report", "--out", "again").stdout
    return output, read_run("again").log["estimate"]


def test_a_bag_of_the_first_release_gives_its_estimate():
    stored = Path(__file__).parents[1] / "data" / "run_format_1"
    np.testing.assert_allclose(replayed(stored)[1], read_run(stored).log["estimate"], atol=1e-6)


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
def test_a_bag_is_read_whatever_became_of_its_metadata(recorded, storage):
    foreign_bag(recorded, storage)
    metadata = Path("bag/metadata.yaml")
    if storage == StoragePlugin.MCAP:
        metadata.unlink()
    else:
        metadata.write_text(re.sub(r"(storage_identifier:).*", r"\1 ''", metadata.read_text()))
    output, estimates = replayed("bag", *ORIGIN)
    assert "metadata.yaml" in output
    np.testing.assert_allclose(estimates, read_run(recorded).log["estimate"], atol=1e-7)


def test_what_is_whole_of_a_truncated_mcap_is_replayed(recorded):
    shutil.copytree(recorded, "run")
    content = Path("run/bag/bag.mcap").read_bytes()
    Path("run/bag/bag.mcap").write_bytes(content[: len(content) // 2])
    output, estimates = replayed("run")
    assert "cut short" in output and 100 < len(estimates) < 150
    live = read_run(recorded).log["estimate"]
    np.testing.assert_allclose(estimates, live[: len(estimates)], atol=1e-7)


def test_another_clock_is_told_from_absence_and_names_stay_text(recorded):
    def boot_time(topic, message):
        message.header.stamp.sec -= 1_699_999_000 * ("gps" in topic)

    hostile = "/\x1b[2J[red]<b>"
    foreign_bag(recorded, rename=lambda t: hostile if "camera" in t else t, change=boot_time)
    output, _ = replayed("bag", *ORIGIN)
    assert "Not in the bag: camera;" in output and "another clock: gps (-1.7e+09 s" in output
    line = refusal("replay", "bag", "--remap", "camera=/nothing")
    assert "[red]<b>" in line and "\x1b" not in line


def test_the_weather_and_an_unknown_origin_are_taken_out(recorded):
    def weather(topic, message):
        if "barometer" in topic:
            message.fluid_pressure += 100

    foreign_bag(recorded, change=weather)
    output, estimates = replayed("bag", "--set", "sensors.origin.from_first_fixes=true")
    assert "zeroed by" in output
    errors = estimates[100:, :3] - read_run(recorded).log["truth"][100:, :3]
    assert np.abs(errors.mean(axis=0)).max() < 0.2


def test_the_papers_estimator_uses_servos_that_give_no_velocity(recorded):
    def positions_only(topic, message):
        if "servos" in topic:
            message.velocity = message.velocity[:0]

    foreign_bag(recorded, change=positions_only)
    output, estimates = replayed("bag", *ORIGIN)
    assert "Missing from messages: servos velocity" in output and not summary("again")["dropouts"]
    tilts = read_run(recorded).log["truth"][:, layout.TILT]
    assert np.abs(estimates[:, layout.TILT] - tilts).max() < np.radians(5)


def test_slow_and_partial_samples_are_used_at_their_stamps():
    """The vehicle starts elsewhere, turned; its IMU has 50 Hz, and its servos give no rates."""
    changes = {**HOVER, "sensors.imu.period": 0.02, "start.offset": [4, 0, 0]}
    samples = []
    bench = Bench(changes, yaw=2.0, mangle=lambda sample: samples.append(sample) or sample)
    bench.take_off().run(3)
    Path("scenario.yaml").write_text(bench.scenario.to_yaml())
    writer, nowhere = BagWriter(Path("bag"), bench.scenario), np.full(4, np.nan)
    for sample in samples:
        if sample.name == "servos":
            sample.values[2:] = np.nan
        writer.write_samples([sample])
    truth = bench.vehicle.truth
    for (stamp, _, command), estimate in zip(bench.commands, bench.estimates, strict=True):
        unknown = truth._replace(time=stamp, state=truth.state * np.nan)
        writer.write_step(unknown, estimate, {}, Resting(nowhere).sample(np.zeros(1)), command)
    writer.close()
    output, _ = replayed("bag")
    log, true = read_run("again").log, np.array(bench.truths)[:, :20]
    assert "Missing from messages: servos velocity" in output
    assert ((log["lower"][:, :20] <= true) & (true <= log["upper"][:, :20])).all()
    assert np.abs(log["estimate"][50:, :6] - true[50:, :6]).max() < 0.15
