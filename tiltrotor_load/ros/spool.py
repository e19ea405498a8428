"""Records a flight of any length in constant memory."""

import json
from pathlib import Path

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.results import folder as run_folder
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.log import FlightLog
from tiltrotor_load.support.files import write_atomically


class SpoolingWriter(run_folder.RunWriter):
    """Once a log has `kept_steps`, moves its rows to flight.csv and forgets them.

    From then on summary.json describes only the first steps, until `finish` reads them all back.
    """

    def __init__(self, folder: Path, kept_steps: float) -> None:
        super().__init__(folder)
        self._run, self._kept_steps, self._is_spooling = folder, kept_steps, False
        self._steps = 0  # that are on disk alone

    def save_if_due(self, flight: Flight) -> None:
        if self._is_spooling:
            self._spool(flight)
        elif len(flight.log) < self._kept_steps:
            super().save_if_due(flight)
        else:
            self.save(flight)
            self._steps = len(flight.log)
            flight.log, self._is_spooling = FlightLog(), True

    def finish(self, flight: Flight) -> None:
        """Write the rest of the log, and a summary of the whole of it."""
        if not self._is_spooling:
            return self.save(flight)
        self._spool(flight)
        # Reading a long log back can take more time than the node is given, so first the ending.
        ending = flight.summary() | {"steps": self._steps, "provisional": True}
        write_atomically(self._run / run_folder.SUMMARY, json.dumps(ending, indent=2) + "\n")
        flight.log = run_folder.read_run(self._run).log
        run_folder.write_summary(flight, self._run)

    def _spool(self, flight: Flight) -> None:
        path = self._run / run_folder.LOG
        try:
            with path.open("a", encoding="ascii") as file:
                np.savetxt(file, flight.log.rows, fmt="%.10g", delimiter=",")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        self._steps += len(flight.log)
        flight.log = FlightLog()
