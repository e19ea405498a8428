"""Applies `trajectory.columns`, the user's own word on what a table's columns hold."""

import re

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.tables.headings import (
    HORIZONTAL_PAIRS,
    QUATERNION_NAMES,
    STATED,
    UNITS,
    VERTICAL_NAMES,
    Meaning,
    meaning,
    missing_from,
)
from tiltrotor_load.trajectory.settings import StatedColumns

_SKIPPED = ("", "_", "-", "skip", "ignore", "unused", "none", "name")
# Ways to give the same thing. Stating one of them rules out the others in the header.
_ALTERNATIVES = (
    HORIZONTAL_PAIRS,
    tuple((name,) for name in VERTICAL_NAMES),
    (("yaw",), ("heading",), QUATERNION_NAMES),
    (("t",), ("duration",)),
)


def stated_meanings(
    stated: StatedColumns, headings: list[str], found: list[Meaning]
) -> list[Meaning]:
    """Return each column's meaning.

    A list gives them all, in order. A mapping gives some a column, by its heading or its number,
    and leaves the others as they were `found` in the header.
    """
    if isinstance(stated, dict):
        names = {_position(column, headings): name for name, column in stated.items()}
        if len(names) < len(stated):
            raise InputError("trajectory.columns names one column twice")
        meanings = list(found)
        given = {meaning(name).name for name in stated}
        for ways in _ALTERNATIVES:
            others = {name for way in ways if given.isdisjoint(way) for name in way}
            if any(given.intersection(way) for way in ways):
                meanings = [Meaning() if each.name in others else each for each in meanings]
    else:
        listed = (
            re.split(r"\s*,\s*|\s+(?![\[(])", stated.strip()) if isinstance(stated, str) else stated
        )
        if len(listed) > len(headings):
            raise InputError(
                f"trajectory.columns lists {len(listed)} columns, but the file has {len(headings)}"
            )
        names = {at: name for at, name in enumerate(listed) if name and name not in _SKIPPED}
        meanings = [Meaning()] * len(headings)
    for position, name in names.items():
        new = meaning(name)
        if not new.name:
            raise InputError(
                f"trajectory.columns: {shown(name)} is unknown; use t, x, y, z, yaw, lat, lon, "
                "alt, qw, qx, qy, qz or id, and _ for a column to leave out"
            )
        own = found[position].unit  # a unit in the file's heading still holds
        unit = new.unit or (own if own in UNITS.get(new.name, ()) else "")
        meanings[position] = Meaning(new.name, unit, STATED, datum=new.datum)
    if missing := missing_from(each.name for each in meanings):
        raise InputError(f"with trajectory.columns there is no column for {' or '.join(missing)}")
    return meanings


def _position(column: str | int, headings: list[str]) -> int:
    if isinstance(column, int):
        if not 1 <= column <= len(headings):
            raise InputError(f"trajectory.columns: the columns count from 1 to {len(headings)}")
        return column - 1
    for position, heading in enumerate(headings):
        if heading.lower() == column.strip().lower():
            return position
    listing = ", ".join(shown(heading) for heading in headings[:12] if heading) or "no header"
    raise InputError(
        f"trajectory.columns: there is no column {shown(column)}; the file has {listing}"
    )
