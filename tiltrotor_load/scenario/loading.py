"""Loads a scenario: a shipped name or a file, what it extends, and changes to single keys."""

import copy
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario.documents import (
    Document,
    merged,
    parse,
    plain_data,
    read_document,
    value_at,
    with_value,
)
from tiltrotor_load.scenario.from_the_ground import with_its_needs
from tiltrotor_load.scenario.schema import BUILT_IN, FORMAT_VERSION, Scenario
from tiltrotor_load.scenario.sizing import following_from_the_vehicle
from tiltrotor_load.scenario.surroundings import home_of_the_plan, site_of
from tiltrotor_load.scenario.validation import Problem, problems_in, refusal, validated
from tiltrotor_load.support.files import shipped
from tiltrotor_load.support.text import did_you_mean, shown, suggested_file
from tiltrotor_load.trajectory.settings import SHAPES
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.servos import Servo

SHIPPED = ("paper", "enhanced", "field", "delivery", "prototype", "heavy", "rooftop")
MAX_EXTENDS = 10
_LATITUDE, _LONGITUDE = "sensors.origin.latitude_deg", "sensors.origin.longitude_deg"

_shipped = cache(read_document)


def load_scenario(
    source: str | Path = "paper", changes: Mapping[str, Any] | None = None
) -> Scenario:
    """Return a validated, immutable scenario. docs/configuration.md has every key.

    Args:
        source: One of `SHIPPED`, or a YAML file.
        changes: Values by dotted key, which are set afterwards.

    Raises:
        InputError: The file cannot be read, or a key or a value is wrong.

    Examples:
        >>> load_scenario("enhanced", {"vehicle.load_mass": 1}).vehicle.load_mass
        1.0
    """
    places: dict[str, str] = {}
    document, changes = _read(str(source), Path(), places, ()), changes or {}
    scenario = _finished(document, changes, dict(places))
    if sized := following_from_the_vehicle(scenario):
        unstated = {key: value for key, value in sized.items() if key not in places}
        scenario = _finished(_with_values(document, unstated), changes, places)
    return scenario


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """Return a copy of a scenario with some dotted keys set, validated like a loaded one.

    What followed from the old vehicle follows from the new one.

    Raises:
        InputError: A key or a value is wrong.

    Examples:
        >>> changed(load_scenario("paper"), {"wind.speed": 12}).wind.speed
        12.0
    """
    free = {role: {"options"} for role in BUILT_IN}  # these may hold any object, and keep it
    document = scenario.model_dump(mode="json", exclude=free)
    for role in BUILT_IN:
        document[role]["options"] = dict(getattr(scenario, role).options)
    if "trajectory.file" in changes and home_of_the_plan(scenario) == scenario.trajectory.origin:
        document = _with_values(document, {_LATITUDE: 0, _LONGITUDE: 0})
    new = _finished(document, changes, {})
    before, after = map(following_from_the_vehicle, (scenario, new))
    if before == after:
        return new
    shipped_tuning = {key: value_at(_enhanced(), key) for key in before | after}
    before, after = shipped_tuning | before, shipped_tuning | after
    unstated = {key: after[key] for key in after if value_at(document, key) == before[key]}
    return _finished(_with_values(document, unstated), changes, {})


@cache
def _enhanced() -> Document:
    return load_scenario("enhanced").model_dump(mode="json")


def _with_values(document: Document, values: Mapping[str, Any]) -> Document:
    for key, value in values.items():
        *blocks, name = key.split(".")
        change = {name: value}
        for block in reversed(blocks):
            change = {block: change}
        document = merged(document, change)
    return document


def as_document(scenario: Scenario) -> Document:
    """Return every key of a scenario as plain data."""
    return plain_data(scenario.model_dump())


def parse_changes(assignments: Sequence[str]) -> dict[str, Any]:
    """Read KEY=VALUE strings, whose values are YAML."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not text.strip():
            raise InputError(f"--set {shown(assignment)}: expected KEY=VALUE")
        changes.pop(key.strip(), None)  # a key that is given again acts at its last place
        changes[key.strip()] = parse(text, f"--set {key}")[0]
    return changes


def trajectory_keys(source: str | None) -> dict[str, Any]:
    """Return the changes that choose a file or, if there is no such file, a built-in shape."""
    if source is None:
        return {}
    shape = source.replace("-", "_")
    if shape in SHAPES and not Path(source).is_file():
        return {"trajectory.shape": shape, "trajectory.file": None}
    if re.fullmatch(r"[\w -]+", source) and not Path(source).exists():
        hint = did_you_mean(shape, SHAPES) or f"; the shapes are {', '.join(SHAPES)}"
        raise InputError(f"{shown(source, 200)}: No such file or shape{hint}")
    return {"trajectory.file": source}


def named_files(document: Mapping[str, Any]) -> dict[str, tuple[Path, str]]:
    """Return, by dotted key, each file that a scenario names and the text that follows it."""
    found = {}
    mission = document.get("mission")
    paths = [f"mission.{n}.follow" for n in range(len(mission) if isinstance(mission, list) else 0)]
    for key in ("trajectory.file", "plant.gazebo.world", "site.file", *paths):
        if isinstance(value := value_at(document, key), str):
            found[key] = Path(value), ""
    for key in (f"{role}.kind" for role in BUILT_IN):
        if isinstance(value := value_at(document, key), str):
            file, colon, rest = value.rpartition(":")
            if file.endswith(".py"):
                found[key] = Path(file), colon + rest
    return found


def with_files_beside(scenario: Scenario) -> tuple[Scenario, dict[str, Path]]:
    """Return the scenario as it reads in a folder of its own, and the files to copy there."""
    document, files = as_document(scenario), dict[str, Path]()
    for key, (path, rest) in named_files(document).items():
        if path not in files.values():
            stem = "_".join(key.split(".")[:2]) if key.startswith("mission.") else _block(key)
            files[f"{stem}{path.suffix}"] = path
        name = next(name for name, known in files.items() if known == path)
        document = with_value(document, key, name + rest)
    return Scenario(**document), files


def anchored(document: Document, folder: Path) -> Document:
    """Make the files that a document names absolute."""
    for key, (path, rest) in named_files(document).items():
        try:
            absolute = (folder / path.expanduser()).absolute()
        except (RuntimeError, ValueError):
            raise InputError(f"{key}: {shown(str(path), 200)} is in no user's home") from None
        document = with_value(document, key, f"{absolute}{rest}")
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
        hint = suggested_file(name, folder, SHIPPED)
        raise InputError(
            f"{origin}{shown(name, 200)}: no such file; the shipped scenarios are "
            f"{', '.join(SHIPPED)}{hint}"
        )
    if path.resolve() in map(Path.resolve, chain) or len(chain) > MAX_EXTENDS:
        raise InputError(f"{chain[-1]}: extends goes round in a loop, or over {MAX_EXTENDS} files")
    document, lines = _shipped(path) if name in SHIPPED else read_document(path)
    document = copy.deepcopy(document)
    for key, line in lines.items():
        if key.rpartition(".")[2] == "ros__parameters":
            raise InputError(
                f"{path}: line {line}: this is a ROS parameter file, not a scenario; give it to a "
                "launch file as params_file:=FILE, or keep only what is below ros__parameters"
            )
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
            name = key.split(".")[2]  # an entry of a list changes the designed vehicle's list
            if (start := _actual_vehicle(document).get(name)) is not None:
                document = with_value(document, f"plant.vehicle.{name}", start)
        document = with_value(document, key, value)
        for replaced in [given for given in places if f"{key}.".startswith(f"{given}.")]:
            del places[replaced]  # a message about it must not point into a file
        places = {given: at for given, at in places.items() if not given.startswith(f"{key}.")}
    document = with_its_needs(anchored(document, Path()), {*places, *changes})
    try:
        scenario = Scenario.model_validate(document)
    except ValidationError:
        raise refusal(_all_problems(document), places) from None
    real = scenario.real_plant
    validated(
        Vehicle, merged(scenario.vehicle.model_dump(), real.vehicle), places, "plant.vehicle."
    )
    validated(Servo, real.actuators.servo, places, "plant.actuators.servo.")
    is_unplaced = not any(scenario.trajectory.origin) and _LATITUDE not in {*places, *changes}
    if is_unplaced and (home := home_of_the_plan(scenario)):
        return _finished(document, {_LATITUDE: home[0], _LONGITUDE: home[1]}, places)
    site_of(scenario)
    _ = scenario.plant_sensors  # which checks them
    return scenario


def _actual_vehicle(document: Document) -> Document:
    """Lay `plant.vehicle` over `vehicle`, in a document that may be wrong in any way."""
    plant = document.get("plant")
    blocks = document.get("vehicle"), plant.get("vehicle") if isinstance(plant, dict) else None
    stated, real = (block if isinstance(block, dict) else {} for block in blocks)
    return merged(stated, real)


def _all_problems(document: Document) -> list[Problem]:
    """Find all that is wrong with a scenario.

    A check that spans blocks runs only once each block is right. So the wrong blocks give way to
    the paper's, and the rest is checked again. What is then wrong in those is not the user's doing.
    """
    paper, found = _read("paper", Path(), {}, ()), list[Problem]()
    rest, replaced = document, set[str]()
    while new := [each for each in _problems(Scenario, rest) if _block(each.key) not in replaced]:
        found += new
        replaced |= {_block(problem.key) for problem in new}
        rest = paper | {k: v for k, v in rest.items() if _block(k) not in replaced}
    if isinstance(document.get("vehicle"), dict):
        inherited = _problems(Vehicle, document["vehicle"], "plant.vehicle.")
        actual = _problems(Vehicle, _actual_vehicle(document), "plant.vehicle.")
        found += [problem for problem in actual if problem.key not in dict(inherited)]
    return found


def _block(key: str) -> str:
    return key.partition(".")[0]


def _problems(model: type[BaseModel], document: Document, prefix: str = "") -> list[Problem]:
    try:
        model.model_validate(document)
    except ValidationError as error:
        return problems_in(error, model, prefix)
    return []
