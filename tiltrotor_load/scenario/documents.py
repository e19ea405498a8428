"""YAML documents: strict reading, merging, and dotted keys."""

import copy
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar

import yaml
from pydantic_core import to_jsonable_python

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.text import read_text, shown

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 100_000  # counted with every alias written out

_TAG = "tag:yaml.org,2002:"
_FLOAT = r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+|\.(inf|Inf|INF))|\.(nan|NaN|NAN)"

Document = dict[str, Any]
Lines = dict[str, int]  # the line of each dotted key


class _Loader(yaml.SafeLoader):
    """Reads scalars as YAML 1.2 does: 1e-3 is a number, 010 is ten, and `no` is text."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]
    _depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise _problem(f"nested deeper than the limit of {MAX_DEPTH}", self.peek_event())
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node


class _Dumper(yaml.SafeDumper):
    """Writes lists of numbers on one line, and quotes text that `_Loader` would take for one."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_list(self, data: Any) -> Any:
        flat = not any(isinstance(item, list | dict) for item in data)
        return self.represent_sequence(f"{_TAG}seq", data, flow_style=flat)


_Dumper.add_representer(list, _Dumper.represent_list)
for _name, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?\d{1,100}",
    "float": _FLOAT,
    "merge": r"<<",
}.items():
    for _class in (_Loader, _Dumper):
        _class.add_implicit_resolver(_TAG + _name, re.compile(f"({_pattern})$", re.ASCII), None)
_Loader.add_constructor(f"{_TAG}int", lambda _, node: int(node.value))


def _problem(cause: str, where: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=cause, problem_mark=where.start_mark)


def _text(node: yaml.Node) -> str:
    """Return a scalar's text, or that of a block's keys."""
    if isinstance(node, yaml.MappingNode):
        return "".join(key.value for key, _ in node.value if isinstance(key.value, str))
    return node.value if isinstance(node.value, str) else ""


def _walk(node: yaml.Node, path: tuple[str, ...]) -> Iterator[tuple[str, int]]:
    """Yield the dotted key and the line of everything below a node, refusing duplicate keys."""
    if len(path) > MAX_DEPTH:
        raise _problem(f"nested deeper than the limit of {MAX_DEPTH}", node)
    if node.tag == f"{_TAG}binary" or re.search("[\ud800-\udfff]", _text(node)):
        raise _problem("this is not text", node)
    children: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    if isinstance(node, yaml.SequenceNode):
        children = {str(index): (item, item) for index, item in enumerate(node.value)}
    elif isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if key.tag not in (f"{_TAG}str", f"{_TAG}merge") or not isinstance(key.value, str):
                raise _problem("a key must be a name", key)
            if key.value in children:
                first = children[key.value][0].start_mark.line + 1
                raise _problem(f"duplicate key {shown(key.value)}, first on line {first}", key)
            children[key.value] = key, value
    for name, (marker, child) in children.items():
        yield ".".join((*path, name)), marker.start_mark.line + 1
        yield from _walk(child, (*path, name))


def parse(text: str, source: str) -> tuple[Any, Lines]:
    """Parse YAML. `source` names it in messages."""
    lines: Lines = {}
    try:
        loader = _Loader(text.replace("\xa0", " "))
        if (root := loader.get_single_node()) is None:
            return None, lines
        for count, (key, line) in enumerate(_walk(root, ())):
            if count > MAX_VALUES:
                raise InputError(f"{source}: more values than the limit of {MAX_VALUES:,}")
            lines[key] = line
        value = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = "; indent with spaces" if "'\\t'" in str(error.problem) else ""
        cause = " ".join(filter(None, [error.context, error.problem]))
        raise InputError(f"{source}: line {line}: {cause}{hint}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        raise InputError(f"{source}: {str(error).splitlines()[0]}") from None
    return value, lines


def read_document(path: Path) -> tuple[Document, Lines]:
    """Read a YAML file that holds keys and values."""
    document, lines = parse(read_text(path, MAX_BYTES), str(path))
    if document is None:
        raise InputError(f"{path}: the file is empty; expected lines of `key: value`")
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected lines of `key: value`, found {shown(document)}")
    return document, lines


def plain_data(document: Mapping[str, Any]) -> Document:
    """Return a copy that YAML and JSON can hold. NumPy's arrays and numbers become Python's."""
    return dict(to_jsonable_python(dict(document), fallback=_plain_value))


def _plain_value(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    warnings.warn(f"a scenario file cannot hold {shown(value)}; it is kept as text", stacklevel=1)
    return repr(value)


def leaves(document: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted key and the value of all that is not a block."""
    for key, value in document.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def to_yaml(document: Mapping[str, Any]) -> str:
    """Write a document so that `parse` reads the same back."""
    return yaml.dump(
        plain_data(document), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=100
    )


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Document:
    """Lay changes over a document. Blocks merge key by key; lists and values replace."""
    result = dict(base)
    for key, value in changes.items():
        if isinstance(result.get(key), dict) and (value is None or isinstance(value, dict)):
            value = merged(result[key], value or {})  # a block with nothing below it is empty
        result[key] = value
    return result


def value_at(document: Any, key: str) -> Any:
    """Return a dotted key's value, or None, from a document that may be wrong in any way."""
    for part in key.split("."):
        if isinstance(document, list) and part.isdecimal() and int(part) < len(document):
            document = document[int(part)]
        else:
            document = document.get(part) if isinstance(document, Mapping) else None
    return document


def with_value(document: Mapping[str, Any], key: str, value: Any) -> Document:
    """Return a copy with a dotted key set. A part that is a number indexes a list."""
    result: Any = copy.deepcopy(document)
    parts, node = key.split("."), result
    if len(parts) > MAX_DEPTH or "" in parts:
        raise InputError(f"{shown(key)} is not a key; write one such as vehicle.load_mass")
    for depth, part in enumerate(parts):
        index: str | int = part
        if isinstance(node, list) and part.isdecimal() and int(part) < len(node):
            index = int(part)
        elif isinstance(node, dict):
            node.setdefault(part, {})
        else:
            block, found = ".".join(parts[:depth]), "null" if node is None else shown(node)
            raise InputError(f"{key}: {block} has no entry {shown(part)}: it is {found}")
        if depth < len(parts) - 1:
            node = node[index]
        elif isinstance(node[index], dict) and isinstance(value, dict):
            node[index] = merged(node[index], value)
        else:
            node[index] = value
    return result
