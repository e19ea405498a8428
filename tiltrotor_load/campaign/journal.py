"""A campaign's folder: results as they come in, the gains, and the table made from them."""

import fcntl
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.table import Result, Row, table_row, write_table
from tiltrotor_load.errors import InputError
from tiltrotor_load.results.folder import claim_folder
from tiltrotor_load.support.files import write_atomically

FORMAT_VERSION = 1
TABLE, JOURNAL, _MANIFEST = "results.csv", "journal.jsonl", "campaign.json"


class Journal:
    """Each result is appended as one line. Leaving the `with` block writes the table."""

    def __init__(self, folder: Path, plan: Plan, fingerprint: str) -> None:
        self._folder, self._plan = folder, plan
        manifest = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint}
        if not (folder / JOURNAL).exists():
            claim_folder(folder, "campaign", marker=JOURNAL)
        self._file = (folder / JOURNAL).open("r+b")
        try:
            self._claim(manifest)
        except BaseException:
            self._file.close()
            raise
        self._offsets = np.full(len(plan), -1)
        self._index()

    def _claim(self, manifest: dict[str, Any]) -> None:
        path = self._folder / _MANIFEST
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            found = json.loads(path.read_bytes()) if path.exists() else manifest
            same = all(found[key] == value for key, value in manifest.items())
        except BlockingIOError:
            raise InputError(f"{self._folder}: this campaign is running already") from None
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path} is damaged; choose another --out") from None
        if not same:
            raise InputError(f"{self._folder} holds another campaign; choose another --out")
        settings = self._plan.settings.model_dump(mode="json")
        write_atomically(path, json.dumps({**manifest, "campaign": settings}, indent=2) + "\n")

    def _index(self) -> None:
        """Find the results. A line that a killed writer left unfinished is flown again."""
        offset, line = 0, b"\n"
        for line in self._file:
            try:
                self._offsets[json.loads(line)["run"]] = offset
            except (ValueError, LookupError, TypeError):
                continue
            finally:
                offset += len(line)
        if not line.endswith(b"\n"):
            self._file.write(b"\n")

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, *_: object) -> None:
        with self._file:
            write_table(self._folder / TABLE, self._plan, self.rows)

    @property
    def done(self) -> int:
        """How many runs have a result."""
        return int(np.count_nonzero(self._offsets >= 0))

    def remaining(self) -> Iterator[int]:
        """Yield the numbers of the runs that have none."""
        return map(int, np.flatnonzero(self._offsets < 0))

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
        """Return the document that `add_gain` kept, if any."""
        try:
            return dict(json.loads((self._folder / "gains" / f"{key}.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def rows(self) -> Iterator[Row]:
        """Yield the table's rows, in the order of the runs."""
        for number in map(int, np.flatnonzero(self._offsets >= 0)):
            self._file.seek(self._offsets[number])
            yield table_row(self._plan, number, json.loads(self._file.readline()))
