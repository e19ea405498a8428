"""A table's cells as text, and its columns as numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.tables.cells import is_number, split, uncommented
from tiltrotor_load.trajectory.settings import MAX_COLUMNS, MAX_SAMPLES

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or a whole number of thousands
_ABSENT = ("", "nan", "-nan")


@dataclass
class Table:
    """Cells as text. Every method that fails names the line.

    `lines` has each row's line number, and `preamble` the titles and comments above the rows.
    """

    header: list[str] | None
    header_line: int
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    preamble: str = ""

    def take_rows(self, lines: Sequence[str], first: int, delimiter: str) -> None:
        """Split the lines from index `first` on. Comments and repeated headers are left out."""
        for number, line in enumerate(lines[first:], first + 1):
            if (cells := split(uncommented(line), delimiter)) and cells != self.header:
                width = len(self.header or (self.rows[0] if self.rows else cells))
                if len(cells) > min(width, MAX_COLUMNS):
                    raise InputError(
                        f"line {number}: it has {len(cells)} cells, but there are "
                        f"{min(width, MAX_COLUMNS)} columns; decimal commas need another delimiter"
                    )
                self.rows.append(cells)
                self.lines.append(number)
        if not self.rows:
            raise InputError(f"line {self.header_line}: there are no rows below the header")
        if len(self.rows) > MAX_SAMPLES:
            raise InputError(f"the file is above the limit of {MAX_SAMPLES:,} rows")

    def keep(self, rows: Iterable[int]) -> None:
        """Drop all rows but these."""
        kept = list(rows)
        self.rows, self.lines = [self.rows[row] for row in kept], [self.lines[row] for row in kept]

    def error(self, row: int, cause: str) -> InputError:
        """Return the error for a row of data."""
        return InputError(f"line {self.lines[row]}: {cause}")

    def texts(self, column: int) -> list[str]:
        """Return a column, whose cells may be empty."""
        return [row[column] if column < len(row) else "" for row in self.rows]

    def present(self, column: int) -> list[bool]:
        """Tell, for each row, whether a column has a value: neither nothing nor NaN."""
        return [cell.lower() not in _ABSENT for cell in self.texts(column)]

    def cells(self, column: int, name: str) -> list[str]:
        """Return a column, none of whose cells may be empty."""
        cells = self.texts(column)
        if "" in cells:
            raise self.error(cells.index(""), f"the cell for {name} is empty")
        return cells

    def decimals(self, column: int, name: str, optional: bool = False) -> list[str]:
        """Return a column of numbers as text, with decimal points. Optional ones may be `nan`."""
        cells = self.texts(column) if optional else self.cells(column, name)
        for row, cell in enumerate(cells):
            if is_number(cell):
                continue
            if not (optional and cell.lower() in _ABSENT):
                raise self.error(row, f"{name} is {shown(cell)}, which is not a finite number")
            cells[row] = "nan"
        commas = any("," in cell for cell in cells)
        if commas and any("." in cell for cell in cells):
            for row in (row for row, cell in enumerate(cells) if _GROUPED.fullmatch(cell)):
                raise self.error(
                    row,
                    f"{name} is {shown(cells[row])}, in a column with both commas and points; "
                    "write numbers without thousands separators, and with one decimal mark",
                )
        return [cell.replace(",", ".") for cell in cells] if commas else cells

    def numbers(self, column: int, name: str, optional: bool = False) -> Array:
        """Return a column of finite numbers. If they are optional, absent ones are NaN."""
        values = np.array(self.decimals(column, name, optional), dtype=float)
        for row in np.flatnonzero(np.abs(values) > 1e100)[:1]:
            raise self.error(row, f"{name} is too large")
        return values
