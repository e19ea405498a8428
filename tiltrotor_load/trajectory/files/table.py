"""Splits delimited text into a header and rows, whatever program or person wrote it."""

import csv
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.settings import MAX_COLUMNS, MAX_SAMPLES

_COMMENT_MARKS = ("#", "//", "%")
_SPREADSHEET_ERROR = re.compile(r'[\s"]*(#N/A|#NV|#[A-Z/0]+[!?]|#{3,})"?[,;\t]\s*"?[-+.\d#]')
_MAX_HEADING_LINES = 200
_MAX_LINE = 20_000
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal, or a whole number of thousands


@dataclass
class Table:
    """Cells as text. Every method that fails names the line."""

    header: list[str] | None
    header_line: int
    rows: list[list[str]]
    lines: list[int]

    def error(self, row: int, cause: str) -> InputError:
        """Return the error for a row of data."""
        return InputError(f"line {self.lines[row]}: {cause}")

    def cells(self, column: int, name: str) -> list[str]:
        """Return a column, none of whose cells may be empty."""
        cells = [row[column] if column < len(row) else "" for row in self.rows]
        if "" in cells:
            raise self.error(cells.index(""), f"the cell for {name} is empty")
        return cells

    def decimals(self, column: int, name: str) -> list[str]:
        """Return a column of numbers as text, with decimal points."""
        cells = self.cells(column, name)
        for row, cell in enumerate(cells):
            if not _NUMBER.fullmatch(cell):
                raise self.error(row, f"{name} is {shown(cell)}, which is not a finite number")
        commas = [row for row, cell in enumerate(cells) if "," in cell]
        if commas and any("." in cell for cell in cells):
            for row in (row for row, cell in enumerate(cells) if _GROUPED.fullmatch(cell)):
                raise self.error(
                    row,
                    f"{name} is {shown(cells[row])}, in a column with both commas and points; "
                    "write numbers without thousands separators, and with one decimal mark",
                )
        return [cell.replace(",", ".") for cell in cells] if commas else cells

    def numbers(self, column: int, name: str) -> Array:
        """Return a column of finite numbers."""
        values = np.array(self.decimals(column, name), dtype=float)
        if not np.isfinite(values).all():
            raise self.error(int(np.isfinite(values).argmin()), f"{name} is too large")
        return values


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = re.sub(r"\s+(?=[\[(])", "", line).replace('"', "").split()
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _uncommented(line: str) -> str:
    """Return a line without its comment; a line of nothing but delimiters becomes empty."""
    if _SPREADSHEET_ERROR.match(line):  # it is a cell that went wrong, not a comment
        return line
    if line.lstrip(' \t"').startswith(_COMMENT_MARKS) or not line.strip(' \t,;|"'):
        return ""
    return re.split(r"\s#", line, maxsplit=1)[0] if "#" in line else line


def read_table(text: str, is_header: Callable[[list[str]], bool]) -> Table:
    """Find the header, which may be a comment, and the rows below it. Titles are passed over."""
    if text.count("\n") > 2 * MAX_SAMPLES:
        raise InputError(f"the file is above the limit of {MAX_SAMPLES:,} rows")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
        text = re.sub("[\u200b\ufeff]", "", text)
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > _MAX_LINE:
            raise InputError(f"line {number}: it is above the limit of {_MAX_LINE:,} characters")
    header, header_line, delimiter, first = _find_start(lines, is_header)

    table = Table(header, header_line, [], [])
    for number, line in enumerate(lines[first:], first + 1):
        if (cells := _split(_uncommented(line), delimiter)) and cells != header:
            width = len(header or (table.rows[0] if table.rows else cells))
            if len(cells) > min(width, MAX_COLUMNS):
                raise InputError(
                    f"line {number}: it has {len(cells)} cells, but there are "
                    f"{min(width, MAX_COLUMNS)} columns; decimal commas need another delimiter"
                )
            table.rows.append(cells)
            table.lines.append(number)
    if not table.rows:
        raise InputError(f"line {header_line}: there are no rows below the header")
    if len(table.rows) > MAX_SAMPLES:
        raise InputError(f"the file is above the limit of {MAX_SAMPLES:,} rows")
    return table


def _find_start(
    lines: list[str], is_header: Callable[[list[str]], bool]
) -> tuple[list[str] | None, int, str, int]:
    """Return the header, its line number, the delimiter, and the index where the rows begin."""
    header, header_line, title_line = None, 0, 0
    written = ((index, line) for index, line in enumerate(lines) if line.strip())
    for index, line in islice(written, _MAX_HEADING_LINES):
        data = _uncommented(line)
        for delimiter in ";\t|, ":
            cells = _split(data, delimiter)
            if len(cells) >= 3 and sum(map(is_number, cells)) >= (3 if header else len(cells)):
                if header is None and title_line:
                    raise InputError(f"line {title_line}: the header names no x, y and z columns")
                return header, header_line, delimiter, index
            names = _split(data or line.lstrip("#/% "), delimiter)
            if is_header(names):
                if data:
                    return names, index + 1, delimiter, index + 1
                header, header_line = names, index + 1
                break
        else:
            if any(len(_split(data, delimiter)) >= 3 for delimiter in ";\t|,"):
                title_line = title_line or index + 1
    raise InputError(
        f"line {title_line or 1}: no trajectory here; expected a header that names x, y and z, "
        "Crazyswarm polynomials, TUM poses or a QGroundControl plan"
    )
