"""Reads the CSV exports of OptiTrack's Motive and of Vicon, whose headers take several lines."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise

from tiltrotor_load.errors import InputError
from tiltrotor_load.trajectory.files.tables.cells import is_number, split
from tiltrotor_load.trajectory.files.tables.exporters import Exporter
from tiltrotor_load.trajectory.files.tables.table import Table

_MOTIVE_UNITS = {"meters": "m", "centimeters": "cm", "millimeters": "mm"}
_VICON_SECTIONS = ("objects", "trajectories", "segments")
_HEADER_LINES = 30


def read_motion_capture(lines: Sequence[str]) -> tuple[Table, Exporter] | None:
    """Return the table with a header of one line, such as `uav/position/x[mm]`, if it is one."""
    for index, line in enumerate(islice(lines, _HEADER_LINES)):
        if found := re.match(r'\s*"?Format Version"?\s*([,;\t|])', line, re.IGNORECASE):
            return _motive(lines, index, found[1]), Exporter("a Motive export", "y_up")
        if _bare(line).lower() in _VICON_SECTIONS and is_number(
            _bare("".join(lines[index + 1 :][:1]))
        ):
            return _vicon(lines, index), Exporter("a Vicon export")
    return None


def _bare(line: str) -> str:
    return line.strip(' \t,;|"')


def _header_rows(
    lines: Sequence[str], start: int, delimiter: str, program: str
) -> tuple[list[list[str]], int]:
    """Return the rows down to the one that begins with `Frame`, equally wide, and its index."""
    rows = []
    for index in range(start, min(start + _HEADER_LINES, len(lines))):
        if cells := split(lines[index], delimiter):
            rows.append(cells)
            if cells[0].lower() == "frame":
                width = max(map(len, rows))  # a last column may have no axis, as an error has none
                return [row + [""] * (width - len(row)) for row in rows], index
    raise InputError(
        f"line {start + 1}: this {program} export has no row of headings that begins with Frame; "
        "export it again as CSV, with its header"
    )


def _motive(lines: Sequence[str], start: int, delimiter: str) -> Table:
    """Above each axis stand its object's type, name and id, and `Position` or `Rotation`."""
    settings = [cell.lower() for cell in split(lines[start], delimiter)]
    units = dict(pairwise(settings)).get("length units", "")
    rows, index = _header_rows(lines, start + 1, delimiter, "Motive")
    if units not in _MOTIVE_UNITS or len(rows) < 4:
        raise InputError(
            f"line {start + 1}: this Motive export does not give its Length Units and its objects' "
            "names; export it again with header information"
        )
    types, names, quantities, axes = rows[0], rows[1], rows[-2], rows[-1]
    wanted = "rigid body" if "rigid body" in map(str.lower, types) else None
    header, owner = [], ""
    for kind, name, quantity, axis in zip(types, names, quantities, axes, strict=True):
        owner = name or owner
        if quantity.lower() not in ("position", "rotation"):
            header.append("" if quantity else axis)
        elif wanted not in (None, kind.lower()):
            header.append("")
        else:
            unit = f"[{_MOTIVE_UNITS[units]}]" if quantity.lower() == "position" else ""
            header.append(f"{_plain(owner)}/{quantity.lower()}/{axis.lower()}{unit}")
    table = Table(header, index + 1)
    table.take_rows(lines, index + 1, delimiter)
    return table


def _vicon(lines: Sequence[str], start: int) -> Table:
    """A section has its name, the frame rate, the objects' names, the headings and the units."""
    rate = float(_bare(lines[start + 1]).replace(",", "."))
    if not 0 < rate < 1e6:
        raise InputError(f"line {start + 2}: the frame rate cannot be {rate:g} Hz")
    delimiter = max(",;\t|", key="".join(lines[start + 2 : start + 5]).count)
    rows, index = _header_rows(lines, start + 1, delimiter, "Vicon")
    units = split("".join(lines[index + 1 : index + 2]), delimiter) + [""] * len(rows[-1])
    quaternions = "RW" in rows[-1]
    header, owner = ["time[s]"], ""
    for name, heading, unit in islice(zip(rows[-2], rows[-1], units, strict=False), 1, None):
        owner = _plain(name) or owner
        if axis := re.fullmatch(r"T?([XYZ])", heading.upper()):
            header.append(f"{owner}/position/{axis[1].lower()}[{unit}]")
        elif quaternions and re.fullmatch("R[WXYZ]", heading):
            header.append(f"{owner}/rotation/{heading[1].lower()}")
        else:  # near level, RZ is the yaw both as a helical and as an Euler angle
            header.append(f"{owner}/RZ/yaw[{unit}]" if heading.upper() == "RZ" else "")
    sections = (
        i for i in range(index + 2, len(lines)) if re.fullmatch("[A-Za-z ]+", _bare(lines[i]))
    )
    table = Table(header, index + 1)
    table.take_rows(lines[: next(sections, None)], index + 2, delimiter)
    for row, frame in zip(table.rows, table.numbers(0, "Frame"), strict=True):
        row[0] = f"{frame / rate:.9f}"
    return table


def _plain(name: str) -> str:
    """Return an object's name without the brackets that would be taken for a unit's."""
    return re.sub(r"[\[\]()]", "", name)
