"""Finds a table's header and its first row, below whatever titles and comments it has."""

from collections.abc import Sequence
from itertools import islice

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.tables.cells import (
    DELIMITERS,
    comment_text,
    is_number,
    split,
    uncommented,
)
from tiltrotor_load.trajectory.files.tables.headings import meaning, missing_from, words_of
from tiltrotor_load.trajectory.files.tables.table import Table

_MAX_LINES_ABOVE = 200
_TITLE_WORDS = {
    "the", "of", "for", "by", "from", "with", "and", "my", "our", "this", "is", "are",
    "trajectory", "path", "waypoints", "points", "flight", "route", "mission", "data", "file",
}  # fmt: skip


def read_table(lines: Sequence[str], stated: bool) -> Table:
    """Return the header, if there is one, and the rows.

    A header that is not understood is refused, unless the user has `stated` the columns.
    """
    written = list(islice((i for i, line in enumerate(lines) if line.strip()), _MAX_LINES_ABOVE))
    table, first, delimiter = _plain_header(lines, written) or _from_first_row(
        lines, written, stated
    )
    table.preamble = "\n".join(lines[:first])
    table.take_rows(lines, first, delimiter)
    return table


def _row_delimiter(line: str, only_numbers: bool) -> str | None:
    """Return the delimiter with which a line is a row of data, if it is one."""
    for delimiter in DELIMITERS:
        cells = split(uncommented(line), delimiter)
        numbers = sum(is_number(cell) or cell.lower() == "nan" for cell in cells)
        if numbers >= 3 and (numbers == len(cells) or not only_numbers):
            return delimiter
    return None


def _plain_header(lines: Sequence[str], written: list[int]) -> tuple[Table, int, str] | None:
    """Find a header that is understood and is no comment. Return it, its end and the delimiter."""
    for position, index in enumerate(written):
        if _row_delimiter(lines[index], only_numbers=True):
            break
        for delimiter in DELIMITERS:
            names = split(uncommented(lines[index]), delimiter)
            if missing_from(names):
                continue
            row = next((lines[i] for i in written[position + 1 :] if uncommented(lines[i])), "")
            if len(split(uncommented(row), delimiter)) < 2:  # the rows have another delimiter
                delimiter = _row_delimiter(row, only_numbers=False) or delimiter
            return Table(names, index + 1), index + 1, delimiter
    return None


def _from_first_row(
    lines: Sequence[str], written: list[int], stated: bool
) -> tuple[Table, int, str]:
    """Find the first row of numbers, and then look above it for a header, nearest first."""
    first, delimiter, width = _first_row(lines, written)
    suspects = []
    for index in (index for index in reversed(written) if index < first):
        plain = uncommented(lines[index])
        for separator in dict.fromkeys([delimiter, *DELIMITERS]):
            names = split(plain or comment_text(lines[index]), separator)
            # Words beyond the rows' width may be a remark, as in "x y z of the load".
            fitting = names[:width] if separator == " " else names
            if len(names) >= width and not missing_from(fitting):
                return Table(names, index + 1), first, delimiter
            if _may_be_header(names, width) or (plain and separator != " " and len(names) >= 3):
                suspects.append((names, index + 1))
    if not suspects:
        return Table(None, 0), first, delimiter
    names, line = suspects[0]
    if not stated:
        raise _not_understood(names, line, width)
    return Table(names + [""] * (width - len(names)), line), first, delimiter


def _first_row(lines: Sequence[str], written: list[int]) -> tuple[int, str, int]:
    """Return the index of the first row of data, its delimiter and its number of cells."""
    rows: list[tuple[int, str, int]] = []
    for index in written:
        if len(rows) < 3 and (delimiter := _row_delimiter(lines[index], only_numbers=False)):
            rows.append((index, delimiter, len(split(uncommented(lines[index]), delimiter))))
    if not rows:
        raise _nothing_found(lines, written)
    is_odd = len(rows) == 3 and rows[0][2] != rows[1][2] == rows[2][2]
    is_title = is_odd and not _row_delimiter(lines[rows[0][0]], only_numbers=True)
    return rows[1] if is_title else rows[0]


def _may_be_header(names: list[str], width: int) -> bool:
    """Tell a line with a name for each column, or with several known names, from a title."""
    known = sum(bool(meaning(name).name) for name in names)
    words = set(words_of(" ".join(names)))
    is_title = not _TITLE_WORDS.isdisjoint(words) or any(name[:1].isdigit() for name in names)
    if len(names) != width:
        return known >= 3
    return known >= 2 or not (is_title or all(map(is_number, names)))


def _not_understood(names: list[str], line: int, width: int) -> InputError:
    missing = missing_from(names)
    cause = (
        f"the header names no x, y and z columns: there is no {' or '.join(missing)} in"
        if missing
        else f"the rows have {width} cells, which does not fit the header"
    )
    return InputError(
        f"line {line}: {cause} {shown(' '.join(names), 80)}; rename the columns, or say what they "
        "hold, as in --set trajectory.columns=t,x,y,z"
    )


def _nothing_found(lines: Sequence[str], written: list[int]) -> InputError:
    for index in written:
        for delimiter in DELIMITERS:
            names = split(uncommented(lines[index]) or comment_text(lines[index]), delimiter)
            if len(missing_from(names)) == 1:
                return _not_understood(names, index + 1, len(names))
    return InputError(
        f"line {written[0] + 1 if written else 1}: no trajectory here; expected a table of x, y "
        "and z or of latitude, longitude and altitude, a mission, or a KML or GPX track"
    )
