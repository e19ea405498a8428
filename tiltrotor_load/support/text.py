"""Reads text files as people save them, and keeps users' text harmless in spreadsheets."""

import codecs
import difflib
import math
import re
from collections.abc import Iterable
from pathlib import Path

from tiltrotor_load.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """Return a file's text, with every line ending in a line feed."""
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > max_bytes:
        raise InputError(f"{path}: the file is above the limit of {max_bytes / 2**20:g} MiB")
    text = _decode(content)
    if text is None or re.search("[\x00-\x08]", text):
        raise InputError(f"{path}: this is not a text file; save it as plain text (CSV, YAML)")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(content: bytes) -> str | None:
    """Follow a byte-order mark; otherwise try UTF-16, UTF-8 and Windows-1252.

    Names and numbers are ASCII, so another code page garbles titles and comments only.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and 3 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        return None if encoding else content.decode("cp1252", errors="replace")


def shown(value: object, limit: int = 40) -> str:
    """Quote a user's value for a message, on one short line."""
    text = repr(value)
    return text if len(text) <= limit else f"{text[: limit - 1]}…"


def number(value: float | None, digits: int = 4) -> str:
    """Write a figure with so many decimals, a huge one with an exponent, or a dash for none."""
    if value is None or math.isnan(value):
        return "–"
    return f"{value:.{digits}f}" if abs(value) < 1e6 else f"{value:.1e}"


def short_numbers(text: str) -> str:
    """Give an exponent to each huge decimal in a text, such as a diverged flight's reason."""
    return re.sub(
        r"(?<![\w./])\d{11,}(\.\d+(?= )|(\.\d+)?(?=°))", lambda found: number(float(found[0])), text
    )


def one_line(text: str) -> str:
    """Replace line breaks and a terminal's control characters with spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text)


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return the end of a message that suggests the nearest known name, if any is near."""
    close = difflib.get_close_matches(word.lower(), list(known), n=1)
    return f"; did you mean {close[0]}?" if close else ""


def suggested_file(name: str, folder: Path, shipped_names: Iterable[str]) -> str:
    """Do as `did_you_mean` for a YAML file that is not in `folder`, nor one of the shipped."""
    wanted = Path(name)
    known = {each: each for each in shipped_names}
    for path in sorted((folder / wanted).parent.glob("*.y*ml")):
        known[path.stem.lower()] = str(wanted.parent / path.name)
    close = difflib.get_close_matches(wanted.stem.lower(), list(known), n=1)
    return f"; did you mean {known[close[0]]}?" if close else ""
