"""A self-contained HTML page. All text is escaped, and all data goes in as JSON."""

import base64
import html
import importlib.util
import json
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load import __version__
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.support.files import write_atomically

_ASSETS = Path(__file__).parent
_NARROW_CHARACTERS = 34  # that fit beside a table's first column on a phone
_LABEL_CHARACTERS = 44  # that fit in a line of a legend there
_OFFLINE = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def plain(text: str) -> str:
    """Escape text for HTML, and so for Plotly, which reads tags in its labels."""
    return html.escape(text, quote=False)


def wrapped(text: str) -> str:
    """Do as `plain` for a label of Plotly's, in lines that fit on a phone."""
    return "<br>".join(map(plain, textwrap.wrap(text, _LABEL_CHARACTERS)))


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
        self._body += [f'<p class="{html.escape(style)}">{plain(text)}</p>' for text in texts]

    def table(self, rows: Sequence[Sequence[str]]) -> None:
        """Add rows, of which the first is the header."""
        header, *body = rows
        lines = ["".join(f"<th>{plain(title)}</th>" for title in header)]
        lines += [
            "".join(
                f'<td data-title="{html.escape(title)}">{plain(cell)}</td>'
                for title, cell in zip(header, row, strict=True)
            )
            for row in body
        ]
        # On a phone, a table that cannot wrap to fit lists each row's cells downwards instead.
        longest_words = [
            max(map(len, " ".join(column).split(" "))) for column in zip(*rows, strict=True)
        ]
        needed = sum(length + 2 for length in longest_words[1:])
        style = "many" if needed > _NARROW_CHARACTERS else "few"
        self._body.append(
            f'<div class="wide {style}"><table><tr>{"<tr>".join(lines)}</table></div>'
        )

    def command(self, text: str, command: str, style: str = "") -> None:
        """Add a paragraph that ends in a shell command, which one click selects."""
        self._body.append(
            f'<p class="{html.escape(style)}">{plain(text)}<code>{plain(command)}</code></p>'
        )

    @contextmanager
    def folded(self, summary: str) -> Iterator[None]:
        """Fold away what is added meanwhile."""
        self._body.append(f"<details><summary>{plain(summary)}</summary>")
        yield
        self._body.append("</details>")

    def listing(self, summary: str, text: str) -> None:
        """Add preformatted text, folded away."""
        with self.folded(summary):
            self._body.append(f"<pre>{plain(text)}</pre>")

    def plot(
        self,
        name: str,
        traces: list[dict[str, Any]],
        layout: dict[str, Any],
        narrow: dict[str, Any] | None = None,
        caption: str = "",
    ) -> None:
        """Add a Plotly figure. Labels from users must have been through `plain`.

        On a narrow screen, the keys of `narrow` replace those of `layout`, and those of its
        `eachTrace` replace the traces'.
        """
        area = f'<div class="plot" id="{name}" style="height:{layout["height"]}px"></div>'
        below = f"<figcaption>{plain(caption)}</figcaption>" if caption else ""
        self._body.append(f"<figure>{area}{below}</figure>")
        plot = {"name": name, "traces": traces, "layout": layout, "narrow": narrow}
        self._data["plots"].append(plot)

    @contextmanager
    def gallery(self) -> Iterator[None]:
        """Set the plots that are added meanwhile side by side, as many as fit."""
        self._body.append('<div class="gallery">')
        yield
        self._body.append("</div>")

    def replay(self, runs: list[dict[str, Any]], obstacles: list[dict[str, Any]]) -> None:
        """Add the 3D replay."""
        self._body.append((_ASSETS / "replay.html").read_text("utf-8"))
        self._data |= {"replay": runs, "obstacles": obstacles}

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
