"""Divides a path or a mission into the legs of a delivery."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.building import build_trajectory
from tiltrotor_load.trajectory.files.reading import read_file
from tiltrotor_load.trajectory.fitting import path_of
from tiltrotor_load.trajectory.reference import Reference, Trajectory
from tiltrotor_load.trajectory.route import Waypoint
from tiltrotor_load.trajectory.settings import TrajectorySettings

CLEARANCE = 0.5  # m above the ground, below which no leg goes


class Itinerary(NamedTuple):
    """The load is lifted below the start of `carrying`, and set down below its end."""

    carrying: Trajectory  # of the load
    onward: Trajectory | None = None  # of the hook, after the release; None: straight to `landing`
    landing: Array | None = None  # x and y; None: where the aircraft took off
    lands_by_the_load: bool = False  # in place of both
    notes: tuple[str, ...] = ()


class _Raised(NamedTuple):
    """A path, `height` metres higher."""

    path: Trajectory
    height: float

    @property
    def duration(self) -> float:
        return self.path.duration

    def sample(self, times: Array) -> Reference:
        reference = self.path.sample(times)
        return reference._replace(position=reference.position + np.array([0, 0, self.height, 0]))


def itinerary_of(settings: TrajectorySettings, trajectory: Trajectory | None = None) -> Itinerary:
    """Return the legs of a trajectory, or else of the one that the settings describe.

    A mission's take-off, payload-place and land items become the real thing.
    """
    if trajectory is None and settings.file is not None:
        content = read_file(Path(settings.file), settings, [])
        if isinstance(content, list):
            return _of_mission(content, settings)
    notes: list[str] = []
    carrying = _clear_of_the_ground(trajectory or build_trajectory(settings)[0], notes)
    return Itinerary(carrying, notes=tuple(notes))


def _of_mission(route: list[Waypoint], settings: TrajectorySettings) -> Itinerary:
    route = route[1:] if route[0].kind == "start" else route
    kinds, notes = [waypoint.kind for waypoint in route], list[str]()
    if kinds.count("place") > 1 or "land" in kinds[:-1]:
        raise InputError(
            f"{settings.file}: a delivery has one load and one landing, so the mission may have "
            "one payload-place item, and nothing after its landing"
        )
    landing = route.pop().point[:2] if kinds[-1] == "land" else None

    def leg(waypoints: list[Waypoint]) -> Trajectory:
        return _clear_of_the_ground(path_of(waypoints, settings, []), notes)

    if "place" not in kinds:
        return Itinerary(leg(route), lands_by_the_load=landing is not None, notes=tuple(notes))
    place = kinds.index("place")
    if (lowest := route[place].point[2]) > CLEARANCE:
        raise InputError(
            f"{settings.file}: the payload-place item may descend only to z = {lowest:g} m, and "
            "the ground is at 0; raise its maximum descent"
        )
    onward = route[place + 1 :]
    legs = leg(route[:place]), leg(onward) if len(onward) > 1 else None
    return Itinerary(*legs, landing, notes=tuple(notes))


def _clear_of_the_ground(path: Trajectory, notes: list[str]) -> Trajectory:
    times = np.linspace(0, path.duration, max(2, int(10 * path.duration)))
    if (missing := CLEARANCE - float(path.sample(times).position[:, 2].min())) <= 0:
        return path
    notes.append(f"warning: the path is flown {missing:.2f} m higher, to clear the ground")
    return _Raised(path, missing)
