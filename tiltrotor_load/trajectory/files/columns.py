"""Recognises a table's columns by name, and converts them to seconds, metres and radians."""

import math
import re
from datetime import datetime, timezone
from decimal import Decimal

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.table import Table, is_number

AXIS_NAMES = ("x", "y", "z", "yaw")
POLYNOMIAL_NAMES = [f"{axis}^{power}" for axis in AXIS_NAMES for power in range(8)]

_LENGTHS = {"m": 1, "meter": 1, "metre": 1, "meters": 1, "metres": 1, "cm": 0.01, "mm": 0.001}
_LENGTHS |= {"km": 1000, "ft": 0.3048, "feet": 0.3048, "in": 0.0254}
_TIMES = {"s": 1.0, "sec": 1, "secs": 1, "second": 1, "seconds": 1, "min": 60, "h": 3600}
_TIMES |= {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
_ANGLES = dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180)
_ANGLES |= dict.fromkeys(("rad", "radian", "radians"), 1)
_UNITS: dict[str, dict[str, float]] = {
    "t": _TIMES, "duration": _TIMES, "x": _LENGTHS, "y": _LENGTHS, "z": _LENGTHS, "yaw": _ANGLES,
}  # fmt: skip

_ALIASES = {
    **dict.fromkeys(("t", "time", "timestamp", "stamp"), "t"),
    **dict.fromkeys(("yaw", "psi", "ψ"), "yaw"),
    **dict.fromkeys(("vehicle", "vehicleid", "drone", "droneid", "agent", "robot", "uav"), "id"),
    **{name: name for name in ("id", "duration", "heading", *POLYNOMIAL_NAMES)},
    **{p + a: a for p in ("", "p", "t", "pos", "position", "prsr") for a in "xyz"},
    **{a + suffix: a for suffix in ("pos", "position") for a in "xyz"},
    **{p + a: f"q{a}" for p in ("q", "quat", "orientation", "qrs") for a in "wxyz"},
}
_FILLERS = re.compile(r"[\s_.\-#]")


def _meaning(heading: str) -> tuple[str | None, str]:
    """Return what a heading names, and its unit: `X (m)`, `x[m]`, `x_m` and `x/m` are alike."""
    heading = heading.lower().strip()
    if bracketed := re.fullmatch(r"([^\[(]*)[\[(](.*)[\])]", heading):
        return _ALIASES.get(_FILLERS.sub("", bracketed[1])), bracketed[2].strip()
    if name := _ALIASES.get(_FILLERS.sub("", heading)):
        return name, ""
    if suffixed := re.fullmatch(r"(.*)[\s_/]([^\s_/]+)", heading):
        name = _ALIASES.get(_FILLERS.sub("", suffixed[1]))
        if suffixed[2] in _UNITS.get(name or "", ()):
            return name, suffixed[2]
    return None, ""


def is_header(cells: list[str]) -> bool:
    """Tell whether cells name the columns of a trajectory."""
    names = {_meaning(cell)[0] for cell in cells}
    return {"x", "y", "z"} <= names or {"duration", "x^0"} <= names


class Columns:
    """The columns of a table that mean something here."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._found: dict[str, tuple[int, str]] = {}
        self.ignored: list[str] = []
        for index, heading in enumerate(table.header or self._implied_header()):
            name, unit = _meaning(heading)
            if name in self._found:
                raise self._header_error(f"two columns hold {name}; remove one")
            if name is not None:
                self._found[name] = index, unit
            elif heading:
                self.ignored.append(heading)
        if "heading" in self:
            raise self._header_error(
                "heading may mean a compass bearing; name the column yaw, anticlockwise from +x"
            )
        self._take_row_of_units()

    def __contains__(self, name: str) -> bool:
        return name in self._found

    def _header_error(self, cause: str) -> InputError:
        return InputError(f"line {self.table.header_line}: {cause}")

    def _implied_header(self) -> list[str]:
        width = len(self.table.rows[0])
        for header in (
            ["x", "y", "z"],
            ["t", "x", "y", "z", "qx", "qy", "qz", "qw"],
            ["duration", *POLYNOMIAL_NAMES],
        ):
            if len(header) == width:
                return header
        raise self.table.error(
            0, f"{width} columns are ambiguous; add a header such as t,x,y,z,yaw"
        )

    def _take_row_of_units(self) -> None:
        first = [cell.lower().strip("[]()") for cell in self.table.rows[0]]
        index = self._found.get("x", (len(first), ""))[0]
        if len(self.table.rows) > 1 and index < len(first) and first[index] in _LENGTHS:
            for name, (index, unit) in self._found.items():
                self._found[name] = index, unit or "".join(first[index : index + 1])
            del self.table.rows[0], self.table.lines[0]

    def _index(self, name: str) -> int:
        if name not in self:
            raise self._header_error(f"the column {name} is missing")
        return self._found[name][0]

    def _factor(self, name: str) -> float:
        unit, known = self._found[name][1], _UNITS.get(name)
        if unit and known is not None and unit not in known:
            raise self._header_error(
                f"unknown unit {shown(unit)} for {name}; use one of {', '.join(known)}"
            )
        return known[unit] if unit and known else 1.0

    def has_unit(self, name: str) -> bool:
        """Tell whether the file states the column's unit."""
        return bool(self._found[name][1])

    def labels(self, name: str) -> list[str]:
        """Return a column as text."""
        return self.table.cells(self._index(name), name)

    def values(self, name: str) -> Array:
        """Return a column in SI units."""
        return self.table.numbers(self._index(name), name) * self._factor(name)

    def times(self) -> Array:
        """Return the time column in seconds from its first row. It must increase."""
        index, factor = self._index("t"), self._factor("t")
        cells = self.table.cells(index, "time")
        if ":" in cells[0] and not is_number(cells[0]):
            stamps, factor = [self._clock_time(row, cell) for row, cell in enumerate(cells)], 1.0
        else:
            first = self.table.numbers(index, "time")[0]
            stamps = [Decimal(cell) for cell in self.table.decimals(index, "time")]
            if not self.has_unit("t"):  # an epoch stamp shows its unit by its size
                factor = next((f for f in (1e-9, 1e-6, 1e-3) if first * f > 5e8), 1.0)
        times = np.array([float(stamp - stamps[0]) for stamp in stamps]) * factor
        for row in np.flatnonzero(np.diff(times) < 1e-6)[:1] + 1:
            verb = "goes backwards" if times[row] < times[row - 1] else "does not advance"
            raise self.table.error(row, f"time {verb}, from {cells[row - 1]} to {cells[row]}")
        return times

    def _clock_time(self, row: int, cell: str) -> Decimal:
        """Read [YYYY-MM-DD ]hh:mm:ss[.fff][zone]."""
        found = re.fullmatch(r"(\d{4}-\d\d-\d\d[T ])?(\d?\d:\d\d:\d\d)([.,]\d+)?(.*)", cell)
        try:
            if found is None:
                raise ValueError(cell)
            day, clock, fraction, zone = found.groups("")
            moment = datetime.fromisoformat(
                (day or "2000-01-01T") + clock.zfill(8) + zone.strip().replace("Z", "+00:00")
            )
        except ValueError:
            cause = f"time is {shown(cell)}; write seconds, hh:mm:ss or an ISO 8601 date and time"
            raise self.table.error(row, cause) from None
        whole = moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
        return Decimal(whole) + Decimal("0" + fraction.replace(",", "."))
