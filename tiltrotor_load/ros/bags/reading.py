"""Reads a bag's sensor, command, truth and reference topics, and lays a grid of steps on them."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.ros import topics
from tiltrotor_load.ros.bags.storage import open_parts
from tiltrotor_load.ros.bags.writing import typestore
from tiltrotor_load.ros.lockstep import on_grid
from tiltrotor_load.ros.messages import states
from tiltrotor_load.ros.messages.sensors import SensorMessages, missing_parts
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.surroundings import moves_to_the_first_fixes
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.settings import MAX_DURATION

SOURCES = {
    **topics.SENSORS,
    "command": topics.COMMAND,
    "truth": topics.TRUTH,
    "reference": topics.REFERENCE,
    "estimate": topics.ESTIMATE,
}
Step = dict[
    str, Any
]  # the command, truth, reference, estimate and whole command (`phase`) of one step
_Stamped = dict[str, list[tuple[float, Any]]]
_DECODERS: dict[str, Callable[[Any], Any]] = {
    "command": states.decode_command,
    "truth": states.decode_truth,
    "reference": lambda message: states.decode_reference(message).position,
    "estimate": lambda message: states.decode_estimate(message)[0].state,
}


class Recording(NamedTuple):
    """A bag in flight time, which is zero at the first command."""

    steps: list[Step]  # from the first command to the last
    samples: list[Sample]  # by sensor, and each sensor's in order
    is_simulated: bool  # whether it has the truth and starts at stamp zero, as in lockstep
    notes: list[str]  # for the user, on what the bag lacks


def read_recording(bag: Path, scenario: Scenario, remap: Mapping[str, str]) -> Recording:
    """Read a bag. Samples keep their stamps; any other message goes to the nearest step."""
    damage: list[str] = []
    refused: dict[str, str] = {}
    stamped = _read(bag, scenario, remap, damage, refused)
    step, times = scenario.step, np.array([time for time, _ in stamped["command"]])
    if np.ptp(times) > MAX_DURATION:
        raise InputError(f"{bag}: its commands span more than the limit of {MAX_DURATION:g} s")
    # The grid of steps is laid where the commands are on average, so no one stamp's jitter counts.
    phase = np.angle(np.exp(2j * np.pi * (times - times.min()) / step).sum())
    start = float(times.min() + phase / (2 * np.pi) * step)
    steps: list[Step] = [{} for _ in range(round((times.max() - start) / step) + 1)]
    for name in (*_DECODERS, "phase"):
        for time, value in sorted(stamped[name], key=lambda each: each[0]):
            if 0 <= (index := round((time - start) / step)) < len(steps):
                steps[index][name] = value

    samples, absent, elsewhere = [], [], []
    for name in scenario.sensors.by_name():
        found = {on_grid(time - start, step): sample for time, sample in stamped[name][::-1]}
        if not found:
            absent.append(name)
        elif any(-step / 2 <= time <= (len(steps) - 0.5) * step for time in found):
            samples += [found[time]._replace(stamp=time) for time in sorted(found)]
        else:
            elsewhere.append(f"{name} ({min(found):+.6g} s from the first command)")
    if not samples:
        cause = f"; on another clock: {', '.join(elsewhere)}" if elsewhere else ""
        raise InputError(f"{bag}: no sensor sample is stamped within the commands' time{cause}")
    notes = [f"Bag: {each}" for each in damage]
    notes += [f"Messages of {name} are left out: {reason}" for name, reason in refused.items()]
    if absent:
        notes.append(f"Not in the bag: {', '.join(absent)}; --remap NAME=TOPIC names another topic")
    if elsewhere:
        notes.append(f"Left out, being on another clock: {', '.join(elsewhere)}")
    if lacking := sorted({f"{s.name} {part}" for s in samples for part in missing_parts(s)}):
        notes.append(f"Missing from messages: {', '.join(lacking)}")
    return Recording(steps, samples, abs(start) < step / 2 and bool(stamped["truth"]), notes)


def _read(
    bag: Path,
    scenario: Scenario,
    remap: Mapping[str, str],
    damage: list[str],
    refused: dict[str, str],
) -> _Stamped:
    sensors = SensorMessages(scenario.sensors, anchored=moves_to_the_first_fixes(scenario))
    stamped: _Stamped = {name: [] for name in (*SOURCES, *topics.CARRIED_BY, "phase")}
    for name, received, message in _messages(bag, remap, damage):
        time = states.time_of(message)
        time = received if time == 0 and received > MAX_DURATION else time  # it was never stamped
        if name in topics.SENSORS:
            for sample in sensors.samples(name, message):
                stamped[sample.name].append((time, sample))
            refused |= sensors.refused
            continue
        value = _DECODERS[name](message)
        if name == "command" and (progress := states.decode_progress(message)):
            stamped["phase"].append((time, progress))
        if name == "reference":
            stamped[name] += [(time + n * scenario.step, row) for n, row in enumerate(value)]
        elif name != "command" or math.isfinite(value.sum()):
            stamped[name].append((time, value))
    if not stamped["command"]:
        cause = (
            "no command gives an effort for each of the four inputs by name, or a servo's position"
        )
        raise InputError(f"{bag}: {'; '.join([*damage, cause])}")
    return stamped


def _messages(
    bag: Path, remap: Mapping[str, str], damage: list[str]
) -> Iterator[tuple[str, float, Any]]:
    """Yield each wanted message, with its source's name and the time at which it was recorded."""
    store = typestore()
    try:
        with ExitStack() as stack:
            parts = open_parts(bag, stack, damage)
            types = {topic: kind for part in parts for topic, kind in part.types.items()}
            command = remap.get("command", topics.COMMAND.name)
            if damage and not any(topic.endswith(command) for topic in types):
                raise ValueError(f"{damage[-1].partition(';')[0]}, and no topic {command} is found")
            names = _chosen(bag, types, remap)
            for part in parts:
                for topic, nanoseconds, data in part.messages(set(names)):
                    yield (
                        names[topic],
                        nanoseconds * 1e-9,
                        store.deserialize_cdr(data, types[topic]),
                    )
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
