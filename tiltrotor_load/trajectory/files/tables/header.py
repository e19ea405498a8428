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
from tiltrotor_load.trajectory.files.tables.headings import meaning, missing_from
from tiltrotor_load.trajectory.files.tables.table import Table

_MAX_LINES_ABOVE = 200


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
    """Find the first row of numbers, and then look above it for a header."""
    rows = ((index, _row_delimiter(lines[index], only_numbers=False)) for index in written)
    found = [(index, delimiter) for index, delimiter in islice((r for r in rows if r[1]), 3)]
    widths = [len(split(uncommented(lines[index]), str(delimiter))) for index, delimiter in found]
    if len(found) == 3 and widths[0] != widths[1] == widths[2]:
        title = not _row_delimiter(lines[found[0][0]], only_numbers=True)  # one with numbers in it
        found, widths = found[title:], widths[title:]
    if not found:
        raise _nothing_found(lines, written)
    first, delimiter, width = found[0][0], str(found[0][1]), widths[0]
    above = [index for index in written if index < first]
    suspect = None
    for index in reversed(above):
        text = uncommented(lines[index]) or comment_text(lines[index])
        for separator in dict.fromkeys([delimiter, *DELIMITERS]):
            names = split(text, separator)
            known = sum(bool(meaning(name).name) for name in names)
            if len(names) >= width and not missing_from(
                names[: width if separator == " " else None]
            ):
                return Table(names, index + 1), first, delimiter
            alike = len(names) == width and (known >= 2 or separator == delimiter != " ")
            last = len(names) == width and separator == delimiter and index == above[-1]
            plain = separator != " " and len(names) >= 3 and bool(uncommented(lines[index]))
            commented_out = all(map(is_number, names))
            if (alike or last or plain or known >= 3) and not commented_out:
                suspect = suspect or Table(names, index + 1)
    if suspect is None or suspect.header is None:
        return Table(None, 0), first, delimiter
    if not stated:
        raise _not_understood(suspect.header, suspect.header_line, width)
    suspect.header += [""] * (width - len(suspect.header))
    return suspect, first, delimiter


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
