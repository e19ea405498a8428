"""Reads the items of a `QGC WPL` file, as Mission Planner and MAVProxy save them."""

import math
import re

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.missions.commands import Command
from tiltrotor_load.trajectory.files.missions.items import Item, Mission

FIRST_LINE = re.compile(r'(?:[ \t]*(?:#[^\n]*)?\n){0,200}[ \t"]*QGC[ \t]+WPL[ \t]*(\d*)[^\n]*')
_FIELDS = (
    "index", "current", "frame", "command", "param1", "param2", "param3", "param4",
    "latitude", "longitude", "altitude", "autocontinue",
)  # fmt: skip


def read_waypoint_list(text: str) -> Mission:
    """Return the items. In version 110, a waypoint with index 0 is home and is not flown."""
    heading = FIRST_LINE.match(text)
    if heading is None or heading[1] not in ("110", "120"):
        raise InputError("the first line must be QGC WPL 110 or QGC WPL 120")
    first = heading[0].count("\n") + 1
    items = [
        _item(line, number)
        for number, written in enumerate(text.split("\n")[first:], first + 1)
        if (line := written.partition("#")[0].strip(" \t,;"))
    ]
    if heading[1] == "120":  # QGroundControl's own old format, which has no home
        return Mission(items, None, "unknown")
    if items and items[0].number == 0 and items[0].command in (0, Command.NAV_WAYPOINT):
        return Mission(items[1:], items[0].params[4:], "ardupilot")
    return Mission(items, None, "ardupilot")


def _item(line: str, number: int) -> Item:
    place, cells = f"line {number}", re.split(r"[\s;]+", line.replace('"', ""))
    if len(cells) < len(_FIELDS) - 1:
        cells = re.split(r"[\s,]+", line.replace('"', ""))
    if len(cells) not in (len(_FIELDS) - 1, len(_FIELDS)):
        raise InputError(f"{place}: an item has {len(_FIELDS)} fields, not {len(cells)}")
    values = []
    for index, (name, cell) in enumerate(zip(_FIELDS[:-1], cells, strict=False)):
        try:
            values.append(float(cell.replace(",", ".").replace("\u2212", "-")))
        except ValueError:
            raise InputError(f"{place}: {name} is {shown(cell)}, which is no number") from None
        if math.isinf(values[-1]) or (index < 4 and not values[-1].is_integer()):
            raise InputError(f"{place}: {name} cannot be {shown(cell)}")
    return Item(place, int(values[0]), int(values[3]), int(values[2]), tuple(values[4:]))
