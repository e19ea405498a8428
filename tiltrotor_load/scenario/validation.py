"""Turns pydantic's findings into one line that names the key, its place and the cause."""

import difflib
import typing
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import shown

_Model = TypeVar("_Model", bound=BaseModel)


def validated(
    model: type[_Model], document: Mapping[str, Any], places: Mapping[str, str], prefix: str = ""
) -> _Model:
    """Build a model. `places` says where each dotted key was given, for the message."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        findings = error.errors()
    finding = next((f for f in findings if f["type"] == "extra_forbidden"), findings[0])
    parts = [str(part) for part in finding["loc"]]
    cause = finding["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if finding["type"] == "extra_forbidden":
        cause = "unknown key" + _suggestion(model, parts, prefix)
    elif finding["type"] == "missing":
        cause = "a value is missing"
    elif finding["type"] in ("model_type", "dict_type"):
        cause = f"must be a block of keys, not {shown(finding['input'])}"
    elif finding["type"] == "tuple_type":
        cause = f"must be a list in brackets, not {shown(finding['input'])}"
    elif finding["type"] != "value_error" and not isinstance(finding["input"], list | dict):
        cause += f", not {shown(finding['input'])}"

    key = prefix + ".".join(parts)
    if not key:  # a check that spans blocks names its key itself
        key, _, cause = cause.partition(": ")
    key = key.rstrip(".")
    related = [place for given, place in places.items() if f"{given}.".startswith(f"{key}.")]
    related = related or [place for given, place in places.items() if key.startswith(f"{given}.")]
    raise InputError(": ".join([*related[-1:], key, cause]))


def fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    """Yield each dotted key with its description, which is None for a block."""
    for name, field in model.model_fields.items():
        yield prefix + name, field.description
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if (
                not typing.get_origin(kind)
                and isinstance(kind, type)
                and issubclass(kind, BaseModel)
            ):
                yield from fields(kind, f"{prefix}{name}.")


def _suggestion(model: type[BaseModel], parts: list[str], prefix: str) -> str:
    *parents, name = (part for part in parts if not part.isdecimal())
    keys = [key.split(".") for key, _ in fields(model)]
    siblings = [key[-1] for key in keys if key[:-1] == parents]
    if close := difflib.get_close_matches(name.lower(), siblings, n=1):
        return f"; did you mean {prefix}{'.'.join([*parts[:-1], close[0]])}?"
    if elsewhere := [key for key in keys if key[-1] == name.split(".")[-1]]:
        return f"; did you mean {prefix}{'.'.join(elsewhere[0])}, with its blocks nested?"
    return f"; the keys there are {', '.join(siblings)}"
