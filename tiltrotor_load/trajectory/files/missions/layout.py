"""What a plan says of its surroundings: its home on the earth, its fence and its rally points."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.files import version_of
from tiltrotor_load.support.text import read_text
from tiltrotor_load.trajectory.files.missions.items import Zone
from tiltrotor_load.trajectory.files.missions.positions import Positions
from tiltrotor_load.trajectory.files.missions.qgc_plan import read_plan
from tiltrotor_load.trajectory.files.missions.waypoint_list import FIRST_LINE, read_waypoint_list
from tiltrotor_load.trajectory.settings import MAX_FILE_BYTES


@dataclass(frozen=True, eq=False)
class Layout:
    """`home` is a latitude, longitude (deg) and altitude (m). The rest is in the map."""

    home: tuple[float, ...]
    zones: tuple[Zone, ...]
    rally_points: tuple[Array, ...]


def layout_of(file: str | None, origin: tuple[float, float] = (0.0, 0.0)) -> Layout | None:
    """Return that of a trajectory file, if it is a plan. Its faults are left to its reader."""
    return _read(file, origin, version) if (version := version_of(file)) else None


@lru_cache(maxsize=8)
def _read(file: str, origin: tuple[float, float], _version: object) -> Layout | None:
    try:
        with Path(file).open("rb") as stream:
            start = stream.read(64).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if not start.startswith((b"{", b"QGC")):
            return None
        text = read_text(Path(file), MAX_FILE_BYTES)
        mission = read_waypoint_list(text) if FIRST_LINE.match(text) else read_plan(text)
        positions = Positions(mission, [])
    except (InputError, OSError):
        return None
    home = positions.home_in_the_map(origin)
    rally_points = positions.offsets(np.reshape(mission.rally_points, (-1, 2))) + home
    zones = tuple(z._replace(corners=positions.offsets(z.corners) + home) for z in mission.fence)
    return Layout(tuple(positions.home.tolist()), zones, tuple(rally_points))
