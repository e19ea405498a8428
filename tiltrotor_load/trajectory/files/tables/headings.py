"""What a column's heading means: `X (m)`, `pos_x`, `field.pose.position.x`, `position[0]`."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from tiltrotor_load.trajectory.files.frames import Datum

AXIS_NAMES = ("x", "y", "z", "yaw")
POLYNOMIAL_NAMES = [f"{axis}^{power}" for axis in AXIS_NAMES for power in range(8)]
QUATERNION_NAMES = ("qw", "qx", "qy", "qz")
HORIZONTAL_PAIRS = (("x", "y"), ("east", "north"), ("lat", "lon"))
VERTICAL_NAMES = ("z", "up", "down", "alt")

LENGTHS = {"m": 1, "meter": 1, "metre": 1, "meters": 1, "metres": 1, "cm": 0.01, "mm": 0.001}
LENGTHS |= {"km": 1000, "ft": 0.3048, "feet": 0.3048, "in": 0.0254}
TIMES = {"s": 1.0, "sec": 1, "secs": 1, "second": 1, "seconds": 1, "min": 60, "h": 3600}
TIMES |= {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "msec": 1e-3, "usec": 1e-6}
TIMES |= {"millisecond": 1e-3, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_ANGLES = dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180)
_ANGLES |= dict.fromkeys(("rad", "radian", "radians"), 1) | {"cdeg": math.pi / 18000}
_DEGREES = {unit: math.degrees(size) for unit, size in _ANGLES.items()} | {"dege7": 1e-7}
# The size of each unit in s, m and rad; for latitude and longitude, in degrees.
UNITS: dict[str, dict[str, float]] = {
    **dict.fromkeys(("t", "duration", "hold"), TIMES),
    **dict.fromkeys(("x", "y", "east", "north", *VERTICAL_NAMES), LENGTHS),
    **dict.fromkeys(("yaw", "heading"), _ANGLES),
    **dict.fromkeys(("lat", "lon"), _DEGREES),
}

_DATUMS: dict[tuple[str, int], Datum] = {("alt", 0): "ground", ("alt", 3): "sea"}  # by rank
STATED = -2  # the rank of what `trajectory.columns` says
_PREFIXES = ("", "p", "pos", "position")
# Spellings without fillers, by meaning and rank. Of two columns, the lower rank is used.
_SPELLINGS = {
    ("t", 1): "t time timestamp stamp",
    ("t", 2): "sec secs seconds times elapsed elapsedtime timeelapsed simtime rostime reltime "
    "timeboot timefromstart flighttime unixtime epoch datetime timeutc utc",
    ("duration", 1): "duration",
    ("duration", 2): "dt",
    ("hold", 1): "hold holdtime wait waittime dwell",
    ("yaw", 1): "yaw psi ψ",
    ("heading", 1): "heading hdg compassheading",
    ("id", 0): "vehicle vehicleid vehiclename drone droneid dronename agent agentid robot robotid "
    "robotname uav uavid childframeid",
    ("id", 1): "id",
    ("frame_id", 1): "frameid",
    ("lat", 1): "lat latitude",
    ("lat", 2): "gpslat gpslatitude",
    ("lon", 1): "lon lng long longitude",
    ("lon", 2): "gpslon gpslng gpslongitude",
    ("alt", 0): "relalt relativealt relativealtitude relhomealt altrel agl altagl "
    "heightabovetakeoff",
    ("alt", 1): "alt altitude",
    ("alt", 2): "height gpsalt gpsaltitude",
    ("alt", 3): "amsl msl asl altmsl altamsl altasl altitudemsl altitudeamsl hmsl heightmsl "
    "altitudeabovesealevel absolutealtitude absalt ele elev elevation",
    ("east", 2): "easting utme utmx utmeast utmeasting",
    ("north", 2): "northing utmn utmy utmnorth utmnorthing",
    **{
        (name, 1): " ".join(prefix + end for prefix in _PREFIXES for end in (name, name[0]))
        for name in ("east", "north", "down", "up")
    },
    **{(a, 1): f"{a} p{a} t{a} pos{a} position{a} prsr{a} {a}pos {a}position" for a in "xyz"},
    **{(f"q{a}", 1): f"q{a} quat{a} orientation{a} qrs{a}" for a in "wxyz"},
    **{(name, 1): name for name in POLYNOMIAL_NAMES},
}
_ALIASES = {spelling: key for key, words in _SPELLINGS.items() for spelling in words.split()}
_FILLERS = re.compile(r"[\s_.\-#]")
_POSITION_FIELDS = ("position", "pos", "translation", "point", "pose", "field", "setpoint", "ned")
_ORIENTATION_FIELDS = ("orientation", "rotation", "quaternion", "quat", "q")
_NANOSECONDS = ("nanosec", "nanosecs", "nsec", "nsecs")


class Meaning(NamedTuple):
    """A heading's quantity (empty if it has none here), unit and rank.

    `group` has the words before a field's name, such as a ROS topic and the fields above it.
    `datum` is what an altitude counts from.
    """

    name: str = ""
    unit: str = ""
    rank: int = 1
    group: tuple[str, ...] = ()
    datum: Datum = "unknown"


def words_of(heading: str) -> tuple[str, ...]:
    """Return the words and numbers of a heading, in lower case."""
    return tuple(re.findall(r"[^\W_]+", heading.lower()))


def meaning(heading: str) -> Meaning:
    """Return what a heading names. `X (m)`, `x[m]`, `x_m` and `x/m` are alike."""
    heading = heading.lower().strip()
    if heading == "__time":  # PlotJuggler's one clock for all its series
        return Meaning("t", rank=-1)
    if bracketed := re.fullmatch(r"([^\[(]*)[\[(](.*)[\])]", heading):
        stem, inner = bracketed[1].strip(), bracketed[2].strip()
        if inner.isdecimal() or inner in ("w", "x", "y", "z"):
            return _named(f"{stem}.{inner}")
        return _named(stem)._replace(unit="" if inner == "utc" else inner)
    if suffixed := re.fullmatch(r"(.*)[\s_/]([^\s_/]+)", heading):
        found = _named(suffixed[1])
        if suffixed[2] in UNITS.get(found.name, ()):
            return found._replace(unit=suffixed[2])
        if suffixed[2] in ("ned", "enu"):
            return found
    if heading in ("timems", "timeus", "timens"):  # as in ArduPilot's logs
        return Meaning("t", heading[-2:], 2)
    return _named(heading)


def _named(heading: str) -> Meaning:
    if alias := _ALIASES.get(_FILLERS.sub("", heading)):
        return Meaning(alias[0], rank=alias[1], datum=_DATUMS.get(alias, "unknown"))
    words = words_of(heading)
    if not words:
        return Meaning()
    *above, leaf = words
    group = tuple(above)
    parent = next((word for word in reversed(above) if not word.isdecimal()), "")
    index = int(leaf) if leaf.isdecimal() and len(leaf) < 3 else -1
    if parent in _POSITION_FIELDS and leaf in ("x", "y", "z"):
        return Meaning(leaf, group=group)
    if parent in _ORIENTATION_FIELDS and leaf in ("w", "x", "y", "z"):
        return Meaning(f"q{leaf}", group=group)
    if parent == "position" and 0 <= index < 3:
        return Meaning("xyz"[index], group=group)
    if parent == "q" and 0 <= index < 4:  # the order of an array is known only for PX4
        return Meaning(f"q[{index}]", group=group)
    if leaf in _NANOSECONDS:
        return Meaning("nanosec", group=group)
    if parent == "stamp" and leaf in ("sec", "secs"):
        return Meaning("t", "s", 0, group)
    if words[-2:] == ("header", "stamp"):
        return Meaning("t", "", 0, group)
    path = re.fullmatch(r"(.*)[./]([^./]+)", heading)
    if path and (alias := _ALIASES.get(_FILLERS.sub("", path[2]))):
        name, rank = alias
        is_field = name in ("lat", "lon", "alt", "yaw", "heading", "frame_id")
        if is_field or path[2] == "child_frame_id":
            return Meaning(name, "", rank, words_of(path[1]), _DATUMS.get(alias, "unknown"))
    return Meaning()


def missing_from(headings: Iterable[str]) -> list[str]:
    """Return the axes that headings lack for a trajectory: none, if they name one."""
    names = {meaning(heading).name for heading in headings}
    if {"duration", "x^0"} <= names:
        return []
    whole = (pair for pair in HORIZONTAL_PAIRS if names.issuperset(pair))
    pair = next(whole, ("x", "y") if names.isdisjoint(("lat", "lon")) else ("lat", "lon"))
    missing = [name for name in pair if name not in names]
    if names.isdisjoint(VERTICAL_NAMES):
        missing.append("altitude" if pair == ("lat", "lon") else "z")
    return missing
