"""Splits lines of delimited text into cells, with quotes as in RFC 4180."""

import csv
import re
import unicodedata

from tiltrotor_load.errors import InputError
from tiltrotor_load.trajectory.settings import MAX_SAMPLES

DELIMITERS = ";\t|, "
_COMMENT_MARKS = ("#", "//", "%")
_SPREADSHEET_ERROR = re.compile(r'[\s"]*(#N/A|#NV|#[A-Z/0]+[!?]|#{3,})"?[,;\t]\s*"?[-+.\d#]')
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_QUOTED_CELL = re.compile(r'(^|[,;\t|]) *"(?:[^"]|"")*"(?!")')
_OPENING_QUOTE = re.compile(r'(^|[,;\t|]) *"')
_QUOTED_LABEL = re.compile(r' *"(?:[^"]|"")*"[,;\t|].*\d')  # as in "#1",0,0,2: no comment
_MAX_LINE = 100_000


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def records(text: str) -> list[str]:
    """Return the lines. One whose quoted cell goes on takes in the next, which become empty."""
    if text.count("\n") > 2 * MAX_SAMPLES:
        raise InputError(f"the file is above the limit of {MAX_SAMPLES:,} rows")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
        text = re.sub("[\u200b\ufeff]", "", text)
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if len(line) > _MAX_LINE:
            raise InputError(f"line {index + 1}: it is above the limit of {_MAX_LINE:,} characters")
        last = index
        while '"' in lines[index] and _ends_within_quotes(lines[index]):
            last += 1
            if last == len(lines) or last > index + 1000 or len(lines[index]) > _MAX_LINE:
                raise InputError(f"line {index + 1}: a quoted cell begins here and never ends")
            lines[index], lines[last] = f"{lines[index]} {lines[last]}", ""
    return lines


def _ends_within_quotes(line: str) -> bool:
    if line.lstrip().startswith(_COMMENT_MARKS):
        return False
    return _OPENING_QUOTE.search(_before_remark(_QUOTED_CELL.sub(r"\1_", line))) is not None


def split(line: str, delimiter: str) -> list[str]:
    """Return a line's cells, without the empty ones at its end. " " stands for any blanks."""
    if delimiter == " ":
        line = " ".join(re.sub(r"(?<!\s)\s+(?=[\[(])", "", line).split())
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def uncommented(line: str) -> str:
    """Return a line without its comment; a line of nothing but delimiters becomes empty."""
    if _SPREADSHEET_ERROR.match(line):  # it is a cell that went wrong, not a comment
        return line
    if line.lstrip(' \t"').startswith(_COMMENT_MARKS) and not _QUOTED_LABEL.match(line):
        return ""
    return _before_remark(line) if line.strip(' \t,;|"') else ""


def comment_text(line: str) -> str:
    """Return a comment without its marks, and without a label such as `columns:`."""
    text = re.sub(r'^\s*("?)[#/%\s]+', r"\1", line)
    if _QUOTED_CELL.fullmatch(text.rstrip(",;\t ")):  # a spreadsheet quoted the whole comment
        text = text.strip(',;\t "')
    return re.sub(r"^[A-Za-z ]+:\s+", "", text)


def _before_remark(line: str) -> str:
    """Cut off a remark at the end of a line. A `#` within quotes, or as in `gate #3,`, is text."""
    for mark in re.finditer(r"\s#", line) if "#" in line else ():
        before, after = line[: mark.start()], line[mark.end() :]
        if before.count('"') % 2 == 0 and not (before[-1:].isalpha() and after[:1].isdigit()):
            return before
    return line
