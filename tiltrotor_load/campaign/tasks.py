"""What a worker does. A task brings all that it needs, so workers share no folder."""

import re
import tempfile
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from tiltrotor_load.autopilot import parts
from tiltrotor_load.campaign.release import this_release
from tiltrotor_load.campaign.table import Result
from tiltrotor_load.errors import Aborted, TiltrotorError
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import anchored, as_document, with_files_beside
from tiltrotor_load.simulation.loop import fly
from tiltrotor_load.support.text import one_line

_LIBRARY = re.compile(r"-packages/(numpy|scipy|casadi)/")  # a line in these tells little
_Outcome = TypeVar("_Outcome")
_ONE_AT_A_TIME = threading.Lock()  # CasADi's expressions must not be built by two threads at once


class Parcel(NamedTuple):
    """A scenario as plain data, with the contents of the files that it names."""

    document: dict[str, Any]
    files: dict[str, bytes]
    originals: dict[str, str]  # the path that each has for the user
    release: str  # of the sender

    @classmethod
    def of(cls, scenario: Scenario) -> "Parcel":
        portable, files = with_files_beside(scenario)
        contents = {name: path.read_bytes() for name, path in files.items()}
        originals = {name: str(path) for name, path in files.items()}
        return cls(as_document(portable), contents, originals, this_release())


def _with_originals(text: str, parcel: Parcel, folder: str) -> str:
    """Put the user's paths in place of those of their copies in a folder, or of their names."""
    if not parcel.originals:
        return text
    names = "|".join(map(re.escape, parcel.originals))
    copy = rf"(?:{re.escape(folder)}/|(?<![\w./-]))({names})\b"
    return re.sub(copy, lambda found: parcel.originals[found[1]], text)


def failed(reason: str) -> Result:
    """Return the result of a run that could not be flown."""
    return {"status": "failed", "reason": reason}


def _attempted(parcel: Parcel, work: Callable[[Scenario], _Outcome]) -> _Outcome | Result:
    """Return what the work does or, whatever goes wrong with it, a failed result."""
    if parcel.release != this_release():
        raise Aborted(
            f"a worker has another release ({this_release()}) than the campaign "
            f"({parcel.release}); install the same on both"
        )
    with _ONE_AT_A_TIME, threadpool_limits(1), tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        for name, content in parcel.files.items():
            (folder / name).write_bytes(content)
        outcome = _caught(work, Scenario(**anchored(parcel.document, folder)))
    if isinstance(outcome, dict):
        outcome["reason"] = _with_originals(outcome["reason"], parcel, str(folder))
    return outcome


def _caught(work: Callable[[Scenario], _Outcome], scenario: Scenario) -> _Outcome | Result:
    try:
        return work(scenario)
    except TiltrotorError as error:
        return failed(str(error))
    except ImportError:
        raise  # the worker's installation is at fault, and the flight may yet be flown
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        frame = [each for each in frames if not _LIBRARY.search(each.filename)][-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        return failed(f"{type(error).__name__} at {place}: {one_line(str(error))[:500]}")


def design_task(parcel: Parcel) -> str | Result:
    """Return a gain file's contents, or the result of every run that needs that gain."""
    return _attempted(parcel, lambda scenario: parts.design_for(scenario).to_json())


def flight_task(parcel: Parcel, gain: list[list[float]] | None) -> Result:
    """Return a flight's summary."""

    def flown(scenario: Scenario) -> Result:
        controller = parts.build_controller(scenario, None if gain is None else np.array(gain))
        return fly(scenario, controller=controller).summary()

    return _attempted(parcel, flown)
