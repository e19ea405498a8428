"""What a worker does. A task brings all that it needs, so workers share no folder."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from tiltrotor_load.autopilot import parts
from tiltrotor_load.campaign.table import Result
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import anchored, with_files_beside
from tiltrotor_load.simulation.loop import fly

_ONE_AT_A_TIME = threading.Lock()  # CasADi's expressions must not be built by two threads at once


class Parcel(NamedTuple):
    """A scenario as plain data, with the contents of the files that it names."""

    document: dict[str, Any]
    files: dict[str, bytes]

    @classmethod
    def of(cls, scenario: Scenario) -> "Parcel":
        portable, files = with_files_beside(scenario)
        contents = {name: path.read_bytes() for name, path in files.items()}
        return cls(portable.model_dump(mode="json"), contents)


@contextmanager
def _unpacked(parcel: Parcel) -> Iterator[Scenario]:
    with _ONE_AT_A_TIME, threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        for name, content in parcel.files.items():
            Path(folder, name).write_bytes(content)
        yield Scenario(**anchored(parcel.document, Path(folder)))


def failed(reason: str) -> Result:
    """Return the result of a run that could not be flown."""
    return {"status": "failed", "reason": reason}


def design_task(parcel: Parcel) -> str | Result:
    """Return a gain file's contents, or the result of every run that needs that gain."""
    with _unpacked(parcel) as scenario:
        try:
            return parts.design_for(scenario).to_json()
        except TiltrotorError as error:
            return failed(str(error))


def flight_task(parcel: Parcel, gain: list[list[float]] | None) -> Result:
    """Return a flight's summary."""
    with _unpacked(parcel) as scenario:
        try:
            controller = parts.build_controller(scenario, None if gain is None else np.array(gain))
            return fly(scenario, controller=controller).summary()
        except TiltrotorError as error:
            return failed(str(error))
