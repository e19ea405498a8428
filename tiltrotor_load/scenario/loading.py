"""Loads a scenario: a shipped name or a file, what it extends, and changes to single keys."""

import copy
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario.documents import Document, merged, parse, read_document, with_value
from tiltrotor_load.scenario.schema import BUILT_IN, FORMAT_VERSION, Scenario
from tiltrotor_load.scenario.validation import validated
from tiltrotor_load.support.files import shipped
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.settings import SHAPES
from tiltrotor_load.vehicle.parameters import Vehicle

SHIPPED = ("paper", "enhanced", "field")
MAX_EXTENDS = 10

_shipped = cache(read_document)


def load_scenario(
    source: str | Path = "paper", changes: Mapping[str, Any] | None = None
) -> Scenario:
    """Load a shipped scenario or a YAML file, then set dotted keys: {"vehicle.load_mass": 1}."""
    places: dict[str, str] = {}
    return _finished(_read(str(source), Path(), places, ()), changes or {}, places)


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Return a scenario with some dotted keys set."""
    return _finished(scenario.model_dump(mode="json"), changes, {})


def parse_changes(assignments: Sequence[str]) -> dict[str, Any]:
    """Read KEY=VALUE strings, whose values are YAML."""
    changes = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not text.strip():
            raise InputError(f"--set {shown(assignment)}: expected KEY=VALUE")
        changes[key.strip()] = parse(text, f"--set {key}")[0]
    return changes


def trajectory_keys(source: str | None) -> dict[str, Any]:
    """Return the changes that choose a file or, if there is no such file, a built-in shape."""
    if source is None:
        return {}
    shape = source.replace("-", "_")
    if shape in SHAPES and not Path(source).is_file():
        return {"trajectory.shape": shape, "trajectory.file": None}
    return {"trajectory.file": source}


def named_files(document: Mapping[str, Any]) -> dict[str, tuple[Path, str]]:
    """Return, by dotted key, each file that a scenario names and the text that follows it."""
    found = {}
    for block, name in (("trajectory", "file"), *((role, "kind") for role in BUILT_IN)):
        value = document[block].get(name) if isinstance(document.get(block), dict) else None
        if isinstance(value, str):
            file, colon, rest = (value, "", "") if name == "file" else value.rpartition(":")
            if name == "file" or file.endswith(".py"):
                found[f"{block}.{name}"] = Path(file), colon + rest
    return found


def with_files_beside(scenario: Scenario) -> tuple[Scenario, dict[str, Path]]:
    """Return the scenario as it reads in a folder of its own, and the files to copy there."""
    document, files = scenario.model_dump(mode="json"), dict[str, Path]()
    for key, (path, rest) in named_files(document).items():
        if path not in files.values():
            files[f"{key.partition('.')[0]}{path.suffix}"] = path
        name = next(name for name, known in files.items() if known == path)
        document = with_value(document, key, name + rest)
    return Scenario(**document), files


def anchored(document: Document, folder: Path) -> Document:
    """Make the files that a document names absolute."""
    for key, (path, rest) in named_files(document).items():
        document = with_value(document, key, f"{(folder / path.expanduser()).absolute()}{rest}")
    return document


def anchored_change(key: str, value: Any, folder: Path) -> Any:
    """Return a dotted key's value, with any file that it names made absolute."""
    document = anchored(with_value({}, key, value), folder)
    for part in key.split("."):
        document = document[part]
    return document


def _read(name: str, folder: Path, places: dict[str, str], chain: tuple[Path, ...]) -> Document:
    path = shipped("config", f"{name}.yaml") if name in SHIPPED else folder / name
    if not path.exists():
        origin = f"{chain[-1]}: extends " if chain else ""
        raise InputError(
            f"{origin}{shown(name, 200)}: no such file; the shipped scenarios are "
            f"{', '.join(SHIPPED)}"
        )
    if path.resolve() in map(Path.resolve, chain) or len(chain) > MAX_EXTENDS:
        raise InputError(f"{chain[-1]}: extends goes round in a loop, or over {MAX_EXTENDS} files")
    document, lines = _shipped(path) if name in SHIPPED else read_document(path)
    document = copy.deepcopy(document)
    version = document.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path}: format_version {version} needs a newer tiltrotor_load")
    parent = document.pop("extends", "paper")
    if not isinstance(parent, str):
        raise InputError(f"{path}: line {lines['extends']}: extends takes one name or file")
    base = {} if name == "paper" else _read(parent, path.parent, places, (*chain, path))
    for key, line in lines.items() if name not in SHIPPED else ():
        places.pop(key, None)
        places[key] = f"{path}: line {line}"
    return merged(base, anchored(document, path.parent))


def _finished(document: Document, changes: Mapping[str, Any], places: dict[str, str]) -> Scenario:
    for key, value in changes.items():
        if key.startswith("plant.vehicle.") and key.split(".")[-1].isdecimal():
            block = key.split(".")[2]  # an entry of a list changes the designed vehicle's list
            start = merged(document["vehicle"], document["plant"]["vehicle"]).get(block)
            document = with_value(document, f"plant.vehicle.{block}", start)
        document = with_value(document, key, value)
        for replaced in [given for given in places if f"{key}.".startswith(f"{given}.")]:
            del places[replaced]  # a message about it must not point into a file
        places = {given: at for given, at in places.items() if not given.startswith(f"{key}.")}
    scenario = validated(Scenario, anchored(document, Path()), places)
    actual = merged(scenario.vehicle.model_dump(), scenario.real_plant.vehicle)
    validated(Vehicle, actual, places, prefix="plant.vehicle.")
    return scenario
