"""MkDocs hooks that generate the reference from the code, and bring the README into the site.

`python docs/generate.py` prints the reference of keys.
"""

import inspect
import json
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import tiltrotor_load
from tiltrotor_load import Scenario, load_scenario, sets
from tiltrotor_load.campaign.settings import CampaignSettings
from tiltrotor_load.support.settings import Settings

ROOT = Path(__file__).resolve().parents[1]
OTHER_PUBLIC_NAMES = (
    "tiltrotor_load.sets.nonlinear_estimator.NonlinearSetEstimator",
    "tiltrotor_load.vehicle.layout",
)
_OUTSIDE = re.compile(r"\]\(\.\./([^)]+)\)")  # a link to a file beside docs/
_RANGES = {
    ">": ("exclusiveMinimum", "gt"),
    "≥": ("minimum", "ge"),
    "<": ("exclusiveMaximum", "lt"),
    "≤": ("maximum", "le"),
}
_TYPES = {"string": "text", "boolean": "true or false", "object": "mapping"}
_LARGE_BLOCK = 7  # keys, from which a block inside another gets a heading
_LONG_VALUE = 48  # characters, from which a default is folded away
_ABSENT = object()

Schema = dict[str, Any]


class Key(NamedTuple):
    """One row of the reference. `parts` are the keys of a block."""

    name: str
    meaning: str
    kind: str
    default: str
    unit: str
    parts: tuple["Key", ...]

    def flattened(self) -> Iterator["Key"]:
        yield self
        for part in self.parts:
            yield from part.flattened()


def keys_of(model: type[Settings], values: dict[str, Any]) -> tuple[Key, ...]:
    """Return a model's keys. `values` are their defaults, where the model has none itself."""
    schema = model.model_json_schema()
    return _keys(schema, schema.get("$defs", {}), values, "")


def _keys(block: Schema, blocks: Schema, values: Any, prefix: str) -> tuple[Key, ...]:
    keys = []
    for name, schema in block["properties"].items():
        value = schema.get("default", _ABSENT)
        value = values.get(name, value) if isinstance(values, dict) else value
        inner, infix = next(_blocks_in(schema, blocks), ({}, ""))
        text = schema.get("description") or inner.get("description", "")
        text = " ".join(text.partition("\n\nPaper:")[0].split())
        unit = re.search(r"(?:^| )\[([^\[\]]+)\]$", text)
        is_spelt_out = inner and not infix and isinstance(value, dict)
        keys.append(
            Key(
                name=prefix + name,
                meaning=text[: unit.start()] if unit else text,
                kind=_kind(schema),
                default="" if is_spelt_out else _shown(value),
                unit=unit[1] if unit else "",
                parts=_keys(inner, blocks, None if infix else value, f"{prefix}{name}.{infix}")
                if inner
                else (),
            )
        )
    return tuple(keys)


def _blocks_in(schema: Any, blocks: Schema, infix: str = "") -> Iterator[tuple[Schema, str]]:
    """Yield each block that a value may hold, with what stands for its index or its name."""
    if not isinstance(schema, dict):
        return
    if "$ref" in schema:
        yield blocks[schema["$ref"].rpartition("/")[2]], infix
    for option in schema.get("anyOf", schema.get("allOf", ())):
        yield from _blocks_in(option, blocks, infix)
    yield from _blocks_in(schema.get("items"), blocks, "N.")
    yield from _blocks_in(schema.get("additionalProperties"), blocks, "NAME.")


def _kind(schema: Schema) -> str:
    if options := schema.get("anyOf", schema.get("allOf")):
        return " or ".join(dict.fromkeys(map(_kind, options)))
    if "$ref" in schema:
        return "block"
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{each}`" for each in schema.get("enum", [schema.get("const")]))
    if schema.get("type") == "array":
        items = " or ".join(dict.fromkeys(map(_kind, schema.get("prefixItems", ()))))
        items = items or _kind(schema.get("items", {}))
        is_fixed = "maxItems" in schema and schema["maxItems"] == schema.get("minItems")
        items = f"({items})" if " or " in items else items
        return f"{schema['maxItems']} × {items}" if is_fixed else f"list of {items}"
    limits = [
        f"{sign} {schema[word]:g}"
        for sign, words in _RANGES.items()
        for word in words
        if word in schema
    ]
    kind = schema.get("type", "anything")
    return f"{_TYPES.get(kind, kind)} {', '.join(limits)}".strip()


def _shown(value: Any) -> str:
    if value is _ABSENT:
        return "required"
    text = re.sub(r"(?<=\d)\.0\b", "", json.dumps(value, ensure_ascii=False)).replace('"', "")
    if len(text) < _LONG_VALUE:
        return f"`{text}`"
    return f"<details><summary>show</summary>`{text}`</details>"


def _prose(text: str) -> str:
    return re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", text).replace("|", "∣")


def _table(keys: list[Key], prefix: str = "") -> str:
    lines = ["| Key | Meaning | Type | Default | Unit |", "|---|---|---|---|---|"]
    for key in keys:
        name = f"`{key.name.removeprefix(prefix)}`"
        cells = name, _prose(key.meaning.removesuffix(".")), key.kind, key.default, key.unit
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) if keys else ""


def _section(block: Key, level: int) -> Iterator[str]:
    large = [key for key in block.parts if len(key.parts) >= _LARGE_BLOCK and not key.default]
    rows = [each for key in block.parts if key not in large for each in key.flattened()]
    yield f"{'#' * level} {block.name}"
    yield _prose(block.meaning.removesuffix(".")) + "."
    yield _table(rows, f"{block.name}.")
    for key in large:
        yield from _section(key, level + 1)


def scenario_keys() -> str:
    """Return a table for each block of a scenario, with the values of `paper`."""
    keys = keys_of(Scenario, load_scenario("paper").model_dump(mode="json"))
    sections = [text for key in keys if key.parts for text in _section(key, 3)]
    return "\n\n".join([_table([key for key in keys if not key.parts]), *filter(None, sections)])


def campaign_keys() -> str:
    """Return the table of a campaign's keys."""
    return _table([each for key in keys_of(CampaignSettings, {}) for each in key.flattened()])


def public_names() -> str:
    """Return the directives with which mkdocstrings describes each public name."""
    names = [f"{home.__name__}.{name}" for home in (tiltrotor_load, sets) for name in home.__all__]
    directives = []
    for name in (*names, *OTHER_PUBLIC_NAMES):
        found = pkgutil.resolve_name(name)
        is_module = inspect.ismodule(found)  # whose constants have no docstrings
        source = name if is_module else f"{found.__module__}.{found.__name__}"
        short = name.removeprefix("tiltrotor_load.")
        options = {"heading": short, "toc_label": short, "show_if_no_docstring": is_module}
        directives.append(f"::: {source}\n    options: {json.dumps(options)}")
    return "\n\n".join(directives)


GENERATED = {each.__name__: each for each in (scenario_keys, campaign_keys, public_names)}


def expanded(markdown: str) -> str:
    """Replace each `<!-- generated: NAME -->` with what the function of that name returns."""
    return re.sub(r"<!-- generated: (\w+) -->", lambda found: GENERATED[found[1]](), markdown)


def on_files(files: Any, config: Any) -> Any:
    """Add the README as the first page, and a page for each other file that a page links to."""
    from mkdocs.structure.files import File

    readme = re.sub(r"\]\((?!docs/|\w+:|#)", "](../", (ROOT / "README.md").read_text("utf-8"))
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    pages = files.documentation_pages()
    for path in sorted({path for page in pages for path in _OUTSIDE.findall(page.content_string)}):
        text = (ROOT / path).read_text("utf-8")
        listing = f"# {path}\n\n````{Path(path).suffix[1:]}\n{text}````\n"
        files.append(File.generated(config, f"files/{path}.md", content=listing))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Fill in what is generated, and lead links out of docs/ to the pages of `on_files`."""
    return _OUTSIDE.sub(r"](files/\1.md)", expanded(markdown))


if __name__ == "__main__":
    print(f"## A scenario\n\n{scenario_keys()}\n\n## A campaign\n\n{campaign_keys()}")
