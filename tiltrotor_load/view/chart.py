"""The panel's small chart of the clearance."""

import math
from collections import deque

from tiltrotor_load.support.text import number

_SPAN, _SPACING = 60.0, 0.25  # s that are shown, and between two points
_HIGHEST = 5.0  # m
_WIDTH, _HEIGHT = 240, 60
_COLOURS = "#f27319", "#19b24c"  # of the true clearance, and of the guaranteed one


def in_words(true: float, guaranteed: float) -> str:
    """Say what a step's clearances are. Each is in m, or NaN."""
    vouched = "none" if math.isnan(guaranteed) else f"{number(guaranteed, 1)} m"
    return f"{number(true, 1)} m, {vouched} guaranteed"


class ClearanceChart:
    """Keeps the last minute, and of each quarter of a second the least that it was told."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, ...]] = deque(maxlen=round(_SPAN / _SPACING))

    def add(self, time: float, true: float, guaranteed: float) -> bool:
        """Take a step. Tell whether that has begun a new point."""
        values = [0.0 if math.isnan(each) else min(each, _HIGHEST) for each in (true, guaranteed)]
        if self._points and 0 <= time - self._points[-1][0] < _SPACING:
            start, *before = self._points.pop()
            self._points.append((start, *map(min, before, values)))
            return False
        self._points.append((time, *values))
        return True

    def html(self) -> str:
        """Return it as an SVG picture, with a line below that says what it shows."""
        start = max(self._points[-1][0] - _SPAN, self._points[0][0])
        lines = []
        for column, colour in enumerate(_COLOURS, 1):
            points = " ".join(
                f"{_WIDTH * (each[0] - start) / _SPAN:.1f},"
                f"{_HEIGHT * (1 - each[column] / _HIGHEST):.1f}"
                for each in self._points
            )
            lines.append(f'<polyline points="{points}" fill="none" stroke="{colour}"/>')
        return (
            '<div id="clearance" style="padding: 0 0.9em 0.8em; font-size: 0.8em">'
            f'<svg viewBox="0 -1 {_WIDTH} {_HEIGHT + 2}" style="width: 100%; background: #8882">'
            f"{''.join(lines)}</svg>Clearance, 0 to {_HIGHEST:g} m, over {_SPAN:g} s. "
            "Green: guaranteed</div>"
        )
