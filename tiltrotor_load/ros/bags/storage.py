"""Gets the serialised messages out of a rosbag2, even one whose recorder was killed."""

import re
import struct
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

_MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6  # MCAP's opcodes
_RECORD = struct.Struct("<BQ")  # opcode and length
_MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, times of recording and of publishing
_CHUNK_HEAD = struct.Struct("<QQQI")  # first and last time, size when unpacked, checksum

Stored = tuple[str, int, bytes]  # topic, time of recording (ns), and the serialised message


class Part(NamedTuple):
    """A whole bag, or one of its files."""

    types: Mapping[str, str]  # by topic
    messages: Callable[[set[str]], Iterator[Stored]]  # of some topics


def open_parts(bag: Path, stack: ExitStack, notes: list[str]) -> list[Part]:
    """Open a folder or a file until `stack` closes. What had to be worked round goes to `notes`."""
    try:
        return [_intact(bag, stack)]
    except Exception:  # each storage library has errors of its own
        files = [*bag.glob("*.mcap"), *bag.glob("*.db3")] if bag.is_dir() else [bag]
        if not files:
            raise
    if bag.is_dir() and not any(map(_is_cut, files)):
        notes.append("metadata.yaml is missing or does not describe the files; read them directly")
    parts = []
    for file in sorted(files, key=lambda each: re.sub(r"\d+", lambda n: n[0].zfill(9), each.name)):
        if _is_cut(file):
            notes.append(f"{file.name} is cut short; read what is whole of it")
            parts.append(_salvaged(file))
        else:
            parts.append(_intact(file, stack))
    return parts


def _intact(path: Path, stack: ExitStack) -> Part:
    from rosbags.rosbag2 import Reader

    reader: Any = stack.enter_context(Reader(path))

    def messages(topics: set[str]) -> Iterator[Stored]:
        if wanted := [each for each in reader.connections if each.topic in topics]:
            for connection, nanoseconds, data in reader.messages(wanted):
                yield connection.topic, nanoseconds, data

    return Part({each.topic: each.msgtype for each in reader.connections}, messages)


def _is_cut(file: Path) -> bool:
    """Tell whether a file begins as an MCAP does, and does not end so."""
    with file.open("rb") as stream:
        head, size = stream.read(len(_MAGIC)), stream.seek(0, 2)
        stream.seek(max(len(_MAGIC), size - len(_MAGIC)))
        is_empty = size == 0 and file.suffix == ".mcap"
        return is_empty or (head == _MAGIC and stream.read() != _MAGIC)


def _salvaged(file: Path) -> Part:
    """Read an MCAP from its start, without the index at its end that `rosbags` needs."""
    content = memoryview(file.read_bytes())[len(_MAGIC) :]
    schemas, channels, types = {0: ""}, {}, {}
    for opcode, body in _records(content):
        if opcode == _SCHEMA:
            schemas[_number(body, 0)] = _text(body, 2)
        elif opcode == _CHANNEL:
            channels[_number(body, 0)] = topic = _text(body, 4)
            types[topic] = schemas[_number(body, 2)]

    def messages(topics: set[str]) -> Iterator[Stored]:
        for opcode, body in _records(content):
            if opcode == _MESSAGE:
                channel, _, nanoseconds, _ = _MESSAGE_HEAD.unpack_from(body)
                if channels.get(channel) in topics:
                    yield channels[channel], nanoseconds, bytes(body[_MESSAGE_HEAD.size :])

    return Part(types, messages)


def _records(content: memoryview) -> Iterator[tuple[int, memoryview]]:
    """Yield the whole records, with each chunk replaced by those in it."""
    from rosbags.rosbag2.storage_mcap import DECOMPRESSORS

    while len(content) >= _RECORD.size:
        opcode, length = _RECORD.unpack_from(content)
        body, content = content[_RECORD.size :][:length], content[_RECORD.size + length :]
        if opcode == _CHUNK and len(body) >= _CHUNK_HEAD.size + 12:
            compression = _text(body, _CHUNK_HEAD.size)
            inner = body[_CHUNK_HEAD.size + 4 + len(compression) + 8 :]
            if not compression:
                yield from _records(inner)
            elif len(body) == length:
                size = _CHUNK_HEAD.unpack_from(body)[2]
                yield from _records(memoryview(DECOMPRESSORS[compression](bytes(inner), size)))
        elif len(body) == length:
            yield opcode, body


def _number(body: memoryview, offset: int, size: int = 2) -> int:
    return int.from_bytes(body[offset : offset + size], "little")


def _text(body: memoryview, offset: int) -> str:
    return bytes(body[offset + 4 :][: _number(body, offset, 4)]).decode(errors="replace")
