"""A self-contained HTML page. All text is escaped, and all data goes in as JSON."""

import base64
import html
import importlib.util
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load import __version__
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.support.files import write_atomically

_ASSETS = Path(__file__).parent
_OFFLINE = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def plain(text: str) -> str:
    """Escape text for HTML, and so for Plotly, which reads tags in its labels."""
    return html.escape(text, quote=False)


def _packed(array: np.ndarray) -> dict[str, str]:
    """Return Plotly's form of a typed array."""
    with np.errstate(over="ignore"):
        return {"dtype": "f4", "bdata": base64.b64encode(array.astype("<f4").tobytes()).decode()}


def _plotly() -> str:
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise TiltrotorError("the report needs Plotly; run: pip install plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


class Page:
    """Built from the top down."""

    def __init__(self, title: str) -> None:
        self._title, self._body = plain(title), [f"<h1>{plain(title)}</h1>"]
        self._data: dict[str, Any] = {"plots": []}

    def heading(self, text: str) -> None:
        self._body.append(f"<h2>{plain(text)}</h2>")

    def paragraphs(self, texts: Iterable[str], style: str = "") -> None:
        self._body += [f'<p class="{style}">{plain(text)}</p>' for text in texts]

    def table(self, rows: Sequence[Sequence[str]]) -> None:
        """Add rows, of which the first is the header."""
        lines = (
            "".join(f"<{tag}>{plain(cell)}</{tag}>" for cell in row)
            for tag, row in zip(["th"] + ["td"] * len(rows), rows, strict=False)
        )
        self._body.append(f'<div class="wide"><table><tr>{"<tr>".join(lines)}</table></div>')

    def listing(self, summary: str, text: str) -> None:
        """Add preformatted text, folded away."""
        self._body.append(
            f"<details><summary>{plain(summary)}</summary><pre>{plain(text)}</pre></details>"
        )

    def plot(self, name: str, traces: list[dict[str, Any]], layout: dict[str, Any]) -> None:
        """Add a Plotly figure. Labels from users must have been through `plain`."""
        self._body.append(
            f'<div class="plot" id="{name}" style="height:{layout["height"]}px"></div>'
        )
        self._data["plots"].append({"name": name, "traces": traces, "layout": layout})

    def replay(self, runs: list[dict[str, Any]]) -> None:
        """Add the 3D replay."""
        self._body.append((_ASSETS / "replay.html").read_text("utf-8"))
        self._data["replay"] = runs

    def write(self, path: Path) -> None:
        data = json.dumps(self._data, default=_packed, allow_nan=False).replace("<", "\\u003c")
        style, *scripts = (
            (_ASSETS / name).read_text("utf-8") for name in ("page.css", "replay.js", "page.js")
        )
        lines = [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_OFFLINE}">',
            f"<title>{self._title}</title><style>{style}</style></head><body>",
            *self._body,
            f"<footer>tiltrotor_load {__version__}</footer>",
            f'<script id="data" type="application/json">{data}</script>',
            *(f"<script>{script}</script>" for script in (_plotly(), *scripts)),
            "</body></html>",
        ]
        write_atomically(path, "\n".join(lines).encode(errors="replace"))
