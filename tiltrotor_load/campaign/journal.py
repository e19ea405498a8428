"""A campaign's folder: results as they come in, the gains, and the table made from them."""

import fcntl
import json
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from tiltrotor_load.campaign.manifest import MANIFEST, Manifest
from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.table import Result, Row, is_result, table_row, write_table
from tiltrotor_load.errors import InputError
from tiltrotor_load.results.folder import claim_folder
from tiltrotor_load.support.files import write_atomically

TABLE, JOURNAL = "results.csv", "journal.jsonl"


class Results:
    """The results in an open journal, which has a line for each flight."""

    def __init__(self, file: IO[bytes], plan: Plan) -> None:
        self._file, self._plan = file, plan
        self._offsets = np.full(len(plan), -1)
        offset = 0
        for line in file:
            if (number := self._run_of(line)) is not None:
                self._offsets[number] = offset
            offset += len(line)

    def _run_of(self, line: bytes) -> int | None:
        """Return a line's run. One that is damaged, or that a killed writer cut, has none."""
        try:
            result: Any = json.loads(line)
            number = result["run"]
        except (ValueError, LookupError, TypeError, RecursionError):
            return None
        is_run = isinstance(number, int) and 0 <= number < len(self._offsets)
        return number if is_run and is_result(result) else None

    @property
    def done(self) -> int:
        """How many runs have a result."""
        return int(np.count_nonzero(self._offsets >= 0))

    def remaining(self) -> Iterator[int]:
        """Yield the numbers of the runs that have none."""
        return map(int, np.flatnonzero(self._offsets < 0))

    def rows(self) -> Iterator[Row]:
        """Yield the table's rows, in the order of the runs."""
        for number in map(int, np.flatnonzero(self._offsets >= 0)):
            self._file.seek(self._offsets[number])
            yield table_row(self._plan, number, json.loads(self._file.readline()))


class Journal(Results):
    """Takes a folder for a campaign, to add results. Leaving the `with` block writes the table.

    Attributes:
        release: The release that flew the folder's results. If it is another, they are all there.
    """

    def __init__(self, folder: Path, plan: Plan, fingerprint: str) -> None:
        self._folder = folder
        if not (folder / JOURNAL).exists():
            claim_folder(folder, "campaign", marker=JOURNAL)
        file = (folder / JOURNAL).open("r+b")
        try:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{folder}: this campaign is running already") from None
            super().__init__(file, plan)
            self.release = self._claim(Manifest.of(plan, fingerprint))
        except BaseException:
            file.close()
            raise
        file.seek(max(0, file.tell() - 1))
        if file.read() not in (b"", b"\n"):  # end the line that a killed writer left unfinished
            file.write(b"\n")

    def _claim(self, wanted: Manifest) -> str:
        """Refuse a folder that has other results than those wanted. Return its release."""
        folder = self._folder
        found = Manifest.read(folder) if self.done or (folder / MANIFEST).exists() else wanted
        if not found.is_same_campaign(wanted):
            raise InputError(f"{folder} holds another campaign; choose another --out")
        if found.release == wanted.release:
            wanted.write(folder)
        elif self.done < len(self._plan):
            raise InputError(
                f"{folder}: another release ({found.release}) began this campaign and flew "
                f"{self.done} of its {len(self._plan)} flights, and the results of this one "
                f"({wanted.release}) may differ; finish it with that release, or choose another "
                "--out. `tiltrotor-load report` shows what the folder has"
            )
        return found.release

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, *_: object) -> None:
        with self._file:
            write_table(self._folder / TABLE, self._plan, self.rows)

    def add(self, number: int, result: Result) -> None:
        """Keep a run's result."""
        if "drawn" not in result:  # a flight that failed has no summary to tell it
            result = {**result, "drawn": self._plan.scenario(number).drawn}
        offset = self._file.seek(0, 2)
        self._file.write(json.dumps({"run": number, **result}).encode() + b"\n")
        self._file.flush()
        self._offsets[number] = offset

    def add_gain(self, key: str, design: str | Result) -> None:
        """Keep what `design_task` returned."""
        text = design if isinstance(design, str) else json.dumps(design)
        write_atomically(self._folder / "gains" / f"{key}.json", text)

    def gain(self, key: str) -> Result | None:
        """Return the document that `add_gain` kept, unless it is missing or damaged."""
        try:
            design = dict(json.loads((self._folder / "gains" / f"{key}.json").read_bytes()))
            return design if is_result(design) or np.isfinite(design["gain"]).all() else None
        except (OSError, ValueError, KeyError, TypeError):
            return None
