"""Turns a mission's items into a route, as MAVLink defines them for a vehicle that can hover."""

import math
from collections import Counter
from typing import Any

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.trajectory.files import frames
from tiltrotor_load.trajectory.files.missions import loads
from tiltrotor_load.trajectory.files.missions.commands import (
    HARMLESS,
    NAMES,
    PASSED_OVER,
    REFUSED,
    Command,
    name_of,
)
from tiltrotor_load.trajectory.files.missions.fence import check_fence
from tiltrotor_load.trajectory.files.missions.items import Firmware, Item, Mission
from tiltrotor_load.trajectory.files.missions.positions import LANDINGS, TAKEOFFS, Positions
from tiltrotor_load.trajectory.files.missions.sequence import in_order
from tiltrotor_load.trajectory.route import Kind, Waypoint, are_together
from tiltrotor_load.trajectory.settings import MAX_DURATION, MAX_WAYPOINTS, TrajectorySettings

_DELAYS = (Command.NAV_DELAY, Command.CONDITION_DELAY)
_ON_THE_GROUND = (*TAKEOFFS, *_DELAYS, Command.DO_CHANGE_SPEED, Command.DO_SET_HOME)
_HOLDING = (Command.NAV_WAYPOINT, Command.NAV_LOITER_TIME, Command.NAV_SPLINE_WAYPOINT)
_LAST_NAVIGATION = 95  # NAV_LAST: commands up to it move the vehicle, and the others run meanwhile
_CONDITIONS = (Command.CONDITION_DELAY, Command.CONDITION_YAW, 114)  # and CONDITION_DISTANCE
_GATE = 4501  # CONDITION_GATE, which is PX4's
_SPEED_TYPES = {0.0: "travel", 1.0: "travel", 2.0: "climb", 3.0: "descent"}  # SPEED_TYPE
_DEFAULT_SPEED = -2
_CIRCLE_ERROR = 0.02  # m between a circle and the legs between its waypoints
_HOME = np.zeros(2)
_SAME_HOME = 2.0  # m


def route_of(
    mission: Mission, settings: TrajectorySettings, notes: list[str], delivering: bool = False
) -> list[Waypoint]:
    """Return the waypoints that a mission flies, and append to `notes` what is left out.

    If `delivering`, an item that moves a load is refused unless it has its place in the route.
    Otherwise the load stays on the rope, and a warning names those items.
    """
    remarks: list[str] = []
    positions = Positions(mission, remarks)
    navigator = _Navigator(positions, mission.firmware, settings, remarks, delivering)
    passed_over: dict[str, Item] = {}
    reached: set[str] = set()
    for item in in_order(mission.items, remarks):
        if (handling := loads.handling_of(item)) is not None:
            navigator.handle(item, handling)
        elif _leaves_the_route(item, mission.firmware):
            passed_over[item.place] = item
        elif navigator.has_ended_before(item):
            remarks.append(
                f"the path ends at a landing that no take-off follows; {item.name}, and what "
                "comes after it are not flown"
            )
            break
        else:
            navigator.carry_out(item)
        navigator.follow_conditions(item)
        reached.add(item.place)
        if item.command == Command.NAV_LOITER_UNLIM:
            remarks.append(
                f"{item.name}, loiters for ever: the path ends there, after trajectory.hover_time"
            )
            break
    route = navigator.finished()
    if mission.fence:
        legs = np.array([waypoint.point[:2] for waypoint in route])
        returns = [n for n, each in enumerate(route) if delivering and each.kind == "return"]
        zones = list(map(positions.in_metres, mission.fence))
        check_fence(zones, np.split(legs, returns), settings.corridor, remarks)
    if mission.rally_points:
        remarks.append("a return flies to the nearest of home and the plan's rally points")
    if passed_over:
        listing = _listed(list(passed_over.values()))
        remarks.append(f"items that do not change the route are left out: {listing}")
    remarks += _on_loads(mission.items, reached, delivering)
    home = np.pad(positions.home_in_the_map(settings.origin), (0, 2))
    notes.extend(dict.fromkeys(remarks))
    return [waypoint._replace(point=waypoint.point + home) for waypoint in route]


def _leaves_the_route(item: Item, firmware: Firmware) -> bool:
    if item.command == Command.CONDITION_DELAY:  # ArduPilot delays only the DO items after it
        return firmware == "ardupilot"
    harmless = [(value,) for value in HARMLESS.get(item.command, ())]
    return item.command in PASSED_OVER or item.params[:1] in harmless


def _listed(items: list[Item]) -> str:
    counts = Counter(name_of(item.command) for item in items).items()
    return ", ".join(name if count == 1 else f"{count} × {name}" for name, count in counts)


def _on_loads(items: list[Item], reached: set[str], delivering: bool) -> list[str]:
    """Return warnings of the items that may move a load and will not, or refuse them."""
    moving = [item for item in items if loads.moves_a_load(item)]
    if moving and not delivering:
        return [
            f"warning: the load stays on the rope at {_listed(moving)}, the first at "
            f"{moving[0].place}; only a flight from the ground, as of the scenario delivery, "
            "sets loads down and picks them up"
        ]
    for item in moving:
        if item.place not in reached:
            raise item.error("it moves a load, but the mission never gets to it; move or remove it")
    outputs = [item for item in items if item.command in loads.OUTPUTS]
    if delivering and outputs and not moving:
        return [
            f"warning: no item releases the load, so it is carried to the end; if "
            f"{outputs[0].name}, works the release, replace it with DO_GRIPPER"
        ]
    return []


class _Navigator:
    """Carries out items one at a time, and collects their waypoints in `route`."""

    def __init__(
        self,
        positions: Positions,
        firmware: Firmware,
        settings: TrajectorySettings,
        notes: list[str],
        delivering: bool,
    ) -> None:
        self._positions, self._settings, self._notes = positions, settings, notes
        self._firmware, self._delivering = firmware, delivering
        self.route: list[Waypoint] = []
        self._here = np.zeros(4)  # on the ground at home
        self._speeds = dict.fromkeys(_SPEED_TYPES.values(), math.inf)
        self._first_wait = 0.0  # of delays that come before the first waypoint
        self._first_handlings: list[Waypoint] = []  # likewise
        self._landing: Item | None = None  # the item that it stands on the ground after
        self._turning: float | None = None  # rad/s of a turn that the next move is to make
        self._condition: Item | None = None  # what holds back DO items, until the next NAV item
        self._held_back: tuple[Item, Item, Array] | None = None  # a condition, a load's item, where

    @property
    def has_landed(self) -> bool:
        """Whether the last move was a landing."""
        return self._landing is not None

    def has_ended_before(self, item: Item) -> bool:
        """Tell whether the vehicle has landed, and does not take off again for this item."""
        if self._landing is None or item.command in _ON_THE_GROUND:
            return False
        return self._firmware != "px4" or self._landing.command not in LANDINGS

    def finished(self) -> list[Waypoint]:
        """Return the route."""
        if not self.route:
            raise InputError("the mission has no navigation item")
        self._finish_turn()
        first = [each._replace(point=self.route[0].point) for each in self._first_handlings]
        return first + self.route

    def handle(self, item: Item, handling: loads.Handling) -> None:
        """Mark the present place with what an item does to a load."""
        if not self._delivering:
            return
        point = self.route[-1].point if self.route else self._here
        waypoint = Waypoint(point, handling.kind, item=item.name, line=handling.line)
        (self.route or self._first_handlings).append(waypoint)
        if self._condition is not None and loads.moves_a_load(item):
            self._held_back = self._condition, item, point

    def follow_conditions(self, item: Item) -> None:
        """Refuse a load's item that a condition holds back while the vehicle flies on.

        Where it would act depends on the speed of the vehicle that the mission was made for.
        """
        if item.command in (_CONDITIONS if self._firmware == "ardupilot" else (_GATE,)):
            self._condition = item
        elif item.command <= _LAST_NAVIGATION and item.command not in PASSED_OVER:
            if self._held_back and not are_together(self._held_back[2], self._here):
                condition, handling, _ = self._held_back
                raise handling.error(
                    f"{condition.name}, holds it back while the vehicle flies on, so it would act "
                    "on the way; put it after a waypoint at its place, and wait with NAV_DELAY"
                )
            self._condition = self._held_back = None

    def carry_out(self, item: Item) -> None:
        """Add an item's waypoints, or change how the later ones are flown."""
        if item.command not in NAMES or item.command in REFUSED:
            effect = "changes" if item.command in REFUSED else "is unknown, so it may change"
            raise item.error(f"it {effect} the route, and is not supported; remove or replace it")
        if len(item.params) != 7 and item.command != Command.NAV_RETURN_TO_LAUNCH:
            raise item.error("params must hold 7 values")
        actions = {
            **dict.fromkeys(TAKEOFFS, self._take_off),
            **dict.fromkeys(LANDINGS, self._land),
            **dict.fromkeys(_DELAYS, self._delay),
            Command.NAV_RETURN_TO_LAUNCH: self._return,
            Command.NAV_PAYLOAD_PLACE: self._place,
            Command.NAV_LOITER_TURNS: self._circle,
            Command.NAV_LOITER_TO_ALT: self._loiter_to_altitude,
            Command.CONDITION_CHANGE_ALT: self._change_altitude,
            Command.CONDITION_YAW: self._turn,
            Command.DO_CHANGE_SPEED: self._change_speed,
            Command.DO_SET_HOME: self._set_home,
        }
        if self.has_landed and item.command not in _ON_THE_GROUND:
            self._take_off_for(item)
        actions.get(Command(item.command), self._visit)(item)
        if len(self.route) > MAX_WAYPOINTS:
            raise item.error(f"the route is above the limit of {MAX_WAYPOINTS:,} waypoints")

    def _go(self, point: Array, kind: Kind = "waypoint", **details: Any) -> None:
        """Add a waypoint, with the speed that the items so far allow on the way to it."""
        step, speed = point[:3] - self._here[:3], self._speeds["travel"]
        if abs(step[2]) > 1e-9:
            vertical = self._speeds["climb" if step[2] > 0 else "descent"]
            speed = min(speed, vertical * float(np.linalg.norm(step) / abs(step[2])))
        details["speed"] = min(speed, details.get("speed", math.inf))
        details["hold"] = details.get("hold", 0.0) + self._first_wait
        if self._turning is not None:
            details["yaw_rate"] = self._turning
        self.route.append(Waypoint(point, kind, **details))
        self._here, self._first_wait, self._turning, self._landing = point, 0.0, None, None

    def _target(self, item: Item, with_height: bool = True) -> Array:
        """Return an item's (x, y, z, yaw). What it does not state stays as it is."""
        point = self._here.copy()
        if (horizontal := self._positions.horizontal(item)) is not None:
            point[:2] = horizontal
        if with_height and (height := self._positions.height(item)) is not None:
            point[2] = height
        if (yaw := self._positions.yaw(item)) is not None:
            point[3] += wrap_angle(yaw - point[3])
        return point

    def _visit(self, item: Item) -> None:
        hold = _seconds(item) if item.command in _HOLDING else 0.0
        if item.command == Command.NAV_LOITER_UNLIM:
            hold = self._settings.hover_time
        self._go(self._target(item), hold=hold)

    def _take_off(self, item: Item) -> None:
        """Climb straight up, then fly to the item's position, which ArduPilot ignores."""
        target = self._target(item)
        if self._firmware == "ardupilot":
            if not are_together(target, self._here):
                self._notes.append(f"{item.name}, climbs where it stands, as in ArduPilot")
            target[:2] = self._here[:2]
        if not self.route:
            self._go(np.array([0, 0, 0, target[3]]), "start")
        self._go(np.append(self._here[:2], target[2:]), "takeoff", stop=True)
        if np.linalg.norm(target - self._here) > 0:
            self._go(target)

    def _take_off_for(self, item: Item) -> None:
        """Climb after a landing, as PX4 does: to the item's height, or else to the one before."""
        level = item.command in (*LANDINGS, Command.NAV_RETURN_TO_LAUNCH)
        height = None if level or item.command > _LAST_NAVIGATION else self._positions.height(item)
        if height is None:
            height = next((each.point[2] for each in self.route[::-1] if each.point[2] > 0), 0.0)
        self._notes.append(f"it takes off again for {item.name}, as PX4 does")
        self._go(_at_height(self._here, height), "takeoff", stop=True)

    def _land(self, item: Item) -> None:
        """Fly level to above the item's position, then straight down."""
        self._go(self._target(item, with_height=False), stop=True)
        self._go(_at_height(self._here, min(0.0, self._here[2])), "land", stop=True)
        self._landing = item

    def _return(self, item: Item) -> None:
        """Fly level to above home, and land. A delivery first regains the height of its way out."""
        highest = max((each.point[2] for each in self.route), default=0.0)
        if self._delivering and highest > self._here[2] and not are_together(self._here, _HOME):
            self._go(_at_height(self._here, highest), stop=True)
        self._go(np.array([0, 0, *self._here[2:]]), "return", stop=True)
        self._go(_at_height(self._here, 0.0), "land", stop=True)
        self._landing = item

    def _place(self, item: Item) -> None:
        """Descend at the item's position, to the ground or as far as it allows, and climb back."""
        level = self._firmware == "ardupilot" and bool(self.route)  # it ignores the altitude
        above, descent = self._target(item, with_height=not level), item.params[0]
        lowest = max(0.0, above[2] - descent) if descent > 0 else 0.0
        self._go(above, stop=True)
        self._go(_at_height(above, min(lowest, above[2])), "place", stop=True, item=item.name)
        self._go(above, stop=True)
        if not self._delivering:
            self._notes.append(
                f"{item.name}: the path descends to z = {self.route[-2].point[2]:g} m and climbs "
                "back"
            )

    def _circle(self, item: Item) -> None:
        """Join the circle at its nearest point, and go round: clockwise for a positive radius."""
        center, turns, radius = self._target(item), item.params[0], item.params[2]
        if not turns >= 0:
            raise item.error("the number of turns must be 0 or more")
        if turns == 0 or not abs(radius) > _CIRCLE_ERROR:
            self._notes.append(
                f"{item.name}, gives no radius or no turns, so it is flown as a waypoint"
            )
            self._go(center)
            return
        error = min(_CIRCLE_ERROR, self._settings.corridor / 4)
        step = min(math.sqrt(8 * error / abs(radius)), math.pi / 12)  # error = radius step² / 8
        if (legs := math.ceil(2 * math.pi * turns / step)) > MAX_WAYPOINTS:
            raise item.error(f"the circles need more than {MAX_WAYPOINTS:,} waypoints")
        east, north = self._here[:2] - center[:2]
        sweep = np.linspace(0, math.copysign(2 * math.pi * turns, -radius), legs + 1)
        for index, angle in enumerate(math.atan2(north, east) + sweep):
            offset = abs(radius) * np.array([math.cos(angle), math.sin(angle), 0, 0])
            self._go(center + offset, "circle", stop=index in (0, legs))

    def _loiter_to_altitude(self, item: Item) -> None:
        target = self._target(item)
        if self.route:
            self._go(_at_height(target, self._here[2]))
        self._go(target)

    def _change_altitude(self, item: Item) -> None:
        height, rate = self._positions.height(item), abs(item.params[0])
        if height is None:
            raise item.error("it gives no altitude")
        self._go(_at_height(self._here, height), speed=rate if rate > 0 else math.inf)

    def _turn(self, item: Item) -> None:
        """Turn on the spot, or in ArduPilot on the next leg. Angles count clockwise."""
        angle, rate, direction, relative = (math.radians(item.params[0]), *item.params[1:4])
        if not abs(angle) < 1e4:
            raise item.error("it gives no angle, or too large a one")
        if relative > 0:
            change = angle if direction < 0 else -angle
        else:
            change = wrap_angle(float(frames.yaw_of_bearing(angle)) - self._here[3])
            if change * direction > 1e-9:  # the short way round is not the one that is asked for
                change -= math.copysign(2 * math.pi, change)
        self._here = self._here + np.array([0, 0, 0, change])
        if self.route:
            self._turning = math.radians(rate) if rate > 0 else math.inf
        if self._firmware != "ardupilot":
            self._finish_turn()

    def _finish_turn(self) -> None:
        if self._turning is not None:
            self._go(self._here, "turn", stop=True)

    def _delay(self, item: Item) -> None:
        if item.command == Command.NAV_DELAY and item.params[0] < 0:
            raise item.error(
                "waiting for a time of day is not supported; give the delay in seconds"
            )
        self._finish_turn()
        if self.route:
            self.route[-1] = self.route[-1]._replace(hold=self.route[-1].hold + _seconds(item))
        else:
            self._first_wait += _seconds(item)

    def _change_speed(self, item: Item) -> None:
        motion, speed = _SPEED_TYPES.get(np.nan_to_num(item.params[0])), item.params[1]
        if motion is None:
            raise item.error(f"the speed type {item.params[0]:g} is unknown")
        if 0 < speed < 1e-4:
            raise item.error(f"a speed of {speed:g} m/s is too low")
        if speed > 0 or speed == _DEFAULT_SPEED:  # -1 and 0 mean no change
            self._speeds[motion] = speed if speed > 0 else math.inf
        if speed > self._settings.limits.speed:
            self._notes.append(
                f"the mission asks for {speed:g} m/s, but trajectory.limits.speed is "
                f"{self._settings.limits.speed:g} m/s"
            )

    def _set_home(self, item: Item) -> None:
        """Home is the origin of every altitude and the goal of a return, so it may not move."""
        home = self._here if item.params[0] == 1 else self._target(item)
        if np.linalg.norm(home[:3]) > _SAME_HOME:
            raise item.error("moving home is not supported; plan the mission from the new home")
        self._notes.append(f"{item.name}, leaves home where it is")


def _at_height(point: Array, height: float) -> Array:
    return np.array([point[0], point[1], height, point[3]])


def _seconds(item: Item) -> float:
    """Return the wait in an item's first parameter."""
    wait = 0.0 if math.isnan(item.params[0]) else item.params[0]
    if not 0 <= wait <= MAX_DURATION:
        raise item.error(f"a wait of {wait:g} s is out of range")
    return wait
