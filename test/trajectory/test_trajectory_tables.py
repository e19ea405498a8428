"""Frames, units, headers and the exports of other programs: read rightly, or refused."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tiltrotor_load import InputError, load_scenario

from support.trajectories import noted, positions, read, table

# One flight, which each program below writes in its own way.
TIMES = np.arange(21) * 0.25
FLIGHT = np.column_stack([0.3 * TIMES, -0.2 * TIMES, 1 + 0.1 * TIMES, 0.4 + 0.1 * TIMES])
NED_FROM_ENU = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
Y_UP_FROM_ENU = Rotation.from_euler("x", -90, degrees=True)


def fields(time, east, north, up, yaw):
    body = Rotation.from_euler("ZYX", [yaw, 0.1, -0.05])
    down = (NED_FROM_ENU * body * Rotation.from_euler("x", np.pi)).as_quat()
    return {
        "t": time, "e": east, "n": north, "u": up, "d": -up, "yaw": yaw, "bearing": np.pi / 2 - yaw,
        "compass": 90 - np.degrees(yaw), "frame": round(4 * time) + 1,
        "lat": f"{north / 110574.3:.11f}", "lon": f"{30 + east / 111319.5:.11f}",
        "sec": 1700000000 + int(time), "nanosec": round(time % 1 * 1e9),
        "ns": round(time * 1e9) + 10**9, "us": round(time * 1e6) + 9 * 10**7,
        "ms": round(time * 1e3) + 17 * 10**11,
        "lat7": round(north / 110574.3e-7), "lon7": round(3e8 + east / 111319.5e-7),
        "up_mm": round(1e3 * up), "cdeg": round(9000 - 100 * np.degrees(yaw)), "sea": 612 + up,
        "utm": f"{612345 + east},{4912345 + north}",
        "mm": f"{1e3 * east},{1e3 * north},{1e3 * up}", "s": -north,
        "y_up_mm": ",".join(map(str, 1e3 * Y_UP_FROM_ENU.apply([east, north, up]))),
        "xyzw": ",".join(map(str, body.as_quat())),
        "ned_wxyz": ",".join(map(str, np.roll(down, 1))),
        "y_up_xyzw": ",".join(map(str, (Y_UP_FROM_ENU * body * Y_UP_FROM_ENU.inv()).as_quat())),
    }  # fmt: skip


ROWS = [fields(time, *point) for time, point in zip(TIMES, FLIGHT, strict=True)]


def written(header, row):
    return "\n".join([header, *(row.format(**each) for each in ROWS)]) + "\n"


def pose(prefix, mark):
    names = [f"position{mark}{a}" for a in "xyz"] + [f"orientation{mark}{a}" for a in "xyzw"]
    return ",".join(prefix + name for name in names)


MOTIVE = (
    "Format Version,1.23,Take Name,a take,Length Units,Millimeters\n\n"
    ",Type" + ",Rigid Body" * 8 + ",Marker" * 3 + "\n,Name" + ",load" * 8 + ",dot" * 3 + "\n"
    ",ID" + ",1" * 11 + "\n," + ",Rotation" * 4 + ",Position" * 3 + ",Mean Marker Error"
    + ",Position" * 3 + "\nFrame,Time (Seconds),X,Y,Z,W,X,Y,Z,,X,Y,Z"
)  # fmt: skip
VICON = "Objects\n4\n,,Global Angle a:a,,,,,,Global Angle b:b\nFrame,Sub Frame"
VICON += ",RX,RY,RZ,TX,TY,TZ" * 2 + "\n," + ",rad,rad,rad,mm,mm,mm" * 2
TOPICS = f"__time,/battery,{pose('/goal/pose/', '/')},{pose('/uav/odom/pose/pose/', '/')}"
EXPORTS = {
    "rostopic echo -p": (
        f"%time,field.header.stamp,field.header.frame_id,{pose('field.pose.', '.')}",
        "{frame},{ns},map,{e},{n},{u},{xyzw}",
    ),
    "rostopic, unstamped": (
        f"%time,field.header.stamp,{pose('field.pose.pose.', '.')},field.twist.twist.linear.x",
        "{ns},0,{e},{n},{u},{xyzw},7",
    ),
    "ros2 pose": ("", "{sec},{nanosec},,{e},{n},{u},{xyzw}"),
    "ros2 odometry": ("", "{sec},{nanosec},odom,base_link,{e},{n},{u},{xyzw}" + ",0.0" * 78),
    "bagpy": (
        f"Time,header.stamp.secs,header.stamp.nsecs,{pose('pose.', '.')}",
        "{frame},{sec},{nanosec},{e},{n},{u},{xyzw}",
    ),
    "plotjuggler": (
        TOPICS,
        "{t},,,,,,,,,{e},{n},{u},{xyzw}\n{t}1,12" + ",0" * 7,
        {"vehicle_id": "uav"},
    ),
    "plotjuggler, of PX4": (
        "__time," + ",".join(f"vehicle_local_position/{a}" for a in ("heading", "x", "y", "z")),
        "{t},{bearing},{n},{e},{d}",
    ),
    "ulog2csv": ("timestamp,ref_lat,x,y,z,heading,z_valid", "{us},nan,{n},{e},{d},{bearing},1"),
    "ulog2csv odometry": (
        "timestamp,position[0],position[1],position[2],q[0],q[1],q[2],q[3]",
        "{us},{n},{e},{d},{ned_wxyz}",
    ),
    "airsim": (
        "TimeStamp,POS_X,POS_Y,POS_Z,Q_W,Q_X,Q_Y,Q_Z,ImageFile",
        "{ms},{n},{e},{d},{ned_wxyz},a.png",
    ),
    "motive": (MOTIVE, "{frame},{t},{y_up_xyzw},{y_up_mm},0.1,,,"),
    "motive, ending in its error": (
        MOTIVE.replace(",Marker" * 3, "")
        .replace(",dot" * 3, "")
        .replace(",1" * 11, ",1" * 8)
        .replace("Error" + ",Position" * 3, "Error")
        .removesuffix("X,Y,Z"),
        "{frame},{t},{y_up_xyzw},{y_up_mm},0.1",
    ),
    "telemetry, local": (
        "timestamp,"
        + ",".join(f"LOCAL_POSITION_NED.{a}" for a in ("time_boot_ms", *"xyz"))
        + ",yaw",
        "{t},{frame},{n},{e},{d},{bearing}",
    ),
    "a map's grid": ("t,x,y,z,yaw", "{t},{utm},{u},{yaw}"),
    "eastings": ("t,Easting (m),Northing (m),height,yaw\n-1,0,0,0,0", "{t},{utm},{u},{yaw}"),
    "vicon": (VICON, "{frame},0,0,0,0,1,1,1,0,0,{yaw},{mm}", {"vehicle_id": "b"}),
    "named axes": ("% time down east north yaw", "{t} {d} {e} {n} {bearing}"),
    "a frame in a comment": ("# frame: NED\nt,x,y,z,yaw", "{t},{n},{e},{d},{bearing}"),
    "a quoted comment": ('"# yaw","x","y","z","t"', "{yaw},{e},{n},{u},{t}"),
    "a labelled comment": ("# columns: yaw x y z t", "{yaw},{e},{n},{u},{t}"),
    "degrees": ("t,Longitude,Latitude,altitude(m),heading", "{t},{lon},{lat},{u},{compass}"),
    "stated ned": ("t,x,y,z,yaw", "{t},{n},{e},{d},{bearing}", {"frame": "ned"}),
    "stated y_up": ("t,x,y,z,qx,qy,qz,qw", "{t},{e},{u},{s},{y_up_xyzw}", {"frame": "y_up"}),
    "a stated list": (
        "a,b,c,d,e,f",
        "{us},7,{mm},{yaw}",
        {"columns": "t[us],_,x[mm],y_mm,z_mm,yaw"},
    ),
    "stated degrees": (
        "",
        "{lon} {lat} {u} {yaw} {t}",
        {"columns": ["lon", "lat", "alt", "yaw", "t"]},
    ),
    "a stated mapping": (
        "Uhr,x,y,z,true z,yaw",
        "{t},{e},{n},0,{u},{yaw}",
        {"columns": {"t": 1, "z": "true z"}},
    ),
    "quoted cells": ('name,t,x,y,"z\n(m)",yaw', '"#{frame}, ""a"" #b\n\nc",{t},{e},{n},{u},{yaw}'),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_of_one_flight_gives_that_flight(name):
    header, row, *settings = EXPORTS[name]
    path, notes = read(written(header, row), **(settings[0] if settings else {}))
    assert path.duration == pytest.approx(TIMES[-1])
    np.testing.assert_allclose(path.sample(TIMES).position, FLIGHT, atol=1e-3)
    assert noted(notes, "frame: ") and not noted(notes, "warning")


KML = '<?xml version="1.0" encoding="UTF-16"?><kml xmlns="k" xmlns:gx="g"><Placemark>'
STAMP = "2024-05-01T10:00:{t:05.2f}Z"
TRACKS = {
    "kml": written(
        f"{KML}<gx:Track>", f"<when>{STAMP}</when><gx:coord>{{lon}} {{lat}} {{u}}</gx:coord>"
    )
    + "</gx:Track></Placemark></kml>",
    "gpx": written(
        "<gpx><trk><trkseg>",
        f'<trkpt lat="{{lat}}" lon="{{lon}}"><ele>40{{u}}</ele><time>{STAMP}</time></trkpt>',
    )
    + "</trkseg></trk></gpx>",
}


@pytest.mark.parametrize(("kind", "ground"), [("kml", 0), ("gpx", 1)])
def test_a_track_is_read_with_its_times(kind, ground):
    path, _ = read(TRACKS[kind])
    np.testing.assert_allclose(
        path.sample(TIMES).position[:, :3], FLIGHT[:, :3] - (0, 0, ground), atol=1e-3
    )


def test_one_of_several_lines_is_chosen():
    line = "<name>{}</name><LineString><coordinates>30,0,5 30,{},5</coordinates></LineString>"
    text = f"{KML}{line.format('a', 1e-4)}</Placemark><Placemark>{line.format('b', 2e-4)}"
    text += "</Placemark></kml>"
    with pytest.raises(InputError, match=r"1 'a', 2 'b'.*trajectory\.vehicle_id"):
        read(text)
    np.testing.assert_allclose(
        positions(read(text, vehicle_id="b")[0])[-1], [0, 22.11, 5, 0], atol=0.01
    )


def test_px4s_whole_numbers_are_degrees_and_millimetres():
    text = "timestamp,lat,lon,alt,alt_ellipsoid\n0,0,0,0,0\n1000000,0,300000000,400000,0\n"
    path, notes = read(text + "21000000,1000,300000000,403000,0")
    np.testing.assert_allclose(positions(path)[-1], [0, 11.06, 3, 0], atol=0.01)
    assert path.duration == pytest.approx(20) and noted(notes, "dropped 1", "line 2")


def test_mavlinks_whole_numbers_are_degrees_millimetres_and_centidegrees():
    names = ("time_boot_ms", "lat", "lon", "alt", "relative_alt", "hdg")
    header = "timestamp," + ",".join(f"GLOBAL_POSITION_INT.{name}" for name in names)
    path, _ = read(written(header, "{t},{frame},{lat7},{lon7},7,{up_mm},{cdeg}"))
    np.testing.assert_allclose(path.sample(TIMES).position, FLIGHT, atol=0.01)


ABOVE_THE_SEA = {
    "ardupilot": ("TimeUS,Status,Lat,Lng,Alt,Yaw", "{us},3,{lat},{lon},{u},0", {}, False),
    "named": ("t,lat,lon,altitude_above_seaLevel(m)", "{t},{lat},{lon},{u}", {}, False),
    "stated": ("", "{t},{lat},{lon},{u}", {"columns": "t,lat,lon,amsl"}, False),
    "too high": ("t,lat,lon,alt", "{t},{lat},{lon},{sea}", {}, True),
    "on a grid": ("t,easting,northing,elevation", "{t},{utm},{u}", {}, False),
    "too high on a grid": ("t,x,y,z", "{t},{utm},{sea}", {}, True),
}


@pytest.mark.parametrize("name", ABOVE_THE_SEA)
def test_heights_above_the_sea_count_from_the_lowest(name):
    header, row, settings, doubtful = ABOVE_THE_SEA[name]
    path, notes = read(written(header, row), **settings)
    expected = (FLIGHT - (0, 0, 1, 0)) * (1, 1, 1, 0)
    np.testing.assert_allclose(path.sample(TIMES).position, expected, atol=1e-3)
    assert noted(notes, "above the lowest") and noted(notes, "warning") == doubtful


def test_a_great_height_above_the_ground_is_flown_as_it_is():
    path, notes = read(written("t,lat,lon,agl", "{t},{lat},{lon},{sea}"))
    assert positions(path)[0, 2] == pytest.approx(613) and not noted(notes, "warning")
    assert noted(read("lat,lon,alt\n5,5,250\n5,5,350")[1], "warning", "reaches 350 m", "amsl")


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [
        ("note", "a", "0,0,0,b"),
        ("note", "a", ",,,b"),
        ("note", "a", "nan,nan,nan,b"),
        ("fix_type", "3", "12.5,31,7,1"),
        ("GPS sats", "9", "12.5,31,7,0"),
    ],
)
@pytest.mark.parametrize("line", [2, 3, 4])
def test_a_row_without_a_fix_is_dropped_wherever_it_is(column, good, bad, line):
    lines = [f"lat,lon,alt,{column}", f"0,30,2,{good}", f"0.0001,30,3,{good}"]
    lines.insert(line - 1, bad)
    path, notes = read("\n".join(lines))
    np.testing.assert_allclose(positions(path, 2), [[0, 0, 2, 0], [0, 11.06, 3, 0]], atol=0.01)
    assert noted(notes, "dropped 1", f"line {line}")


def test_a_track_drops_points_without_a_fix_and_a_path_may_lie_at_zero():
    point = '<wpt lat="{}" lon="{}"><ele>{}</ele></wpt>'.format
    path, notes = read(f"<gpx>{point(0, 0, 0)}{point(0, 30, 90)}{point(1e-4, 30, 93)}</gpx>")
    np.testing.assert_allclose(positions(path)[-1], [0, 11.06, 3, 0], atol=0.01)
    assert noted(notes, "dropped 1", "point 1")
    assert positions(read("lat,lon,alt\n0,0,2\n1e-4,0,2")[0])[-1, 1] == pytest.approx(11.06, 0.01)


SHEET = "name,x,y,z\na,1,0,2\nb,3,1,2\nc,5,2,3\n"


@pytest.mark.parametrize(
    "ending", ["TOTAL:,9,3,7", "Summe,9,,", "Average,3,1,2.3\nMax,5,2,3", ",Total,,7"]
)
def test_a_row_of_totals_is_not_flown(ending):
    path, notes = read(SHEET + ending)
    assert positions(path)[-1, :3] == pytest.approx([5, 2, 3]) and noted(notes, "dropped", "line 5")


def test_a_sum_without_a_label_is_flown_with_a_warning():
    assert noted(read(SHEET + ",9,3,7")[1], "warning", "line 5", "sum")
    path, notes = read(SHEET + "Max,9,3,2")
    assert positions(path)[-1, 0] == pytest.approx(9) and not noted(notes, "warning")


def test_a_warning_does_not_advise_the_frame_that_is_in_force():
    _, notes = read("north,east,down\n0,0,-4\n2,0,2")
    assert noted(notes, "warning", "below the ground") and not noted(notes, "warning", "frame")


def test_polynomials_follow_a_stated_frame():
    coefficients = np.zeros((4, 8))
    coefficients[:, :2] = [[0, 0.1], [1, 0], [-2, 0], [0, 0.05]]
    path, _ = read(table([[4, *coefficients.ravel()]]), frame="ned")
    np.testing.assert_allclose(positions(path)[-1], [1, 0.4, 2, np.pi / 2 - 0.2], atol=1e-9)


REFUSED = {
    "line 1: .*there is no z in 't x y'": "t x y\n0 0 0\n5 2 0",
    "line 2: .*no x or y or z in 'a b c'": "# a title\n# a b c\n0 0 0\n5 2 0",
    "line 1: .*there is no altitude": "# lat,lon,speed\n10,20,1\n10.001,20,1",
    "line 1: .*no x or y or z in 'uno dos tres'": "uno dos tres\n0,0,0\n5,2,0",
    "line 1: the rows have 3 cells": "# t x y z\n0 0 0\n5 2 0",
    r"look like degrees.*trajectory\.columns=lat,lon,alt": "47.1,8.5,9\n47.101,8.5,9",
    "line 2: x and y look like degrees": written("t,x,y,z", "{t},{lon},{lat},{u}"),
    r"looks like degrees; write yaw\[deg\]": written("t,x,y,z,yaw", "{t},{e},{n},{u},{frame}"),
    r"microseconds \(5 s\)": written("t,x,y,z", "{us},{e},{n},{u}"),
    "may mean a compass bearing": "x,y,z,heading\n0,0,1,0",
    r"several vehicles or topics.*trajectory\.vehicle_id": written(TOPICS, "{t}" + ",1" * 15),
    r"several vehicles \(id 'a', 'b'\)": written("Drone Name,x,y,z", "a,{e},0,1\nb,{e},5,1"),
    "like those of several vehicles": written("who,t,x,y,z", "a,{t},{e},0,1\nb,{t}1,{e},5,1"),
    "time does not advance": written("t,x,y,z", "{sec},{e},{n},{u}"),
    "line 3: duration is 0 s": "duration,x,y,z\n0,0,0,1\n0,1,0,1\n5,2,0,1",
    "line 2: a quoted cell begins here and never ends": 'x,y,z,name\n0,0,1,"a\n1,0,1,b',
    "line 3: 100, 20 is no latitude": "lat,lon,alt\n10,20,5\n100,20,5",
    "Qualisys motion capture.*export one rigid body as CSV": "NO_OF_FRAMES\t2\n",
    "line 3: the point is over 100 km away": "x,y,z\n500000,4000000,1\n900000,4000000,1",
    "KMZ.*save it as KML": "PK\x03\x04",
    "GPX point 1: it has no altitude": '<gpx><wpt lat="1" lon="2"/></gpx>',
    "not valid KML or GPX.*line 2": "<kml>\n<a></kml>",
    "defines entities": '<!DOCTYPE a [<!ENTITY b "c">]><kml>&b;</kml>',
}


@pytest.mark.parametrize(("message", "text"), REFUSED.items(), ids=REFUSED)
def test_what_is_ambiguous_is_refused_with_the_way_out(message, text):
    with pytest.raises(InputError, match=message):
        read(text)


WARNED = {
    "goes below": ("x,y,z\n0,1.5,-0.5\n1,1.5,0.5", "y_up", {"frame": "y_up"}),
    "below the ground": ("x,y,z\n0,0,0\n1,0,-3", "trajectory.frame", {"frame": "ned"}),
    "millimetres": (
        "x,y,z\n0,0,1500\n90,0,1500",
        "trajectory.columns",
        {"columns": "x_mm y_mm z_mm"},
    ),
    "'Zeit' looks like time": ("Zeit,x,y,z\n0,0,0,1\n9,1,0,1", "{t: 1}", {"columns": {"t": 1}}),
    "'k' looks like time": (
        "x,y,z,k\n0,0,1,0\n1,0,1,7\n2,0,1,9",
        "{t: 4}",
        {"columns": {"t": "k"}},
    ),
    "taken for seconds": (
        written("t,x,y,z", "{frame}00,{e},{n},{u}"),
        "t[ms]",
        {"columns": "t_ms,x,y,z"},
    ),
    "looks like degrees": (
        "x,y,z,yaw\n0,0,1,0\n30,0,1,10",
        "yaw[deg]",
        {"columns": {"yaw_deg": 4}},
    ),
}


@pytest.mark.parametrize("doubt", WARNED)
def test_a_doubt_is_a_warning_that_its_key_settles(doubt):
    text, advice, settings = WARNED[doubt]
    assert noted(read(text)[1], "warning", doubt, advice)
    assert not noted(read(text, **settings)[1], "warning")


def test_small_moves_in_metres_are_not_taken_for_degrees():
    hover = np.random.default_rng(0).normal([3, 4, 1], 0.001, (200, 3))
    assert not noted(
        read(table(np.column_stack([np.arange(200) / 50, hover]), "t,x,y,z"))[1], "degrees"
    )
    assert positions(read("5,5,1\n5.01,5,2", columns="x,y,z")[0])[-1, 0] == pytest.approx(5.01)


@pytest.mark.parametrize(
    "text",
    [
        "duration,x,y,z\n0,0,0,1\n10,1,0,1\n20,1,1,1",
        "x,y,z,duration[ms]\n0,0,1,10000\n1,0,1,20000\n1,1,1,0",
        "seconds,x,y,z\n0,0,0,1\n10,1,0,1\n30,1,1,1",
        'name,t,x,y,z\ngate #1,0,0,0,1\ngate #2,10,1,0,1 # a remark, "too\ngate #3,30,1,1,1',
    ],
)
def test_waypoints_are_reached_at_their_times(text):
    reached = read(text)[0].sample(np.array([10.0, 30])).position
    np.testing.assert_allclose(reached, [[1, 0, 1, 0], [1, 1, 1, 0]], atol=1e-9)


@pytest.mark.parametrize("title", ["# my flight path", "Waypoints for today", "# 5 5 5"])
def test_a_title_with_as_many_words_as_columns_is_no_header(title):
    np.testing.assert_allclose(positions(read(f"{title}\n0 0 1\n2 0 1")[0])[-1], [2, 0, 1, 0])


def test_a_column_of_waits_is_waited():
    waiting, direct = (read(f"x,y,z,hold\n0,0,1,{wait}\n2,0,1,")[0] for wait in (7, 0))
    assert waiting.duration == pytest.approx(direct.duration + 7)


def test_a_repeated_stamp_is_dropped_and_a_repeated_waypoint_is_no_vehicle():
    lines = written("t,x,y,z", "{t},{e},{n},{u}").splitlines()
    path, notes = read("\n".join([*lines[:6], *lines[5:]]))
    assert path.duration == pytest.approx(5) and noted(notes, "dropped 1", "line 7")
    assert noted(read("id,x,y,z\n1,0,0,1\n2,3,0,1\n1,0,0,1")[1], "3 waypoints")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": "t,x,y,zed"}, "'zed' is unknown"),
        ({"columns": "t,x,y"}, "no column for z"),
        ({"columns": "t,x,y,z,yaw"}, "lists 5 columns, but the file has 4"),
        ({"columns": {"t": "e"}}, "there is no column 'e'"),
        ({"columns": {"t": 9}}, "count from 1 to 4"),
        ({"columns": 3}, "list the columns"),
        ({"columns": "t,lat,lon,alt", "frame": "ned"}, "holds latitudes"),
    ],
)
def test_wrong_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=rf"trajectory\.(columns|frame).*{message}"):
        read("a,b,c,d\n0,1,2,3", **settings)


def test_stored_scenarios_get_defaults_for_the_reading_of_files():
    settings = load_scenario().trajectory
    stored = settings.model_dump(exclude={"frame", "columns", "corridor"})
    assert type(settings)(**stored) == settings and settings.corridor == 0.5


SAMPLES = [written(*export[:2]) for export in EXPORTS.values()] + list(TRACKS.values())
DAMAGE = st.sampled_from(["", ",", "\n", '"', "nan", "#", "1e400", "-", ":", "[", " ", "²"])


@given(st.sampled_from(SAMPLES), st.floats(0, 1), st.integers(0, 30), DAMAGE)
def test_a_damaged_export_is_read_or_refused(text, where, length, damage):
    start = int(where**3 * len(text))
    with suppress(InputError):
        assert np.isfinite(positions(read(text[:start] + damage + text[start + length :])[0])).all()
