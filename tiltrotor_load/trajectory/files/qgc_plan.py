"""Reads the navigation items of a QGroundControl plan, as east, north and up from home."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pymap3d

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.points import Points
from tiltrotor_load.trajectory.settings import MAX_DISTANCE, MAX_DURATION

# MAVLink's MAV_CMD and MAV_FRAME numbers.
_RETURN, _LOITER_TO_ALTITUDE = 20, 31
_TAKEOFFS, _LANDINGS, _WAITING, _LOITERS = {22, 84}, {21, 85}, {16, 19, 82}, {17, 18}
_NAVIGATION = _TAKEOFFS | _LANDINGS | _WAITING | _LOITERS | {_RETURN, _LOITER_TO_ALTITUDE}
_WITH_YAW = _TAKEOFFS | _LANDINGS | {16, 17}
_ABOVE_SEA, _ABOVE_HOME = {0, 5}, {3, 6}


def read_plan(text: str, notes: list[str]) -> Points:
    """Return the plan's waypoints, with the waits at them."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds too long a number") from None
    mission = document.get("mission") if isinstance(document, dict) else None
    if not isinstance(mission, dict) or not isinstance(mission.get("items"), list):
        raise InputError("this JSON is not a QGroundControl plan: it has no mission.items")
    home = mission.get("plannedHomePosition")
    if not isinstance(home, list) or len(home) != 3:
        raise InputError("mission.plannedHomePosition must be [latitude, longitude, altitude]")
    origin = [_number(value, "mission.plannedHomePosition") for value in home]

    route = _Route(origin)
    skipped: Counter[str] = Counter()
    for place, item in _simple_items(mission["items"]):
        if isinstance(item.get("command"), int) and item["command"] in _NAVIGATION:
            route.add(item, place)
        else:
            skipped[shown(item.get("command"))] += 1
    if not route.rows:
        raise InputError("mission.items has no navigation item")
    if skipped:
        notes.append(
            f"left out {skipped.total()} items that do not navigate (commands {', '.join(skipped)})"
        )
    rows = np.array(route.rows)
    return Points(np.column_stack([rows[:, :3], np.unwrap(rows[:, 3])]), holds=rows[:, 4])


def _simple_items(items: list[Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each item with its place. A survey or corridor scan lists its own items."""
    for number, item in enumerate(items, 1):
        place, inner = f"mission item {number}", [item]
        if isinstance(item, dict) and item.get("type") == "ComplexItem":
            transects = item.get("TransectStyleComplexItem")
            inner = transects.get("Items", []) if isinstance(transects, dict) else []
            if not inner or not isinstance(inner, list):
                kind = shown(item.get("complexItemType"))
                raise InputError(f"{place}: the pattern {kind} holds no waypoints; replace it")
        for each in inner:
            if not isinstance(each, dict):
                raise InputError(f"{place}: expected an object, found {shown(each)}")
            yield place, each


def _number(value: Any, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e9:
        raise InputError(f"{place}: expected a finite number, found {shown(value)}")
    return float(value)


class _Route:
    """Collects rows of (east, north, up, yaw, wait)."""

    def __init__(self, home: list[float]) -> None:
        self._home = home
        self.rows: list[tuple[float, ...]] = []

    def add(self, item: dict[str, Any], place: str) -> None:
        command = item["command"]
        east, north, up, yaw, _ = self.rows[-1] if self.rows else (0.0,) * 5
        if command == _RETURN:
            self.rows += [(0, 0, up, yaw, 0), (0, 0, 0, yaw, 0)]
            return
        params, coordinate = (
            item.get("params"),
            item.get("coordinate", []),
        )  # older plans split them
        if not (isinstance(params, list) and isinstance(coordinate, list)) or (
            len(params := (params + coordinate)[:7]) != 7
        ):
            raise InputError(f"{place}: params must hold 7 values")
        wait, _, _, bearing, latitude, longitude, altitude = params
        if latitude or longitude:  # none, or zeros, mean where the vehicle is
            east, north = self._horizontal(latitude, longitude, place)
        if bearing and command in _WITH_YAW:  # planners write 0 where they mean no heading
            yaw = math.radians(90 - _number(bearing, f"{place}, yaw"))
        if command in _LANDINGS:
            self.rows += [(east, north, up, yaw, 0), (east, north, 0, yaw, 0)]
            return
        if command in _TAKEOFFS and not self.rows:
            self.rows.append((0, 0, 0, yaw, 0))
        frame = item.get("frame")
        if not isinstance(frame, int) or frame not in _ABOVE_SEA | _ABOVE_HOME:
            raise InputError(
                f"{place}: frame {shown(frame)} is not supported; "
                "give altitudes relative to home or to sea level"
            )
        up = _number(altitude, f"{place}, altitude") - (self._home[2] if frame in _ABOVE_SEA else 0)
        wait = _number(wait or 0, f"{place}, hold time") if command in _WAITING else 0
        if abs(up) > MAX_DISTANCE or not 0 <= wait <= MAX_DURATION:
            raise InputError(f"{place}: the altitude or the hold time is out of range")
        self.rows.append((east, north, up, yaw, wait))

    def _horizontal(self, latitude: Any, longitude: Any, place: str) -> tuple[float, float]:
        point = _number(latitude, f"{place}, latitude"), _number(longitude, f"{place}, longitude")
        if max(abs(point[0]), abs(self._home[0])) > 90:
            raise InputError(f"{place}: its latitude, or home's, is beyond ±90°")
        east, north, down = pymap3d.geodetic2enu(*point, self._home[2], *self._home)
        if math.hypot(east, north, down) > MAX_DISTANCE:
            raise InputError(f"{place}: it is over {MAX_DISTANCE / 1000:g} km from home")
        return float(east), float(north)
