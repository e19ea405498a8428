"""A table's times: their column, their unit, and stamps that repeat."""

import re
from decimal import Decimal

import numpy as np

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files import clock_times
from tiltrotor_load.trajectory.files.points import FEWEST_DENSE
from tiltrotor_load.trajectory.files.tables.cells import is_number
from tiltrotor_load.trajectory.files.tables.columns import Column, Columns
from tiltrotor_load.trajectory.files.tables.headings import TIMES, meaning, words_of
from tiltrotor_load.trajectory.settings import MAX_DURATION

_SHORTEST_STEP = 1e-6  # s
_MOST_REPEATS = 0.25  # of the rows; more are a coarse clock, or several vehicles
_EPOCH = 5e8  # s; a stamp that is later than this in some unit is taken for a date
_TIME_WORDS = re.compile(
    r"time|stamp|sec(s|onds?)?\b|clock|date|epoch|elapsed|duration|millis|micros|nanos|tick"
    r"|\bframe( ?(n[or]|number|index))?$|zeit|temps|tiempo|tempo|\bt\d*\b|\b[mun]s$"
)


def read_times(columns: Columns, notes: list[str]) -> Array | None:
    """Return seconds from the first row. Of samples, rows that repeat a stamp are dropped."""
    if "t" not in columns:
        return _from_durations(columns, notes) if "duration" in columns else None
    table, column = columns.table, _clock(columns)
    times = _seconds(columns, column, notes)
    steps = np.diff(times, prepend=-1.0)
    repeats = np.flatnonzero((steps < _SHORTEST_STEP) & (steps >= 0))
    if len(times) >= FEWEST_DENSE and 0 < len(repeats) <= _MOST_REPEATS * len(times):
        notes.append(
            f"dropped {len(repeats)} of the rows, for repeating the time of the row before; "
            f"the first is line {table.lines[repeats[0]]}"
        )
        table.keep(np.delete(np.arange(len(times)), repeats))
        times = np.delete(times, repeats)
    for row in np.flatnonzero(np.diff(times) < _SHORTEST_STEP)[:1] + 1:
        verb = "goes backwards" if times[row] < times[row - 1] else "does not advance"
        cells = table.texts(column.position)
        raise table.error(row, f"time {verb}, from {cells[row - 1]} to {cells[row]}")
    if times[-1] > MAX_DURATION:
        raise table.error(
            int(np.argmax(times > MAX_DURATION)),
            f"time passes the limit of {MAX_DURATION:g} s; {_advice_on_units(columns, column)}",
        )
    return times


def _clock(columns: Columns) -> Column:
    """Return the column of times: a message's own stamp, unless its publisher left that unset."""
    best, *others = columns.candidates("t")
    if best.meaning.rank != 0:
        return columns.column("t")
    texts = [columns.table.texts(each.position) for each in (best, *_nanoseconds(columns, best))]
    is_set = len(set(zip(*texts, strict=True))) >= (1 - _MOST_REPEATS) * len(texts[0])
    return best if is_set or not others else others[0]


def _nanoseconds(columns: Columns, column: Column) -> list[Column]:
    """Return the column that holds the nanoseconds of a column of whole seconds, if any."""
    if not all(cell.isdecimal() for cell in columns.table.texts(column.position)):
        return []
    return [
        each for each in columns.candidates("nanosec") if abs(each.position - column.position) == 1
    ][:1]


def _seconds(columns: Columns, column: Column, notes: list[str]) -> Array:
    table = columns.table
    cells = table.cells(column.position, "time")
    if ":" in cells[0]:
        columns.factor(column, "")
        moments = [clock_times.seconds_of(cell) for cell in cells]
        if None in moments:
            row = moments.index(None)
            raise table.error(row, f"time is {shown(cells[row])}; {clock_times.ADVICE}")
        return _elapsed([moment for moment in moments if moment is not None])
    values = table.numbers(column.position, "time")
    elapsed = _elapsed([Decimal(cell) for cell in table.decimals(column.position, "time")])
    for fraction in _nanoseconds(columns, column):
        columns.factor(column, "s")
        columns.factor(fraction, "")
        nanoseconds = table.numbers(fraction.position, "nanosec")
        return elapsed + (nanoseconds - nanoseconds[0]) * 1e-9
    unit = column.meaning.unit or (columns.exporter.time_unit if columns.exporter else "")
    unit = unit or next(
        (name for name in ("ns", "us", "ms") if values[0] * TIMES[name] > _EPOCH), ""
    )
    coarse = len(values) >= FEWEST_DENSE and np.median(np.diff(elapsed)) >= 10
    if not unit and coarse and all(cell.isdecimal() for cell in cells):
        notes.append(
            f"warning: the times are taken for seconds; {_advice_on_units(columns, column)}"
        )
    return elapsed * columns.factor(column, unit or "s")


def _elapsed(stamps: list[Decimal]) -> Array:
    """Subtract the first stamp before rounding, as a float cannot hold an epoch's nanoseconds."""
    return np.array([float(stamp - stamps[0]) for stamp in stamps])


def _advice_on_units(columns: Columns, column: Column) -> str:
    cells = columns.table.texts(column.position)
    if not is_number(cells[0]):
        return "cut the file into parts"
    span = float(cells[-1].replace(",", ".")) - float(cells[0].replace(",", "."))
    return (
        f"if they are milliseconds ({span / 1e3:.4g} s in all), microseconds ({span / 1e6:.4g} s) "
        f"or nanoseconds ({span / 1e9:.4g} s), write t[ms], t[us] or t[ns] in the header or in "
        "trajectory.columns"
    )


def _from_durations(columns: Columns, notes: list[str]) -> Array:
    """Add up the durations of legs. A zero in the last row shows that each is to the next row."""
    durations = columns.values("duration", "s")
    to_next = durations[0] > 0 and durations[-1] == 0
    legs = durations[:-1] if to_next else durations[1:]
    for leg in np.flatnonzero((legs < _SHORTEST_STEP) | (np.cumsum(legs) > MAX_DURATION))[:1]:
        raise columns.table.error(
            leg + (not to_next),
            f"duration is {legs[leg]:g} s; legs take more than 0 s, and up to {MAX_DURATION:g} s "
            "in all; name a column of waits hold",
        )
    if to_next:
        notes.append("each duration is the time from its waypoint to the next")
    else:
        unused = f"; the first, {durations[0]:g} s, is not used" if durations[0] else ""
        notes.append(f"each duration is the time to its waypoint from the one before{unused}")
    return np.append(0, np.cumsum(legs))


def unused_clocks(columns: Columns) -> list[str]:
    """Return warnings of the unused columns that look like time, by their names or their values."""
    warnings = []
    for position in columns.unused():
        heading, cells = columns.headings[position], columns.table.texts(position)
        named = meaning(heading).unit in TIMES or _TIME_WORDS.search(" ".join(words_of(heading)))
        if (named and len(set(cells)) > 1) or _runs_like_a_clock(cells):
            label = shown(heading) if heading else position + 1
            warnings.append(
                f"warning: the column {label} looks like time, but is not used, so the path is "
                f"flown as fast as the limits allow; if it is seconds, --set "
                f"'trajectory.columns={{t: {position + 1}}}'"
            )
    return warnings[:3]


def _runs_like_a_clock(cells: list[str]) -> bool:
    """Tell times of day, and numbers that only rise and do not just count the rows."""
    if all(re.search(r"\d:\d\d", cell) for cell in cells):
        return True
    if len(cells) < 3 or not all(map(is_number, cells)):
        return False
    steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    return bool((steps > 0).all() and (steps != 1).any())
