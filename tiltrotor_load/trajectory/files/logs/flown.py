"""Reads the path that a log's vehicle flew."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array, wrap_angle
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files import frames
from tiltrotor_load.trajectory.files.logs.kinds import KINDS, Kind, Source
from tiltrotor_load.trajectory.files.logs.messages import Fields
from tiltrotor_load.trajectory.files.points import Points
from tiltrotor_load.trajectory.settings import (
    MAX_DISTANCE,
    MAX_DURATION,
    MAX_LOG_BYTES,
    MAX_SAMPLES,
    TrajectorySettings,
)

_RESTART = 5.0  # s by which a clock goes back when its autopilot starts again
_Rows = NDArray[np.intp]


def kind_of(first_bytes: bytes) -> Kind | None:
    """Return the kind of log that begins like this, if one does."""
    return next((kind for kind in KINDS if re.match(kind.first_bytes, first_bytes)), None)


def read_log(file: Path, kind: Kind, settings: TrajectorySettings, notes: list[str]) -> Points:
    """Return the best positions that a log has, or those that `trajectory.vehicle_id` names."""
    if settings.frame != "auto" or settings.columns is not None:
        raise InputError(
            f"this is {kind.name}, which gives its own frame and fields; leave trajectory.frame "
            "and trajectory.columns unset"
        )
    log, sources = _chosen(_messages(file, kind, notes), kind, settings.vehicle_id)
    source, given, valid = _best(log, sources, kind)
    clock = log[source.message][kind.clock[0]] * kind.clock[1]
    notes.append(f"{kind.name}: {', '.join(source.fields)} of {source.message}")
    if dropped := len(given) - len(valid):
        notes.append(f"dropped {dropped} of the messages, for having no position")
    rows, run = _one_run(clock, given, valid, notes)
    times = clock[rows] - clock[rows[0]]

    def error(row: int, cause: str) -> InputError:
        return InputError(f"{source.message} {rows[row] + 1}: {cause}")

    if times[-1] > MAX_DURATION:
        row = int(np.argmax(times > MAX_DURATION))
        raise error(row, f"time passes the limit of {MAX_DURATION:g} s; cut the log into parts")
    if source.datum == "origin":
        position = frames.to_enu(given[rows], "ned")
        notes.append("frame: north-east-down from the autopilot's origin, flown as (y, x, -z)")
        for row in np.flatnonzero(np.abs(position).max(axis=1) > MAX_DISTANCE)[:1]:
            raise error(row, f"the point is over {MAX_DISTANCE / 1000:g} km away")
    else:
        datum: frames.Datum = "sea" if source.datum == "sea" else "ground"
        position = frames.from_first_point(given[rows, :2], given[rows, 2], datum, error, notes)
    values = np.column_stack([position, _yaw(log, kind, clock[rows], run, notes)])
    return Points(values, (rows + 1).tolist(), times, recorded=True, place_name=source.message)


def _messages(file: Path, kind: Kind, notes: list[str]) -> dict[int, dict[str, Fields]]:
    if file.stat().st_size > MAX_LOG_BYTES:
        raise InputError(f"the log is above the limit of {MAX_LOG_BYTES / 2**30:g} GiB")
    names = {each.message for each in kind.sources} | {each.message for each in kind.headings}
    try:
        with _collecting_output() as output, np.errstate(invalid="ignore"):
            by_vehicle, damaged = kind.read(file, names)
    except ImportError as error:
        raise InputError(
            f"this is {kind.name}, which needs {str(error.name).partition('.')[0]} from the extra "
            '`logs`; run in the checkout: pip install ".[logs]"'
        ) from None
    except Exception as error:  # the libraries raise whatever a damaged file leads to
        raise InputError(
            f"this is {kind.name}, but it is damaged or cut short ({shown(error, 80)})"
        ) from None
    if damaged or output:
        notes.append("warning: parts of the log are damaged, and are left out")
    return by_vehicle


@contextmanager
def _collecting_output() -> Iterator[bytearray]:
    """Keep back the libraries' complaints: a line for each damaged byte, partly from C."""
    output = bytearray()
    sys.stderr.flush()
    with tempfile.TemporaryFile("w+") as sink, redirect_stdout(sink), redirect_stderr(sink):
        terminal = os.dup(2)
        os.dup2(sink.fileno(), 2)
        try:
            yield output
        finally:
            os.dup2(terminal, 2)
            os.close(terminal)
        sink.flush()
        output += os.pread(sink.fileno(), 200, 0)


def _chosen(
    by_vehicle: dict[int, dict[str, Fields]], kind: Kind, wanted: str | int | None
) -> tuple[dict[str, Fields], list[Source]]:
    """Return one vehicle's messages, and the sources to try. `wanted` names either."""
    named = [each for each in kind.sources if each.message.lower() == str(wanted).lower()]
    sources = named or list(kind.sources)
    logs = {
        str(system): log
        for system, log in sorted(by_vehicle.items())
        if any(each.message in log for each in sources)
    }
    if wanted is not None and not named:
        if str(wanted) not in logs:
            known = [
                *(name for name in logs if name != "0"),
                *dict.fromkeys(each.message for each in sources),
            ]
            raise InputError(
                f"trajectory.vehicle_id is {shown(wanted)}; choose one of {', '.join(known)}"
            )
        return logs[str(wanted)], sources
    if len(logs) > 1:
        raise InputError(
            f"the log holds several vehicles (system {', '.join(logs)}); choose one with "
            "--set trajectory.vehicle_id=ID"
        )
    return next(iter(logs.values()), {}), sources


def _best(log: dict[str, Fields], sources: list[Source], kind: Kind) -> tuple[Source, Array, _Rows]:
    """Return the first source that has a position, its values, and the rows that are valid."""
    for source in sources:
        fields = log.get(source.message, {})
        if not fields.keys() >= {*source.fields, kind.clock[0]}:
            continue
        given = np.column_stack([fields[name] for name in source.fields]) * source.units
        valid = np.isfinite(given).all(axis=1)
        for name, least in source.valid:
            valid &= fields.get(name, least) >= least
        if source.datum != "origin":
            valid &= frames.has_fix(given[:, :2], recorded=True)
        if valid.any():
            return source, given, np.flatnonzero(valid)
    names = ", ".join(dict.fromkeys(source.message for source in sources))
    raise InputError(f"this is {kind.name}, but it holds no valid position in {names}")


def _runs(clock: Array) -> _Rows:
    """Return how often the autopilot has started again, at each message."""
    return np.cumsum(np.diff(clock, prepend=clock[:1]) < -_RESTART)


def _advancing(clock: Array, rows: _Rows) -> _Rows:
    """Leave out the messages that came twice, or after a later one."""
    return rows[np.diff(np.maximum.accumulate(clock[rows]), prepend=-np.inf) > 1e-6]


def _one_run(clock: Array, given: Array, valid: _Rows, notes: list[str]) -> tuple[_Rows, int]:
    """Return the rows of the run in which the height varies most, and that run's number."""
    runs = _runs(clock)[valid]
    parts = np.split(valid, np.flatnonzero(np.diff(runs)) + 1)
    part = max(parts, key=lambda rows: np.ptp(given[rows, 2]))
    if len(parts) > 1:
        notes.append(
            f"warning: the clock starts again, which divides the log into {len(parts)} parts; the "
            f"one that climbs most is flown, from message {part[0] + 1} to {part[-1] + 1}"
        )
    rows = _advancing(clock, part)
    if len(rows) < len(part):
        notes.append(f"dropped {len(part) - len(rows)} of the messages, for repeating a time")
    return rows[:: -(-len(rows) // MAX_SAMPLES)], int(_runs(clock)[rows[0]])


def _yaw(log: dict[str, Fields], kind: Kind, times: Array, run: int, notes: list[str]) -> Array:
    """Return a continuous yaw (rad) at these times of a run, or zeros if the log has none."""
    for message, field, unit in kind.headings:
        fields = log.get(message, {})
        if not fields.keys() >= {field, kind.clock[0]}:
            continue
        clock, bearing = fields[kind.clock[0]] * kind.clock[1], fields[field] * unit
        known = np.abs(bearing) < 2 * np.pi + 0.01  # MAVLink's 65535 is none
        rows = _advancing(clock, np.flatnonzero(known & (_runs(clock) == run)))
        if len(rows):
            notes.append(f"yaw is from {field} of {message}")
            yaw = frames.yaw_of_bearing(np.interp(times, clock[rows], np.unwrap(bearing[rows])))
            return np.asarray(yaw + wrap_angle(yaw[0]) - yaw[0])
    return np.zeros(len(times))
