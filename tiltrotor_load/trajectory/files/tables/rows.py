"""Drops the rows of a table that are no points of its path: totals, and those without a fix."""

import re

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files import frames
from tiltrotor_load.trajectory.files.tables.columns import Columns
from tiltrotor_load.trajectory.files.tables.exporters import ARDUPILOT
from tiltrotor_load.trajectory.files.tables.headings import words_of
from tiltrotor_load.trajectory.files.tables.table import Table

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?|σ"
    r"|average|avg|mean|median|mittelwert|moyenne)( ?\(.*\))?[ :=.]*",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"(min(imum)?|max(imum)?|count|std ?(dev)?)[ :=.]*", re.IGNORECASE)
# The least value at which a receiver has a fix, by the last words of its column's heading.
_LEAST_WITH_A_FIX = {
    "fixtype": 2, "fix": 1, "gpsfix": 1, "fixquality": 1, "statusstatus": 0, "sats": 1, "nsats": 1,
    "satellites": 1, "satellitesvisible": 1, "satellitesused": 1, "numsv": 1,
}  # fmt: skip


def drop_totals(table: Table, notes: list[str]) -> None:
    """Drop the rows at the end that a spreadsheet's user has labelled as totals or averages."""
    kept, labels = len(table.rows), list[str]()
    while kept > 1:
        cells = table.rows[kept - 1]
        label = next((c for c in cells if _TOTAL.fullmatch(c) or _STATISTIC.fullmatch(c)), None)
        if label is None or label in table.rows[0]:
            break
        kept, labels = kept - 1, [label, *labels]
    if len(labels) > 1 or any(map(_TOTAL.fullmatch, labels)):  # a waypoint may be named Max
        notes.append(
            f"dropped {len(labels)} of the rows, for summing up the others; the first is line "
            f"{table.lines[kept]}, {shown(labels[0])}"
        )
        table.keep(range(kept))


def check_for_total(table: Table, position: Array, notes: list[str]) -> None:
    """Warn of a last row that has no such label, but is the sum of the others."""
    *others, last = position
    adds_up = np.allclose(np.sum(others, axis=0), last, rtol=1e-3, atol=0)
    if len(others) > 1 and adds_up and (np.count_nonzero(others, axis=0) > 1).sum() > 1:
        notes.append(
            f"warning: line {table.lines[-1]} is the sum of the rows above it, and is flown; "
            "if it is a row of totals, remove it"
        )


def drop_rows_without_position(columns: Columns, axes: tuple[str, ...], notes: list[str]) -> None:
    """A log has such rows for its other topics, and where it lost its target or its GPS fix."""
    table = columns.table
    positions = [columns.column(axis).position for axis in axes]
    filled = np.array([table.present(position) for position in positions])
    if columns.exporter is not None:
        present = filled.all(axis=0)
    else:
        present = filled[:2].any(axis=0) | (axes[0] != "lat")
    horizontal = np.column_stack(
        [table.numbers(positions[at], axes[at], optional=True) for at in (0, 1)]
    )
    if axes[0] == "lat":
        present &= frames.has_fix(horizontal, recorded=columns.exporter is not None)
        present &= _fix_reported(columns)
    elif frames.is_on_a_grid(horizontal[horizontal.any(axis=1) & present]):
        present &= horizontal.any(axis=1)
    if not present.any():
        raise columns.header_error(
            "no row has a position: they are all empty, NaN or without a fix"
        )
    if not present.all():
        notes.append(
            f"dropped {np.count_nonzero(~present)} of the rows, for having no position; "
            f"the first is line {table.lines[int(present.argmin())]}"
        )
        table.keep(np.flatnonzero(present))


def _fix_reported(columns: Columns) -> NDArray[np.bool_]:
    """Tell the rows in which no column denies a fix. One that always does is taken for unset."""
    least = _LEAST_WITH_A_FIX | ({"status": 3} if columns.exporter == ARDUPILOT else {})
    reported = np.ones(len(columns.table.rows), dtype=bool)
    for position, heading in enumerate(columns.headings):
        endings = {"".join(words_of(heading)[-count:]) for count in (1, 2)}
        for limit in (least[name] for name in endings & least.keys()):
            cells = columns.table.texts(position)
            denied = np.array(
                [bool(re.fullmatch(r"-?\d{1,3}", c)) and int(c) < limit for c in cells]
            )
            reported &= ~denied | denied.all()
    return reported
