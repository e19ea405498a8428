"""Keeps the rows of one vehicle, of a table that may hold several."""

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files.tables.columns import Columns

_ROW_IDS = 1  # the rank of a plain `id`, which may number waypoints as well as vehicles


def keep_one_vehicle(columns: Columns, wanted: str | int | None, axes: tuple[str, ...]) -> None:
    """Drop the other vehicles' rows. `axes` are the quantities that give a position."""
    if "id" not in columns:
        if wanted is not None and not columns.chose_vehicle:
            raise InputError("trajectory.vehicle_id is set, but the file has no id column")
        return
    table, labels = columns.table, columns.labels("id")
    distinct = list(dict.fromkeys(labels))
    listing = ", ".join(shown(label) for label in distinct[:8])
    if wanted is not None and not columns.chose_vehicle:
        if str(wanted) not in distinct:
            raise InputError(f"trajectory.vehicle_id is {shown(wanted)}; the file has {listing}")
        table.keep(row for row, label in enumerate(labels) if label == str(wanted))
    elif 1 < len(distinct) < len(labels):  # where no id repeats, they only number the rows
        positions = [table.numbers(columns.column(axis).position, axis) for axis in axes]
        each_is_a_place = len(set(zip(labels, *positions, strict=True))) == len(distinct)
        if not (each_is_a_place and columns.column("id").meaning.rank == _ROW_IDS):
            raise table.error(
                labels.index(distinct[1]),
                f"the file holds several vehicles (id {listing}); "
                "choose one with --set trajectory.vehicle_id=ID",
            )
