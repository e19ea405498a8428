"""Takes messages out of a log, with pyulog and pymavlink from the extra `logs`."""

import mmap
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tiltrotor_load.support.arrays import Array

# The start of a frame of MAVLink 1 or 2 that holds ATTITUDE, LOCAL_POSITION_NED or
# GLOBAL_POSITION_INT. Searching for these passes over damage, and the checksum tells the real ones.
_FRAME = re.compile(
    rb"(?=\xfe\x1c...[\x1e\x20\x21]|\xfd[\x01-\x1c][\x00\x01]....[\x1e\x20\x21]\x00\x00)", re.DOTALL
)
_SIGNATURE_BYTES = 13

Fields = dict[str, Array]


class Messages(NamedTuple):
    """The fields of each kind of message by vehicle, and whether the library met damage."""

    by_vehicle: dict[int, dict[str, Fields]]
    damaged: bool = False


def of_ulog(file: Path, names: Collection[str]) -> Messages:
    """Return the first instance of each of these topics."""
    from pyulog import ULog

    with file.open("rb") as stream:
        log = ULog(stream, list(names))
    topics = {
        topic.name: {name: values.astype(float) for name, values in topic.data.items()}
        for topic in sorted(log.data_list, key=lambda topic: -topic.multi_id)
    }
    return Messages({0: topics}, log.file_corruption)


def of_dataflash(file: Path, names: Collection[str]) -> Messages:
    """Return these messages of ArduPilot's log, binary or text: of its first GPS and filter."""
    from pymavlink import DFReader

    with file.open("rb") as stream:
        is_text = stream.read(3) == b"FMT"
    log = (DFReader.DFReader_text if is_text else DFReader.DFReader_binary)(str(file))
    rows = defaultdict(list)
    try:
        while (message := log.recv_match(type=set(names))) is not None:
            row = message.to_dict()
            if row.get("I", row.get("C", 0)) == 0:
                rows[message.get_type()].append(row)
    finally:
        log.filehandle.close()
    return Messages({0: {name: _fields(each) for name, each in rows.items()}})


def of_telemetry(file: Path, names: Collection[str]) -> Messages:
    """Return these messages of a ground station's log, by their system's number."""
    from pymavlink.dialects.v20 import common

    link = common.MAVLink(None)
    rows: dict[int, dict[str, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for start in [found.start() for found in _FRAME.finditer(data)]:
            marker, length, flags = data[start : start + 3]
            length += 8 if marker == 0xFE else 12 + _SIGNATURE_BYTES * flags
            try:
                message = link.decode(bytearray(data[start : start + length]))
            except common.MAVError:
                continue
            if message.get_type() in names:
                rows[message.get_srcSystem()][message.get_type()].append(message.to_dict())
    return Messages(
        {
            system: {name: _fields(each) for name, each in kinds.items()}
            for system, kinds in rows.items()
        }
    )


def _fields(rows: Iterable[dict[str, Any]]) -> Fields:
    rows = list(rows)
    names = [name for name, value in rows[0].items() if isinstance(value, int | float)]
    return {name: np.array([row[name] for row in rows], dtype=float) for name in names}
