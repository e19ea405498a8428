"""The logs of PX4, ArduPilot and ground stations, written here by their formats' definitions."""

import struct
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v20 import common

from tiltrotor_load import InputError

from support.trajectories import noted, positions, read

# Time, east, north, up and yaw. The compass bearing passes north, and so wraps.
TIMES = np.arange(31) * 0.2
FLIGHT = np.column_stack([0.4 * TIMES, -0.3 * TIMES, 2 + 0.1 * TIMES, 1.2 + 0.1 * TIMES])
ROWS = np.column_stack([TIMES, FLIGHT]).tolist()


def degrees7(east, north):
    return round(north / 110574.3e-7), round(3e8 + east / 111319.5e-7)


def bearing(yaw):
    return (90 - np.degrees(yaw)) % 360


def ulog(topic, fields, code, rows):
    def record(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    content = b"ULog\x01\x12\x35\x01" + bytes(8)
    content += record("F", f"{topic}:uint64_t timestamp;{fields}".encode())
    content += record("A", struct.pack("<BH", 0, 1) + topic.encode())
    for time, *values in rows:
        content += record("D", struct.pack(f"<HQ{code}", 1, round(1e6 * (time + 40)), *values))
    return content


def local_ulog():
    rows = [(-1, 0, 0, 0, 0, False)]
    rows += [(t, n, e, -u, np.pi / 2 - yaw, True) for t, e, n, u, yaw in ROWS]
    fields = "float x;float y;float z;float heading;bool xy_valid;"
    return ulog("vehicle_local_position", fields, "ffff?", rows)


# By name: ArduPilot's codes, those of `struct`, and the fields after TimeUS.
FORMATS = {
    "POS": ("LLff", "iiff", "Lat,Lng,Alt,RelHomeAlt"),
    "ATT": ("C", "H", "Yaw"),
    "GPS": ("BBIHLLe", "BBIHiii", "I,Status,GMS,GWk,Lat,Lng,Alt"),
    "XKF1": ("Bfff", "Bfff", "C,PN,PE,PD"),
}


def dataflash(*names):
    content = b""
    for number, (name, (codes, packed, fields)) in enumerate(FORMATS.items(), 1):
        texts = (text.encode() for text in (name, f"Q{codes}", f"TimeUS,{fields}"))
        length = 3 + struct.calcsize(f"<Q{packed}")
        content += b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, length, *texts)
    for time, east, north, up, yaw in ROWS:
        place = degrees7(east, north)
        for name, values in [
            ("ATT", (round(100 * bearing(yaw)),)),
            ("POS", (*place, 500 + up, up)),
            ("GPS", (0, 3, 1000, 2300, *place, round(100 * (500 + up)))),
            ("GPS", (1, 3, 1000, 2300, 5, 5, 5)),
            ("XKF1", (0, north, east, -up)),
            ("XKF1", (1, 9, 9, 9)),
        ]:
            if name in names:
                content += bytes([0xA3, 0x95, list(FORMATS).index(name) + 1])
                content += struct.pack(f"<Q{FORMATS[name][1]}", round(1e6 * (time + 40)), *values)
    return content


def dataflash_text():
    lines = ["FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns"]
    lines += ["FMT, 1, 27, POS, QLLff, TimeUS,Lat,Lng,Alt,RelHomeAlt"]
    lines += ["FMT, 2, 13, ATT, QC, TimeUS,Yaw"]
    for time, east, north, up, yaw in ROWS:
        stamp, (lat, lon) = round(1e6 * (time + 40)), degrees7(east, north)
        lines += [f"ATT, {stamp}, {bearing(yaw):.2f}"]
        lines += [f"POS, {stamp}, {lat / 1e7:.7f}, {lon / 1e7:.7f}, {500 + up}, {up}"]
    return "\n".join([*lines, ""]).encode()


def telemetry(rows=ROWS, system=1, fix=True, old=False, signed=False, boot=40):
    link, content = common.MAVLink(None, system, 1), b""
    link.signing.secret_key, link.signing.sign_outgoing = bytes(32), signed
    for time, east, north, up, yaw in rows:
        clock, place = round(1e3 * (time + boot)), degrees7(east, north) if fix else (0, 0)
        heading = round(100 * bearing(yaw))
        for message in [
            link.heartbeat_encode(2, 3, 0, 0, 4),
            link.global_position_int_encode(clock, *place, 5, round(1e3 * up), 0, 0, 0, heading),
            link.local_position_ned_encode(clock, north, east, -up, 0, 0, 0),
        ]:
            content += struct.pack(">Q", round(1e6 * (1.6e9 + time))) + message.pack(link, old)
    return content


LOGS = {
    "ulog": local_ulog(),
    "bin": dataflash(*FORMATS),
    "bin without a GPS": dataflash("ATT", "XKF1"),
    "log": dataflash_text(),
    "tlog": telemetry(),
    "tlog of MAVLink 1": telemetry(old=True),
    "tlog, signed": telemetry(signed=True),
    "tlog without a GPS": telemetry(fix=False),
    "tlog over two links": telemetry([row for row in ROWS for _ in range(2)]),
}


@pytest.mark.parametrize("name", LOGS)
def test_every_log_of_one_flight_gives_that_flight(name):
    path, notes = read(LOGS[name])
    assert path.duration == pytest.approx(TIMES[-1])
    np.testing.assert_allclose(path.sample(TIMES).position, FLIGHT, atol=0.01)
    assert not noted(notes, "warning")


def test_a_receivers_heights_count_from_the_lowest():
    rows = [(-1, 77, 77, 0, 0)]
    rows += [(t, *degrees7(e, n), round(1e3 * (500 + u)), 3) for t, e, n, u, _ in ROWS]
    fields = "int32_t lat;int32_t lon;int32_t alt;uint8_t fix_type;"
    of_px4 = read(ulog("vehicle_gps_position", fields, "iiiB", rows))
    for path, notes in (of_px4, read(LOGS["bin"], vehicle_id="GPS")):
        flown = path.sample(TIMES).position[:, :3]
        np.testing.assert_allclose(flown, FLIGHT[:, :3] - (0, 0, 2), atol=0.01)
        assert noted(notes, "above the lowest point, 502 m")


def test_one_of_several_vehicles_is_chosen():
    both = telemetry(system=4) + telemetry(ROWS[:16], system=7)
    with pytest.raises(InputError, match=r"system 4, 7.*trajectory\.vehicle_id"):
        read(both)
    assert read(both, vehicle_id=7)[0].duration == pytest.approx(3)
    with pytest.raises(InputError, match="choose one of 4, 7, GLOBAL_POSITION_INT"):
        read(both, vehicle_id=5)


def test_after_a_restart_the_part_with_the_flight_is_flown():
    standing = [(time, 0, 0, 0, 0) for time in range(50)]
    path, notes = read(telemetry(standing, boot=900) + telemetry())
    np.testing.assert_allclose(path.sample(TIMES).position, FLIGHT, atol=0.01)
    assert noted(notes, "warning", "2 parts")


@pytest.mark.parametrize("name", ["ulog", "bin", "tlog"])
def test_a_log_that_is_cut_short_is_read_up_to_there(name):
    path, _ = read(LOGS[name][:-170])
    assert 4.5 < path.duration < 6
    assert positions(path)[-1, 0] == pytest.approx(0.4 * path.duration, abs=0.01)


def test_damage_is_one_warning(capfd):
    start = LOGS["bin"].index(b"\xa3\x95\x01", 1500)
    path, notes = read(LOGS["bin"][:start] + bytes(40) + LOGS["bin"][start:])
    assert path.duration == pytest.approx(6) and noted(notes, "warning", "damaged")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"ULog\x01\x12\x35\x01", "a PX4 ULog, but it is damaged"),
        (dataflash("ATT"), "an ArduPilot log, but it holds no valid position in POS"),
    ],
)
def test_a_log_without_a_path_is_refused_by_name(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_without_its_library_a_log_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyulog", None)
    with pytest.raises(InputError, match=r'needs pyulog .* pip install "\.\[logs\]"'):
        read(LOGS["ulog"])


@given(st.sampled_from(["ulog", "bin", "log", "tlog"]), st.floats(0, 1), st.binary(max_size=6))
def test_any_damaged_log_is_read_or_refused(name, share, damage):
    start = round(share * len(LOGS[name]))
    with suppress(InputError):
        path, _ = read(LOGS[name][:start] + damage + LOGS[name][start + 3 :])
        assert np.isfinite(positions(path)).all()
