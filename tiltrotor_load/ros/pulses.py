"""A file for each node, by which the process that started it knows how it fares without ROS.

The node touches it with each heartbeat, and writes into it how the flight ended.
"""

import time
from contextlib import suppress
from pathlib import Path

from tiltrotor_load.ros.graph import STALL_TIME, START_TIMEOUT
from tiltrotor_load.support.files import write_atomically

_OWN_PAUSE = 2.5  # s between two looks that show that the watcher itself was held up
_LAG = 2.0  # s behind the others' pulses, two heartbeats, at which a node is blamed for a failure


def beat(folder: Path, name: str) -> None:
    """Show that a node lives."""
    with suppress(OSError):  # the folder goes with its owner, which the node notices otherwise
        (folder / f"{name}.pulse").touch()


def note_failure(folder: Path, name: str, reason: str) -> None:
    """Say why the flight has failed, as far as a node knows."""
    if folder.is_dir():
        write_atomically(folder / f"{name}.pulse", reason)


class PulseWatch:
    """Watches the files of some nodes. Call `stalled` about once a second."""

    def __init__(self, folder: Path, names: list[str]) -> None:
        self._files = {name: folder / f"{name}.pulse" for name in names}
        self._began = self._looked = time.monotonic()
        self._changes: dict[str, tuple[int, float]] = {}  # each file's time, and when it was new

    def failure(self) -> str:
        """Return why the flight has failed, if a node has said so.

        A vehicle falls sooner than a stall is certain, so a node that has been silent while the
        others went on is named first.
        """
        times = {name: file.stat().st_mtime for name, file in self._files.items() if file.exists()}
        names = sorted(times, key=times.__getitem__)
        reasons = (self._files[name].read_text(encoding="utf-8") for name in names)
        reason = next(filter(None, reasons), "")
        if reason and times[names[-1]] - times[names[0]] > _LAG:
            return f"the {names[0]} node stalled; {reason}"
        return reason

    def stalled(self) -> str:
        """Say which node has stalled or has never started, if one has."""
        now, last_look = time.monotonic(), self._looked
        self._looked = now
        if now - last_look > _OWN_PAUSE:
            self._changes.clear()
        for name, file in self._files.items():
            if not file.exists():
                if now - self._began > START_TIMEOUT:
                    return f"the {name} node did not start within {START_TIMEOUT:g} s"
            elif (touched := file.stat().st_mtime_ns) != self._changes.get(name, (None,))[0]:
                self._changes[name] = touched, now
            elif now - self._changes[name][1] > STALL_TIME:
                return f"the {name} node stalled: no heartbeat for {STALL_TIME:g} s"
        return ""
