"""A campaign's tables as Markdown and as LaTeX. Users' text stays text in both."""

import html
import re
from collections.abc import Sequence

from tiltrotor_load.support.text import one_line

Table = Sequence[Sequence[str]]

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after \\ they would be its arguments
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"},
    **{"±": r"$\pm$", "−": "$-$", "–": "--", "°": r"$^\circ$", "·": r"$\cdot$"},
}


def markdown(tables: Sequence[Table], notes: Sequence[str]) -> str:
    """Return the notes as paragraphs, and then each table, whose first row is its header."""

    def text(cell: str) -> str:
        return re.sub(r"[\\`*_\[\]|]", r"\\\g<0>", html.escape(one_line(cell), quote=False))

    parts = list(map(text, notes))
    for header, *rows in tables:
        lines = [f"| {' | '.join(map(text, row))} |" for row in (header, *rows)]
        lines.insert(1, "|---|" + "--:|" * (len(header) - 1))
        parts.append("\n".join(lines))
    return "\n\n".join(parts) + "\n"


def latex(tables: Sequence[Table], notes: Sequence[str]) -> str:
    """Return the same for `\\input`, with the notes as comments. It needs no package."""

    def text(cell: str) -> str:
        escaped = "".join(_LATEX.get(sign, sign) for sign in one_line(cell))
        return re.sub(r"^-(?=\d)", "$-$", escaped)

    parts = [f"% {one_line(note)}" for note in notes]
    for header, *rows in tables:
        first, *others = (" & ".join(map(text, row)) + r" \\" for row in (header, *rows))
        opening = r"\begin{tabular}{l" + "r" * (len(header) - 1) + "}"
        lines = opening, r"\hline", first, r"\hline", *others, r"\hline", r"\end{tabular}"
        parts.append("\n".join(lines))
    return "\n\n".join(parts) + "\n"
