"""Reads the items of a QGroundControl plan, which is JSON."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.missions.items import Firmware, Item, Mission, Zone

_FIRMWARES: dict[str, Firmware] = {"3": "ardupilot", "12": "px4"}  # MAV_AUTOPILOT


def read_plan(text: str) -> Mission:
    """Return the plan's items, with those of its surveys and corridor scans in their places."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds too long a number") from None
    mission = document.get("mission") if isinstance(document, dict) else None
    if not isinstance(mission, dict) or not isinstance(mission.get("items"), list):
        raise InputError(
            "this JSON is not a QGroundControl plan: it has no mission.items; save GeoJSON as "
            "KML, GPX or CSV, and an old .mission file as a .plan"
        )
    home = mission.get("plannedHomePosition")
    if not isinstance(home, list) or len(home) != 3:
        raise InputError("mission.plannedHomePosition must be [latitude, longitude, altitude]")
    return Mission(
        list(_items(mission["items"])),
        tuple(_number(value, "mission.plannedHomePosition") for value in home),
        _FIRMWARES.get(str(mission.get("firmwareType")), "unknown"),
        tuple(_zones(document.get("geoFence"))),
        tuple(
            _corners([point], 1, f"rally point {number}")[0]
            for number, point in enumerate(_listed(document.get("rallyPoints"), "points"), 1)
        ),
    )


def _listed(block: Any, key: str) -> list[Any]:
    entries = block.get(key) if isinstance(block, dict) else None
    return entries if isinstance(entries, list) else []


def _zones(fence: Any) -> Iterator[Zone]:
    if outline := _listed(fence, "polygon"):  # version 1 has one polygon, to stay within
        yield Zone("the fence's polygon", True, _corners(outline, 3, "geoFence.polygon"))
    for number, entry in enumerate(_listed(fence, "polygons"), 1):
        place = f"the fence's polygon {number}"
        corners = _corners(_listed(entry, "polygon"), 3, place)
        yield Zone(place, bool(entry.get("inclusion", True)), corners)
    for number, entry in enumerate(_listed(fence, "circles"), 1):
        place = f"the fence's circle {number}"
        circle: Any = entry.get("circle") if isinstance(entry, dict) else None
        center = _corners([_listed(circle, "center")], 1, place)
        if not (radius := _number(circle.get("radius"), place)) > 0:
            raise InputError(f"{place}: its radius must be above 0")
        yield Zone(place, bool(entry.get("inclusion", True)), center, radius)


def _corners(entries: list[Any], fewest: int, place: str) -> Array:
    if len(entries) >= fewest and all(isinstance(each, list) and each[1:] for each in entries):
        degrees = np.array([[_number(value, place) for value in each[:2]] for each in entries])
        if (np.abs(degrees) <= (90, 360)).all():
            return degrees
    raise InputError(f"{place}: expected {fewest} or more of [latitude, longitude]")


def _items(entries: list[Any]) -> Iterator[Item]:
    for number, entry in enumerate(entries, 1):
        place = f"mission item {number}"
        if not (isinstance(entry, dict) and entry.get("type") == "ComplexItem"):
            yield _simple_item(entry, place, number)
            continue
        transects = entry.get("TransectStyleComplexItem")
        inner = transects.get("Items") if isinstance(transects, dict) else None
        if not inner or not isinstance(inner, list):
            raise InputError(
                f"{place}: the pattern {shown(entry.get('complexItemType'))} changes the route, "
                "but the file holds no waypoints for it; replace it with waypoints"
            )
        for part, each in enumerate(inner, 1):
            yield _simple_item(each, f"{place}, part {part}", None)


def _simple_item(entry: Any, place: str, number: int | None) -> Item:
    if not isinstance(entry, dict):
        raise InputError(f"{place}: expected an object, found {shown(entry)}")
    params = entry.get("params", [entry.get(f"param{index}") for index in range(1, 5)])
    coordinate = entry.get("coordinate", [])  # older plans keep the last three apart
    if not (isinstance(params, list) and isinstance(coordinate, list)):
        raise InputError(f"{place}: params must be a list of 7 values")
    if "doJumpId" in entry:
        number = _whole_number(entry["doJumpId"], f"{place}, doJumpId")
    return Item(
        place,
        number,
        _whole_number(entry.get("command"), f"{place}, command"),
        _whole_number(entry.get("frame", -1), f"{place}, frame"),
        tuple(_number(value, f"{place}, params") for value in (params + coordinate)[:7]),
    )


def _number(value: Any, place: str) -> float:
    if value is None:
        return math.nan
    if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > 1e39:
        raise InputError(f"{place}: expected a finite number, found {shown(value)}")
    return float(value)


def _whole_number(value: Any, place: str) -> int:
    if not _number(value, place).is_integer():
        raise InputError(f"{place}: expected a whole number, found {shown(value)}")
    return int(value)
