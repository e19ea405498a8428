"""Reads a mission as the steps of a sortie: its paths, and what is done with loads between them.

The rope has a fixed length, and its hook opens only on the ground. So every kind of release
becomes a set-down below the place where the mission's own autopilot would let go.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.site.geometry import EMPTY, Site
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.corridor import SAME_POINT
from tiltrotor_load.trajectory.files.reading import read_file
from tiltrotor_load.trajectory.fitting import path_of
from tiltrotor_load.trajectory.polynomial import PolynomialPath
from tiltrotor_load.trajectory.route import Waypoint, are_together
from tiltrotor_load.trajectory.settings import MAX_DURATION, YAW_IGNORED, TrajectorySettings

CLEARANCE = 0.5  # m above the ground at which a path ends before a set-down, at the least
_SHORT_LINE = 1.0  # m by which a winch's line may fall short of the ground, and still deliver


class PickUp(NamedTuple):
    """Stand beside load number `load`, which lies `at` (x, y); hook it on, take off and lift it."""

    load: int
    at: Array


class TakeOff(NamedTuple):
    """Leave the ground without a load."""


class Follow(NamedTuple):
    """Fly a path from rest to rest: the load's if `loaded`, and otherwise the hook's."""

    path: PolynomialPath
    loaded: bool


class SetDown(NamedTuple):
    """Put load number `load` on the ground `at` (x, y), and let go of it."""

    load: int
    at: Array


class Land(NamedTuple):
    """Land without a load `at` (x, y), or beside the load that lies there; then `wait` seconds."""

    at: Array
    beside_load: bool = False
    wait: float = 0.0


Step = PickUp | TakeOff | Follow | SetDown | Land


class Sortie(NamedTuple):
    """A mission from the ground to the ground.

    Attributes:
        start: Where the aircraft stands, (x, y) in m. It is `loads[0]` if a `PickUp` comes first.
        loads: Where each load lies at first, in the order of their numbers.
        steps: A `Follow` comes after each `PickUp` and `TakeOff`, and the last is a `Land`.
        notes: How the file was read, and warnings.
    """

    start: Array
    loads: list[Array]
    steps: list[Step]
    notes: list[str]


def read_sortie(settings: TrajectorySettings, site: Site = EMPTY) -> Sortie | None:
    """Return the steps of `trajectory.file`, or None if the trajectory is no mission.

    What the mission sends down to the ground stops on any roof of the `site`. If that is not
    empty, a return to launch is left out of the paths, for the autopilot to plan.

    Raises:
        InputError: If an item that moves a load cannot be carried out.
    """
    if settings.file is None:
        return None
    notes: list[str] = []
    route = read_file(Path(settings.file), settings, notes, delivering=True)
    if not isinstance(route, list):
        return None
    try:
        sortie = _Divider(settings, site, notes).divide(_with_winches_resolved(route, notes))
    except InputError as error:
        raise InputError(f"{settings.file}: {error}") from None
    duration = sum(step.path.duration for step in sortie.steps if isinstance(step, Follow))
    if duration > MAX_DURATION:
        raise InputError(
            f"{settings.file}: within trajectory.limits the paths take {duration:.4g} s, above the "
            f"limit of {MAX_DURATION:g} s; shorten them, or raise the limits"
        )
    return sortie


def described(step: Step) -> str:
    """Return a step in words."""
    if isinstance(step, TakeOff):
        return "take off without a load"
    if isinstance(step, Follow):
        end = _shown(step.path.sample(np.array([step.path.duration])).position[0, :3])
        return f"{'carry it' if step.loaded else 'fly'} to {end}, in {step.path.duration:.1f} s"
    if isinstance(step, Land):
        wait = f", and wait {step.wait:g} s" if step.wait else ""
        return f"land {'beside the load ' if step.beside_load else ''}at {_shown(step.at)}{wait}"
    verb = "pick up" if isinstance(step, PickUp) else "set down"
    return f"{verb} load {step.load + 1} at {_shown(step.at)}"


def _shown(point: Array) -> str:
    return f"({', '.join(f'{value:g}' for value in np.round(point, 2) + 0)})"


def _with_winches_resolved(route: list[Waypoint], notes: list[str]) -> list[Waypoint]:
    """Make a release of each paying out that no gripper's item follows: a hook that unlatches."""
    resolved: list[Waypoint] = []
    next_is_gripper, paid_out = False, 0.0
    for index in reversed(range(len(route))):
        waypoint = route[index]
        if waypoint.kind in ("release", "place"):
            next_is_gripper = True
        elif waypoint.kind == "grab":
            next_is_gripper = False
        elif waypoint.kind == "winch":
            paid_out += waypoint.line
            if not next_is_gripper and waypoint.line > 0:
                waypoint = waypoint._replace(kind="lower", line=paid_out)
            else:
                notes.append(f"{waypoint.item}, changes nothing: the rope has a fixed length")
        else:
            paid_out = 0.0
        resolved.append(waypoint)
    return resolved[::-1]


def _fetches_its_first_load(route: list[Waypoint]) -> bool:
    for index, waypoint in enumerate(route):
        if waypoint.kind in ("release", "place"):
            break
        if waypoint.kind == "grab":
            return not all(are_together(each.point, route[0].point) for each in route[: index + 1])
    return False


class _Divider:
    """Walks along a route, and ends a path wherever a load or the aircraft meets the ground."""

    def __init__(self, settings: TrajectorySettings, site: Site, notes: list[str]) -> None:
        self._settings, self._site, self._notes = settings, site, notes
        self._steps: list[Step] = []
        self._loads: list[Array] = []  # where each lay at first
        self._lying: dict[int, Array] = {}  # those that have been set down
        self._held: int | None = None  # the load that the mission has on its hook
        self._grabbed_at = np.zeros(2)
        self._leg: list[Waypoint] = []
        self._flying = False

    def divide(self, route: list[Waypoint]) -> Sortie:
        """Return the sortie. Unless the mission fetches its first load, it starts with it."""
        start = route[0].point[:2]
        if not _fetches_its_first_load(route):
            self._take(start)
        for index, waypoint in enumerate(route):
            if waypoint.kind == "grab":
                self._grab(waypoint)
            elif waypoint.kind in ("release", "place"):
                self._release(waypoint)
            elif waypoint.kind == "lower":
                self._lower(waypoint, route[index + 1 :])
            elif waypoint.kind == "land":
                self._land(waypoint.point[:2])
            elif waypoint.kind not in ("start", "winch"):
                self._fly(waypoint._replace(hold=0.0))
            self._wait(waypoint.hold)
        if self._flying:
            self._put_down(self._leg[-1].point[:2])
            self._held = None
            self._land(start)
        if not any(isinstance(step, PickUp) for step in self._steps):
            raise InputError("the mission carries no load: it lets go of it before it takes off")
        return Sortie(start, self._loads, self._steps, list(dict.fromkeys(self._notes)))

    def _fly(self, waypoint: Waypoint) -> None:
        if not self._flying:
            self._flying = True
            self._leave_the_ground(waypoint.point[:2])
        elif waypoint.kind == "return" and self._site:  # the autopilot finds the way
            self._end_leg(meets_a_load=False)
            self._leg = []
        self._leg.append(waypoint)

    def _leave_the_ground(self, place: Array) -> None:
        if self._held is None:
            self._steps.append(TakeOff())
            return
        if self._held == len(self._loads):
            self._loads.append(place)
        self._steps.append(PickUp(self._held, self._lying.pop(self._held, place)))

    def _wait(self, seconds: float) -> None:
        if self._flying:
            self._leg[-1] = self._leg[-1]._replace(hold=self._leg[-1].hold + seconds)
        elif self._steps and isinstance(last := self._steps[-1], Land):
            self._steps[-1] = last._replace(wait=last.wait + seconds)

    def _take(self, place: Array) -> None:
        """Hold the load that was set down here, or else a new one."""
        self._held, self._grabbed_at = self._load_at(place), place
        if self._held is None:
            self._held = len(self._loads)

    def _load_at(self, place: Array) -> int | None:
        return next((load for load, at in self._lying.items() if are_together(at, place)), None)

    def _grab(self, waypoint: Waypoint) -> None:
        place = waypoint.point[:2]
        if self._held is not None:
            if self._flying and not are_together(place, self._grabbed_at):
                raise InputError(
                    f"{waypoint.item}: it grabs a load while one hangs on the hook, which holds "
                    "only one; release that first"
                )
            return
        if self._flying:
            self._end_leg(meets_a_load=True)
        elif self._steps and isinstance(last := self._steps[-1], Land):
            self._steps[-1] = last._replace(beside_load=True)
        self._take(place)
        if self._flying:
            self._leave_the_ground(place)

    def _release(self, waypoint: Waypoint) -> None:
        place = waypoint.point[:2]
        ground = self._site.ground(place)
        if waypoint.kind == "place" and waypoint.point[2] > ground + CLEARANCE:
            raise InputError(
                f"{waypoint.item}: the payload-place item may descend only to z = "
                f"{waypoint.point[2]:g} m, and the ground is at {ground:g}; raise its maximum "
                "descent"
            )
        if self._held is None and self._steps and self._load_at(place) is None:
            raise InputError(
                f"{waypoint.item}: it releases a load, but the hook holds only one, and that is "
                "gone; fetch another first, with a DO_GRIPPER item that grabs"
            )
        if self._flying:
            self._put_down(place)
        self._held = None

    def _lower(self, waypoint: Waypoint, rest: list[Waypoint]) -> None:
        """Take a winch's paying out for a release, unless it lowers the empty hook to a load."""
        following = next((each for each in rest if each.kind in ("grab", "lower")), None)
        fetches = following is not None and following.kind == "grab"
        if self._held is None and (fetches or self._load_at(waypoint.point[:2]) is not None):
            return
        if not self._steps:
            self._notes.append(f"{waypoint.item}, changes nothing: the rope has a fixed length")
            return
        if waypoint.line < waypoint.point[2] - self._site.ground(waypoint.point) - _SHORT_LINE:
            raise InputError(
                f"{waypoint.item}: {waypoint.line:g} m of line do not reach the ground from "
                f"{waypoint.point[2]:g} m, and no item releases the load; pay out more, or add a "
                "DO_GRIPPER item"
            )
        self._notes.append(
            f"{waypoint.item}, lowers the load and no gripper's item follows, so it is the release"
        )
        self._release(waypoint)

    def _put_down(self, place: Array) -> None:
        if self._held is not None:
            self._end_leg(meets_a_load=True)
            self._steps.append(SetDown(self._held, place))
            self._lying[self._held] = place

    def _land(self, place: Array) -> None:
        """Land. A load that the mission still holds is set down first, and lifted again after."""
        if not self._flying:
            return
        if self._held is None:
            self._end_leg(meets_a_load=False)
        self._put_down(place)
        self._steps.append(Land(place, beside_load=self._load_at(place) is not None))
        self._leg, self._flying = [], False

    def _end_leg(self, meets_a_load: bool) -> None:
        """Add the path so far. The next one starts at its end."""
        leg, end = self._leg, self._leg[-1].point
        if meets_a_load or self._load_at(end[:2]) is not None:
            leg = [_lifted(each, end) for each in leg]
        leg = [_lifted(each, leg[0].point) if self._lying else each for each in leg]
        for place in (leg[0].point, end):
            if roof := self._site.ground(place[:2]):
                leg = [_lifted(each, place, roof) for each in leg]
        points = np.array([each.point for each in leg])
        hold = sum(each.hold for each in leg)
        moves = np.linalg.norm(np.diff(points, axis=0), axis=1).max(initial=0) > SAME_POINT
        if moves or hold > 0:
            remarks: list[str] = []
            path = path_of(leg, self._settings, remarks)
            self._notes += [n for n in remarks if n == YAW_IGNORED or n.startswith("warning")]
            self._steps.append(Follow(path, self._held is not None))
        elif isinstance(self._steps[-1], PickUp | TakeOff):  # it gives the height to climb to
            path = PolynomialPath.resting(points[0], 1e-3)
            path = path.without_yaw() if self._settings.yaw == "zero" else path
            self._steps.append(Follow(path, self._held is not None))
        self._leg = [Waypoint(leg[-1].point)]


def _lifted(waypoint: Waypoint, place: Array, ground: float = 0.0) -> Waypoint:
    """Keep a waypoint above a load's place clear of the ground: the set-down does the rest."""
    x, y, z, yaw = waypoint.point
    if z >= ground + CLEARANCE or not are_together(waypoint.point, place):
        return waypoint
    return waypoint._replace(point=np.array([x, y, ground + CLEARANCE, yaw]))
