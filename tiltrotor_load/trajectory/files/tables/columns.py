"""Chooses the columns that a table is read by, and converts them to seconds, metres and radians."""

from typing import NamedTuple

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.tables.exporters import (
    Exporter,
    exporter_of,
    implied_header,
)
from tiltrotor_load.trajectory.files.tables.headings import (
    HORIZONTAL_PAIRS,
    LENGTHS,
    QUATERNION_NAMES,
    STATED,
    UNITS,
    VERTICAL_NAMES,
    Meaning,
    meaning,
    words_of,
)
from tiltrotor_load.trajectory.files.tables.stated import stated_meanings
from tiltrotor_load.trajectory.files.tables.table import Table
from tiltrotor_load.trajectory.settings import TrajectorySettings


class Column(NamedTuple):
    """A column's position in a row, and its meaning."""

    position: int
    meaning: Meaning


class Columns:
    """The columns of a table that mean something here. It remembers which were read, and how.

    Attributes:
        table: The cells.
        headings: The file's own headings, or empty ones.
        exporter: The program that wrote the file, if that is known.
        chose_vehicle: Whether `trajectory.vehicle_id` chose among several sets of columns.
    """

    def __init__(
        self, table: Table, settings: TrajectorySettings, exporter: Exporter | None = None
    ) -> None:
        self.table = table
        self.headings = table.header or [""] * len(table.rows[0])
        implied = table.header or implied_header(table)
        if implied is None and settings.columns is None:
            raise table.error(
                0,
                f"{len(self.headings)} columns are ambiguous; add a header such as t,x,y,z,yaw, "
                "or say what they hold, as in --set trajectory.columns=t,x,y,z,yaw",
            )
        meanings = [meaning(heading) for heading in implied or ()]
        meanings += [Meaning()] * (len(self.headings) - len(meanings))
        if settings.columns is not None:
            meanings = stated_meanings(settings.columns, self.headings, meanings)
        self._all = [Column(*each) for each in enumerate(meanings)]
        self._take_row_of_units()
        self.chose_vehicle = False
        self._group, heading = self._position_group(settings.vehicle_id)
        self.exporter = exporter or exporter_of(table, heading)
        if self.exporter is not None and self.exporter.frame == "ned":  # PX4 puts w first
            order = {f"q[{index}]": name for index, name in enumerate(QUATERNION_NAMES)}
            self._all = [
                Column(index, found._replace(name=order.get(found.name, found.name)))
                for index, found in self._all
            ]
        self._read: dict[int, str] = {}

    def __contains__(self, name: str) -> bool:
        return bool(self.candidates(name))

    def header_error(self, cause: str) -> InputError:
        """Return the error for the header."""
        return InputError(f"line {self.table.header_line or self.table.lines[0]}: {cause}")

    def _take_row_of_units(self) -> None:
        cells = [cell.lower().strip("[]()-") for cell in self.table.rows[0]]
        cells += [""] * len(self._all)
        lengths = (cells[index] for index, found in self._all if UNITS.get(found.name) is LENGTHS)
        if len(self.table.rows) > 1 and next(lengths, "") in LENGTHS:
            self._all = [
                Column(index, found._replace(unit=found.unit or cells[index]))
                for index, found in self._all
            ]
            self.table.keep(range(1, len(self.table.rows)))

    def _position_group(self, wanted: str | int | None) -> tuple[tuple[str, ...], str]:
        """Return the group of the position to fly, and the heading of its first axis."""
        groups: dict[tuple[str, ...], str] = {}
        for first, _ in HORIZONTAL_PAIRS:
            found = (column for column in self._all if column.meaning.name == first)
            groups = groups or {each.meaning.group: self.headings[each.position] for each in found}
        if not groups or () in groups:
            return (), groups.get((), "")
        words = words_of(str(wanted)) if wanted is not None else ()
        chosen = [group for group in groups if words and _holds(group, words)]
        self.chose_vehicle = bool(chosen)
        chosen = chosen or list(groups)
        exact = [group for group in chosen if words in (group, group[:-1])]
        if len(chosen := exact or chosen) > 1:
            listing = ", ".join(shown(groups[group], 60) for group in chosen[:6])
            raise self.header_error(
                f"the file holds several vehicles or topics ({listing}); "
                "choose one by a part of its name, with --set trajectory.vehicle_id=NAME"
            )
        return chosen[0], groups[chosen[0]]

    def candidates(self, name: str) -> list[Column]:
        """Return the columns that could hold a quantity, the best first."""
        found = [column for column in self._all if column.meaning.name == name]
        if name in ("x", "y", "lat", "lon", *VERTICAL_NAMES):
            found = [each for each in found if each.meaning.group in ((), self._group)]
        elif name in ("yaw", "heading", *QUATERNION_NAMES):  # they stand beside the position
            above = self._group[:-1]
            found = [
                each
                for each in found
                if not each.meaning.group
                or (self._group and each.meaning.group[: len(above)] == above)
            ]
        return sorted(found, key=self._preference)

    def _preference(self, column: Column) -> tuple[int, bool, int]:
        found = column.meaning
        return found.rank, found.group != self._group, len(found.group)

    def column(self, name: str) -> Column:
        """Return the column that holds a quantity."""
        found = self.candidates(name)
        if not found:
            raise self.header_error(f"the column {name} is missing")
        if len(found) > 1 and self._preference(found[0]) == self._preference(found[1]):
            raise self.header_error(
                f"two columns hold {name}; remove one, or choose with trajectory.columns"
            )
        return found[0]

    def is_stated(self, name: str) -> bool:
        """Tell whether `trajectory.columns` names a quantity's column."""
        return self.column(name).meaning.rank == STATED

    def unit(self, name: str) -> str:
        """Return the unit that the file or the user gives for a quantity, if either does."""
        return self.column(name).meaning.unit

    def factor(self, column: Column, unit: str) -> float:
        """Note that a column is read in a unit, and return that unit's size."""
        name = column.meaning.name
        known = UNITS.get(name, {})
        if unit and known and unit not in known:
            raise self.header_error(
                f"unknown unit {shown(unit)} for {name}; use one of {', '.join(known)}"
            )
        heading = self.headings[column.position]
        source = shown(heading, 60) if heading else f"column {column.position + 1}"
        label = name if heading == name else f"{name} from {source}"
        self._read[column.position] = f"{label} [{unit}]" if unit and known else label
        return known[unit] if unit and known else 1.0

    def labels(self, name: str) -> list[str]:
        """Return a column as text."""
        self.factor(column := self.column(name), "")
        return self.table.texts(column.position)

    def values(self, name: str, unit: str = "", optional: bool = False) -> Array:
        """Return a column in s, m or rad, taking it to be in `unit` unless it states another."""
        column = self.column(name)
        factor = self.factor(column, column.meaning.unit or unit)
        return self.table.numbers(column.position, name, optional) * factor

    def description(self) -> str:
        """Say which columns were read, as what, and in which units."""
        return ", ".join(self._read[position] for position in sorted(self._read))

    def unused(self) -> list[int]:
        """Return the positions of the columns that were not read."""
        return [position for position in range(len(self.headings)) if position not in self._read]


def _holds(group: tuple[str, ...], words: tuple[str, ...]) -> bool:
    return any(group[start : start + len(words)] == words for start in range(len(group)))
