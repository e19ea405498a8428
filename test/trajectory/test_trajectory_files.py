"""Trajectory files of every kind, as people save them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tiltrotor_load import InputError, fly, load_scenario

from support.commands import refusal, run, shared, summary
from support.trajectories import positions, read, table

CLEAN = "t,x,y,z,yaw\n0,0,0,1,0\n5,1.5,0,1.25,0.5\n10,1.5,2,2,1\n"


def test_timed_waypoints_are_met_on_time():
    np.testing.assert_allclose(
        positions(read(CLEAN)[0], 3), np.loadtxt(CLEAN.split()[1:], delimiter=",")[:, 1:], atol=1e-9
    )


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": ("Flug über die Brücke\r\n" + CLEAN.replace("\n", "\r\n")).encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted commas": 't,x,y,z,yaw\n0,0,0,1,0\n5,"1,5",0,"1,25","0,5"\n10,"1,5",2,2,1\n',
    "order and case": "YAW,Z,T,Y,X\n0,1,0,0,0\n0.5,1.25,5,0,1.5\n1,2,10,2,1.5",
    "units": "Time (ms),x[cm],y_m,Z (m),yaw [rad]\n0,0,0,1,0\n5000,150,0,1.25,0.5\n10000,150,2,2,1",
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "comments and blanks": "# a note\n\n" + CLEAN.replace("\n5", "\n,,,,\n\n# half way\n5"),
    "title": "Survey, north field, May\n" + CLEAN,
    "epoch": re.sub(r"\n(\d+)", lambda time: f"\n{1700000000 + int(time[1])}", CLEAN),
    "epoch in ns": re.sub(
        r"\n(\d+)", lambda time: f"\n{1700000000 + int(time[1])}000000000", CLEAN
    ),
    "row numbers": "id,t,x,y,z,yaw\n1,0,0,0,1,0\n2,5,1.5,0,1.25,0.5\n3,10,1.5,2,2,1",
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_saved_reads_like_the_clean_one(name):
    saved, clean = read(SAME[name])[0], read(CLEAN)[0]
    assert saved.duration == pytest.approx(clean.duration)
    np.testing.assert_allclose(positions(saved), positions(clean), atol=1e-9)


WRONG = {
    CLEAN.replace("\n10,", "\n4,"): "line 4: time goes backwards",
    CLEAN.replace("1.25", ""): "line 3: the cell for z is empty",
    CLEAN.replace("1.25", "NaN"): "line 3: z is 'NaN'",
    CLEAN.replace("\n5,", "\n#DIV/0!,"): "line 3: time is '#DIV/0!'",
    CLEAN.replace("1.25", "1e999"): "line 3: z is too large",
    CLEAN.replace("1.25", "1,25"): "line 3: it has 6 cells",
    CLEAN.replace(",x,", ",x[furlong],"): "line 1: unknown unit 'furlong'",
    CLEAN.replace("yaw", "X"): "line 1: two columns hold x",
    CLEAN.replace("0.5\n", "90\n"): "line 3: .*degrees",
    CLEAN.replace("\n10,", "\n99999,"): "line 4: time passes the limit",
    "id,x,y,z\n1,0,0,1\n1,1,0,1\n2,0,1,1": "line 4: .*several vehicles",
    "1,2,3,4\n5,6,7,8": "line 1: 4 columns are ambiguous",
    "t,x,y\n0,1,2": "line 1: the header names no x, y and z",
    "x,y,z\n": "no rows",
    "x,y,z\n0,0,0\n90000,0,0": "above the limit of 7200 s",
    "x,y,z\n" + "1,1,1\n" * 1_100_000: "limit of 500,000 rows",
    "": "no trajectory",
    "\x00\x01\x02": "not a text file",
    '{"mission": ': "line 1: not valid JSON",
    '{"a":' * 100_000: "nested too deeply",
    '{"type": "Feature"}': "not a QGroundControl plan",
}


@pytest.mark.parametrize(("text", "message"), WRONG.items(), ids=WRONG.values())
def test_a_wrong_file_gets_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=rf"path\.txt: .*{message}"):
        read(text)


def test_one_vehicle_can_be_chosen():
    path, _ = read("id,x,y,z\n1,0,0,1\n1,1,0,1\n2,0,1,1\n2,0,3,1", vehicle_id=2)
    np.testing.assert_allclose(positions(path, 2), [[0, 1, 1, 0], [0, 3, 1, 0]], atol=1e-9)


def test_one_waypoint_and_one_piece_are_valid():
    path, _ = read("x,y,z\n1,2,3")
    assert path.duration == 10 and (positions(path) == [1, 2, 3, 0]).all()
    coefficients = np.zeros((4, 8))
    coefficients[0, 4:], coefficients[2, 0] = (
        np.array([35, -84, 70, -20]) / 4.0 ** np.arange(4, 8),
        1,
    )
    header = ",".join(["duration", *(f"{a}^{n}" for a in ("x", "y", "z", "yaw") for n in range(8))])
    path, _ = read(f"{header},\n4,{','.join(map(str, coefficients.ravel()))},")
    times = np.linspace(0, 4, 60)
    np.testing.assert_allclose(
        positions(path), np.polynomial.polynomial.polyval(times, coefficients.T).T, atol=1e-9
    )


@pytest.mark.parametrize("kind", ["tum", "rpg"])
def test_noisy_poses_are_smoothed_not_interpolated(kind):
    times, random = np.arange(0, 30, 0.02), np.random.default_rng(0)
    true = np.column_stack(
        [2 * np.cos(0.4 * times), 2 * np.sin(0.4 * times), 1 + times / 30, 0.4 * times]
    )
    noisy = true + random.normal(0, 0.02, true.shape)
    quaternions = Rotation.from_rotvec(noisy[:, 3:] * [0, 0, 1]).as_quat()
    if kind == "tum":
        rows = np.column_stack([times + 1305031098.6659, noisy[:, :3], quaternions])
        text = table(rows, "# ground truth\n# timestamp tx ty tz qx qy qz qw", " ")
    else:
        rows = np.column_stack([times, noisy[:, :3], np.roll(quaternions, 1, axis=1), 0 * times])
        text = table(rows, "t,p_x,p_y,p_z,q_w,q_x,q_y,q_z,v_x")
    path, notes = read(text)
    assert path.duration == pytest.approx(times[-1], abs=1e-3), notes
    position, _, acceleration = path.sample(times)
    assert np.sqrt(np.mean((position - true) ** 2)) < 0.01
    assert np.linalg.norm(acceleration[:, :3], axis=1).max() < 0.6


def test_a_hundred_thousand_samples_are_read():
    times = np.arange(100_000) * 0.006
    true = np.column_stack([5 * np.sin(times / 9), 5 * np.cos(times / 7), 3 + np.sin(times / 5)])
    noisy = true + np.random.default_rng(0).normal(0, 0.01, true.shape)
    path, _ = read(table(np.column_stack([times, noisy]), "t,x,y,z"))
    assert np.abs(path.sample(times).position[:, :3] - true).max() < 0.03


def test_a_plan_becomes_east_north_and_up():
    def item(command, north, east, altitude, hold=0):
        # On the equator a degree is 110574.3 m northwards and 111319.5 m eastwards.
        place = [north / 110574.3, 30 + east / 111319.5, altitude]
        return {
            "type": "SimpleItem",
            "command": command,
            "frame": 3,
            "params": [hold, 0, 0, None, *place],
        }

    camera = {"type": "SimpleItem", "command": 2000, "frame": 2, "params": [0, 0, 1, 0, 0, 0, 0]}
    items = [item(22, 0, 0, 5), camera, item(16, 20, 10, 8, hold=4), item(21, 20, 15, 0)]
    plan = {"fileType": "Plan", "mission": {"plannedHomePosition": [0, 30, 100], "items": items}}
    path, notes = read(json.dumps(plan))
    flown = path.sample(np.arange(0, path.duration + 0.01, 0.01)).position[:, :3]
    np.testing.assert_allclose(flown[[0, -1]], [[0, 0, 0], [15, 20, 0]], atol=0.01)
    held = flown[1:][(np.diff(flown, axis=0) == 0).all(axis=1)][:-2]
    assert len(held) == pytest.approx(400, abs=4)  # the hold of 4 s
    np.testing.assert_allclose(held, [[10, 20, 8]] * len(held), atol=0.01)
    assert any("2000" in note for note in notes)


@pytest.mark.parametrize(
    "name", ["figure8.csv", "figure8_ideal_traj.csv", "traj0.csv", "waypoints.csv"]
)
@pytest.mark.slow
def test_real_crazyswarm_files_fly(name):
    settings = {
        "file": str(shared("trajectories", name)),
        "vehicle_id": 3 if name == "waypoints.csv" else None,
    }
    result = fly(load_scenario("enhanced", {"trajectory": settings})).summary()
    assert result["status"] == "completed" and max(result["tracking_rmse"].values()) < 0.1


@pytest.mark.slow
def test_the_command_writes_the_path_as_it_is_flown():
    Path("fast.csv").write_text("t,x,y,z\n0,5,5,2\n1,7,5,2\n")
    assert "slowed by a factor of" in run("trajectory", "fast.csv", "--out", "slow.csv").stdout
    assert Path("slow.csv").read_text().startswith("t,x,y,z,yaw\n0.000000,5.000000,5.000000,2.0")
    written = np.loadtxt("slow.csv", delimiter=",", skiprows=1)
    assert (
        "slowed"
        in run("fly", "enhanced", "--trajectory", "fast.csv", "--no-report", "--out", "a").stdout
    )
    log = np.genfromtxt("a/flight.csv", delimiter=",", names=True)
    np.testing.assert_allclose(log["reference_x"], written[:-1, 1], atol=1e-6)
    assert abs(log["x"][0] - 5) < 0.2 and summary("a")["tracking_rmse"]["x"] < 0.1
    assert "being read" in refusal("trajectory", "fast.csv", "--out", "fast.csv")
    Path("fast.csv").unlink()
    run("fly", "a/scenario.yaml", "--no-report", "--out", "b")
    assert summary("b") == summary("a")
