"""Writes MAVLink missions, as QGroundControl and Mission Planner save them."""

import json

HOME = [0.0, 30.0, 100.0]


def at(command, east, north, up, first=(0, 0, 0, None), frame=3):
    # On the equator a degree is 110574.3 m northwards and 111319.5 m eastwards.
    return command, frame, [*first, north / 110574.3, 30 + east / 111319.5, up]


def do(command, *params):
    return command, 2, [*params, *[0] * (7 - len(params))]


TAKEOFF, RETURN = at(22, 0, 0, 5), do(20)


def plan(items, **more):
    entries = [
        {"type": "SimpleItem", "command": c, "frame": f, "params": p, "doJumpId": number}
        for number, (c, f, p) in enumerate(items, 1)
    ]
    return json.dumps({"mission": {"plannedHomePosition": HOME, "items": entries, **more}})


def listing(items, home=HOME):
    rows = [
        [number, 0, frame, command, *("nan" if each is None else each for each in params), 1]
        for number, (command, frame, params) in enumerate([(16, 0, [0] * 4 + home), *items])
    ]
    return "QGC WPL 110\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)
