"""Reads a bag's sensor, command, truth and reference topics, and sorts them into steps."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.bags.writing import typestore
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.sensors import SensorMessages
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.settings import MAX_DURATION

SOURCES = {
    **topics.SENSORS,
    "command": topics.COMMAND,
    "truth": topics.TRUTH,
    "reference": topics.REFERENCE,
    "estimate": topics.ESTIMATE,
}
Step = dict[str, Any]  # what each source gave at one step


def read_steps(bag: Path, scenario: Scenario, remap: Mapping[str, str]) -> list[Step]:
    """Return the steps from the first command to the last. Each message goes to the nearest."""
    stamped = _read(bag, scenario, remap)
    step, times = scenario.step, np.array([time for time, _ in stamped["command"]])
    if np.ptp(times) > MAX_DURATION:
        raise InputError(f"{bag}: its commands span more than the limit of {MAX_DURATION:g} s")
    # The grid of steps is laid where the commands are on average, so no one stamp's jitter counts.
    phase = np.angle(np.exp(2j * np.pi * (times - times.min()) / step).sum())
    start = times.min() + phase / (2 * np.pi) * step
    steps: list[Step] = [{} for _ in range(round((times.max() - start) / step) + 1)]
    for name, values in stamped.items():
        for time, value in sorted(values, key=lambda each: each[0]):
            if 0 <= (index := round((time - start) / step)) < len(steps):
                steps[index][name] = value
    if not any(name in each for each in steps for name in topics.SENSORS):
        raise InputError(f"{bag}: no sensor sample is stamped within the commands' time")
    return steps


def _read(
    bag: Path, scenario: Scenario, remap: Mapping[str, str]
) -> dict[str, list[tuple[float, Any]]]:
    sensors = SensorMessages(scenario.sensors)
    decoders: dict[str, Callable[[Any], Any]] = {
        **{name: partial(sensors.decode, name) for name in topics.SENSORS},
        "command": states.decode_command,
        "truth": states.decode_truth,
        "reference": lambda message: states.decode_reference(message).position,
        "estimate": lambda message: states.decode_estimate(message)[0].state,
    }
    stamped: dict[str, list[tuple[float, Any]]] = {name: [] for name in SOURCES}
    for name, received, message in _messages(bag, remap):
        time, value = states.time_of(message), decoders[name](message)
        time = received if time == 0 and received > MAX_DURATION else time  # it was never stamped
        if name == "reference":
            stamped[name] += [(time + n * scenario.step, row) for n, row in enumerate(value)]
        elif name != "command" or math.isfinite(value.sum()):
            stamped[name].append((time, value))
    if not stamped["command"]:
        raise InputError(f"{bag}: no command gives an effort for each of the four inputs by name")
    return stamped


def _messages(bag: Path, remap: Mapping[str, str]) -> Iterator[tuple[str, float, Any]]:
    """Yield each wanted message, with its source's name and the time at which it was recorded."""
    from rosbags.rosbag2 import Reader

    store = typestore()
    try:
        with Reader(bag) as reader:
            names = _chosen(bag, {c.topic: c.msgtype for c in reader.connections}, remap)
            wanted = [connection for connection in reader.connections if connection.topic in names]
            for connection, nanoseconds, data in reader.messages(wanted):
                message = store.deserialize_cdr(data, connection.msgtype)
                yield names[connection.topic], nanoseconds * 1e-9, message
    except InputError:
        raise
    except Exception as error:  # each storage library has errors of its own
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{bag}: this is no readable rosbag2: {cause}") from None


def _chosen(bag: Path, types: Mapping[str, str], remap: Mapping[str, str]) -> dict[str, str]:
    """Return the source of each topic that is used. A namespace needs no remapping."""
    if unknown := [name for name in remap if name not in SOURCES]:
        raise InputError(f"--remap {shown(unknown[0])}: the names are {', '.join(SOURCES)}")
    names, listing = {}, ", ".join(sorted(types)) or "no topics"
    for name, topic in SOURCES.items():
        full = "/" + remap.get(name, topic.name).lstrip("/")
        found = [each for each in types if f"/{each.lstrip('/')}" == full]
        if not found and name not in remap:
            found = [each for each in types if each.endswith(full)]
        if len(found) > 1 or (not found and (name in remap or name == "command")):
            problem = "several topics end in" if found else "there is no topic"
            raise InputError(
                f"{bag}: {problem} {full}; use --remap {name}=TOPIC with one of {listing}"
            )
        for each in found:
            if types[each] != topic.type:
                raise InputError(f"{bag}: {each} is {types[each]}, but {name} needs {topic.type}")
            names[each] = name
    if not set(names.values()) & set(topics.SENSORS):
        raise InputError(f"{bag}: it has no sensor topic; use --remap imu=TOPIC with {listing}")
    return names
