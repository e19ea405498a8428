"""Turns pydantic's findings into one line that names each key, its place and the cause."""

import difflib
import re
import typing
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from tiltrotor_load.errors import InputError, TiltrotorError
from tiltrotor_load.support.text import did_you_mean, shown

_Model = TypeVar("_Model", bound=BaseModel)
_MAX_LISTED = 20  # problems in one message
_EXTREME = 1e5  # few quantities of a real flight are larger, or smaller than its inverse
_UNION_MEMBER = re.compile(r"str|int|float|constrained-\w+|[\w-]+\[.*\]")  # pydantic's labels


class Problem(NamedTuple):
    """What is wrong with one dotted key."""

    key: str
    cause: str


def validated(
    model: type[_Model], document: Mapping[str, Any], places: Mapping[str, str], prefix: str = ""
) -> _Model:
    """Build a model. `places` says where each dotted key was given, for the message."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise refusal(problems_in(error, model, prefix), places) from None


def problems_in(error: ValidationError, model: type[BaseModel], prefix: str = "") -> list[Problem]:
    """Return one problem for each wrong key, without those that only follow from another."""
    findings = [(_path(finding), finding) for finding in error.errors()]
    enclosing = {path[:length] for path, _ in findings for length in range(len(path))}
    misspelt_in = {path[:-1] for path, found in findings if found["type"] == "extra_forbidden"}
    causes: dict[str, str] = {}
    for path, finding in findings:
        if path in enclosing or (finding["type"] == "missing" and path[:-1] in misspelt_in):
            continue
        key, cause = prefix + ".".join(path), _cause(finding, model, path, prefix)
        if not key:  # a check that spans blocks names its key itself
            key, _, cause = cause.partition(": ")
        causes.setdefault(key.rstrip("."), cause)
    return [Problem(*each) for each in causes.items()]


def refusal(problems: Sequence[Problem], places: Mapping[str, str]) -> InputError:
    """Return the error that tells of all these problems."""
    texts = [": ".join([*_place(key, places), key, cause]) for key, cause in problems[:_MAX_LISTED]]
    if len(problems) == 1:
        return InputError(texts[0])
    listed = "  ".join(f"({number}) {text}" for number, text in enumerate(texts, 1))
    first = f", of which the first {len(texts)} are" if len(problems) > len(texts) else ""
    return InputError(f"{len(problems)} errors{first}: {listed}")


def blame_extremes(
    error: Exception, document: Mapping[str, Any], usual: Iterable[Mapping[str, Any]]
) -> None:
    """Raise an `InputError` in place of an unforeseen error, if a document has extreme numbers.

    They cannot be refused beforehand: 1e99 is a fair way to say that there is no limit. One that is
    the same in a `usual` document is never blamed.
    """
    trusted = {pair for each in usual for pair in _numbers(each, ())}
    problems = [
        Problem(key, f"{shown(number)} may be too {'large' if abs(number) > 1 else 'small'}")
        for key, number in _numbers(document, ())
        if number and (key, number) not in trusted and not 1 / _EXTREME < abs(number) < _EXTREME
    ]
    if problems and not isinstance(error, TiltrotorError):
        failure = f"{type(error).__name__}: {str(error)[:200]}"
        raise InputError(f"{refusal(problems, {})}; the computation failed ({failure})") from None


def _numbers(value: Any, path: tuple[str, ...]) -> Iterator[tuple[str, float]]:
    if isinstance(value, int | float) and path != ("seed",):
        yield ".".join(path), value
    elif isinstance(value, dict | list | tuple):
        for name, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _numbers(part, (*path, str(name)))


def _path(finding: Mapping[str, Any]) -> tuple[str, ...]:
    parts = [str(part) for part in finding["loc"]]
    unknown = [parts.pop()] if finding["type"] == "extra_forbidden" else []
    return (*(part for part in parts if not _UNION_MEMBER.fullmatch(part)), *unknown)


def _cause(
    finding: Mapping[str, Any], model: type[BaseModel], path: Sequence[str], prefix: str
) -> str:
    kind, given = finding["type"], finding["input"]
    if kind == "extra_forbidden":
        return "unknown key" + _suggestion(model, path, prefix)
    if kind == "missing":
        return "a value is missing"
    if kind in ("model_type", "dict_type"):
        return f"must be a block of keys, not {shown(given)}"
    if kind == "tuple_type":
        return f"must be a list in brackets, not {shown(given)}"
    cause: str = finding["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if kind != "value_error" and not isinstance(given, list | dict):
        cause += f", not {shown(given)}"
    if kind == "literal_error" and isinstance(given, str):
        cause += did_you_mean(given, re.findall("'(.*?)'", finding["ctx"]["expected"]))
    return cause


def _place(key: str, places: Mapping[str, str]) -> list[str]:
    """Return where a key, a part of it or else its block was last given, if in a file."""
    related = [place for given, place in places.items() if f"{given}.".startswith(f"{key}.")]
    related = related or [place for given, place in places.items() if key.startswith(f"{given}.")]
    return related[-1:]


def fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    """Yield each dotted key with its description, which is None for a block."""
    for name, field in model.model_fields.items():
        yield prefix + name, field.description
        for block in _blocks_in(field.annotation):
            yield from fields(block, f"{prefix}{name}.")


def _blocks_in(kind: Any) -> Iterator[type[BaseModel]]:
    if not typing.get_origin(kind) and isinstance(kind, type) and issubclass(kind, BaseModel):
        yield kind
    for part in typing.get_args(kind):
        yield from _blocks_in(part)


def _suggestion(model: type[BaseModel], parts: Sequence[str], prefix: str) -> str:
    parents, name = [part for part in parts[:-1] if not part.isdecimal()], parts[-1]
    keys = [key.split(".") for key, _ in fields(model)]
    siblings = [key[-1] for key in keys if key[:-1] == parents]
    siblings = siblings or [key[-1] for key in keys if key[:-1] == parents[:-1]]  # in a named one
    elsewhere = [key for key in keys if key[-1] == name.split(".")[-1]]
    cutoff = 0.8 if elsewhere else 0.6
    if close := difflib.get_close_matches(name.lower(), siblings, n=1, cutoff=cutoff):
        return f"; did you mean {prefix}{'.'.join([*parts[:-1], close[0]])}?"
    if elsewhere:
        return f"; did you mean {prefix}{'.'.join(elsewhere[0])}, with its blocks nested?"
    return f"; the keys there are {', '.join(siblings)}"
