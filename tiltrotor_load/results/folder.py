"""Run folders: writing one while the flight runs, and reading one back."""

import io
import itertools
import json
import math
import shutil
import time
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.results.flight import FORMAT_VERSION, Flight
from tiltrotor_load.results.log import COLUMNS, OPTIONAL_COLUMNS, FlightLog
from tiltrotor_load.results.own_parts import REFERENCE, OwnParts
from tiltrotor_load.scenario import Scenario, load_scenario
from tiltrotor_load.scenario.documents import to_yaml
from tiltrotor_load.scenario.loading import as_document, with_files_beside
from tiltrotor_load.support.files import replacing, write_atomically

SCENARIO, SUMMARY, LOG, REPORT = "scenario.yaml", "summary.json", "flight.csv", "report.html"
BAG = "bag"
_NAMED = "# Flown as "  # begins scenario.yaml, before the name that the scenario was given by
_ROW_FORMAT = ",".join(["%.10g"] * len(COLUMNS)) + "\n"
_SAVE_PERIOD = 0.5  # s of wall time, at least, between saves of a running flight


def check_unused(folder: Path | None) -> None:
    """Refuse a place where a run would overwrite or mix with something."""
    try:
        used = folder and folder.exists() and (not folder.is_dir() or any(folder.iterdir()))
    except OSError as error:
        raise InputError(f"cannot use {folder}: {error.strerror}") from None
    if used:
        raise InputError(f"{folder} exists and is not an empty folder; choose another --out")


def claim_folder(folder: Path | None, name: str, marker: str = SCENARIO) -> Path:
    """Take an unused folder, by default a new one in runs/, by creating its `marker` file."""
    check_unused(folder)
    stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
    for attempt in itertools.count(1):
        chosen = folder or Path("runs", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            chosen.mkdir(parents=True, exist_ok=True)
            (chosen / marker).touch(exist_ok=False)
            break
        except OSError as error:
            if folder or not (chosen / marker).exists():
                raise InputError(f"cannot write to {chosen}: {error.strerror}") from None
    return chosen


def start_run(
    folder: Path | None, name: str, scenario: Scenario, own: OwnParts | None = None
) -> Path:
    """Claim a run folder, and make it readable at once: a flight of no steps, not yet ended."""
    folder, own = claim_folder(folder, name), own or OwnParts()
    portable, files = with_files_beside(scenario)
    for copy, original in files.items():
        with replacing(folder / copy) as temporary:
            shutil.copyfile(original, temporary)
    if own.path is not None:
        write_atomically(folder / REFERENCE, own.table())
        portable = portable.model_copy(
            update={"trajectory": own.reading_the_table(portable.trajectory)}
        )
    heading = f"{_NAMED}{json.dumps(name)}\n" if name else ""
    write_atomically(folder / SCENARIO, heading + own.remarks() + to_yaml(as_document(portable)))
    RunWriter(folder).save(Flight(scenario))
    return folder


def save_run(flight: Flight, folder: str | Path) -> None:
    """Write a flight's scenario.yaml, flight.csv and summary.json to a new run folder.

    If objects were given to `fly`, scenario.yaml says so at its top, and summary.json under
    `not_repeatable`. A trajectory among them is sampled into reference.csv, which scenario.yaml
    then names.

    Args:
        flight: From `fly`.
        folder: It must be absent or empty. `tiltrotor-load report` makes a report of it.

    Raises:
        InputError: The folder is in use, or cannot be written.
    """
    RunWriter(start_run(Path(folder), "", flight.scenario, flight.own)).save(flight)


def scenario_name(folder: Path) -> str:
    """Return the name that a run's scenario was given by, or nothing if it is not known."""
    try:
        first = (folder / SCENARIO).read_text("utf-8").partition("\n")[0]
        return str(json.loads(first.removeprefix(_NAMED))) if first.startswith(_NAMED) else ""
    except (OSError, ValueError):
        return ""


def is_waiting(folder: Path, scenario: Scenario) -> bool:
    """Tell whether `start_run` began this scenario's run there, and nothing has been flown."""
    try:
        flight = read_run(folder)
    except InputError:
        return False
    return flight.is_running and not len(flight.log) and flight.scenario == scenario


def saved_steps(folder: Path) -> int:
    """Return how many steps a running flight has saved."""
    try:
        return int(json.loads((folder / SUMMARY).read_bytes())["steps"])
    except (OSError, ValueError):
        return 0


class RunWriter:
    """Keeps a run folder up to date. The log grows by whole rows; the summary is replaced."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._written = folder, 0
        self._next_save = time.monotonic() + _SAVE_PERIOD
        write_atomically(folder / LOG, ",".join(COLUMNS) + "\n")

    def save_if_due(self, flight: Flight) -> None:
        """Save now and then, so that even a killed flight leaves most of its log."""
        if time.monotonic() >= self._next_save:
            self.save(flight)

    def save(self, flight: Flight) -> None:
        """Write the new steps, and the summary."""
        try:
            with (self._folder / LOG).open("a", encoding="ascii") as file:
                for row in flight.log.rows[self._written :]:
                    file.write(_ROW_FORMAT % tuple(row.tolist()))
        except OSError as error:
            raise InputError(f"cannot write {self._folder / LOG}: {error.strerror}") from None
        self._written, began = len(flight.log), time.monotonic()
        write_summary(flight, self._folder)
        # A summary costs more as the log grows; spacing saves by that cost keeps the total linear.
        self._next_save = began + max(_SAVE_PERIOD, 50 * (time.monotonic() - began))


def write_summary(flight: Flight, folder: Path) -> None:
    """Replace a run folder's summary."""
    write_atomically(folder / SUMMARY, json.dumps(flight.summary(), indent=2) + "\n")


def read_run(folder: str | Path) -> Flight:
    """Read a run folder, finished or not.

    Returns:
        The flight. If its log has lost steps, it is `aborted`, and its reason says that it is
        incomplete.

    Raises:
        InputError: It is no run folder, is damaged, or has a newer format.
    """
    folder = Path(folder)
    path = folder / SUMMARY
    try:
        summary = json.loads(path.read_bytes())
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: its format_version needs a newer tiltrotor_load")
        status: Any = str(summary["status"])
        reason, steps = str(summary["reason"]), int(summary["steps"])
        faults, dropouts = (list(map(_event, summary[key])) for key in ("faults", "dropouts"))
        version = summary.get("gazebo_version") and str(summary["gazebo_version"])
        events = list(map(_event, summary.get("events", [])))
        own = {str(k): str(v) for k, v in dict(summary.get("not_repeatable", {})).items()}
        timing = {str(k): float(v) for k, v in dict(summary.get("step_time_ms") or {}).items()}
        path = folder / LOG  # read second: a running flight's log is never behind its summary
        log = _read_log(path)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{folder} is not a run folder: {path.name}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {type(error).__name__}: {error}") from None
    if len(log) > steps and status == "completed":
        raise InputError(f"{path} is damaged: it has {len(log)} steps, and {SUMMARY} has {steps}")
    if len(log) < steps:
        ending = f" (the flight itself: {status}, {reason})" if reason else ""
        status = "aborted"
        reason = (
            f"the run is incomplete: {LOG} has only {len(log)} of the {steps} steps in {SUMMARY}, "
            f"and all figures are of those{ending}"
        )
    return Flight(
        load_scenario(folder / SCENARIO),
        log,
        status,
        reason,
        faults,
        dropouts,
        events=events,
        gazebo_version=version,
        own=OwnParts(own),
        stored_step_time=timing or None,
    )


def _event(stored: dict[str, Any]) -> dict[str, Any]:
    if not math.isfinite(seconds := float(stored["time"])):
        raise ValueError(f"an event has the time {seconds}")
    return {**stored, "time": seconds}


def _read_log(path: Path) -> FlightLog:
    header, _, body = path.read_bytes().partition(b"\n")
    body = body[: body.rfind(b"\n") + 1]  # a killed writer may leave half a row
    names = header.decode("utf-8-sig").strip().split(",")
    if missing := [name for name in COLUMNS if name not in (*names, *OPTIONAL_COLUMNS)]:
        raise InputError(f"{path}: the column {missing[0]} is missing")
    if not body.strip():
        return FlightLog()
    order = [names.index(name) if name in names else 0 for name in COLUMNS]
    rows = np.loadtxt(io.BytesIO(body), delimiter=",", usecols=order, ndmin=2)
    rows[:, [name not in names for name in COLUMNS]] = np.nan
    return FlightLog(rows)
