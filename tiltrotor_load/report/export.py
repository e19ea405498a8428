"""The report's figures as PDF or SVG files, for papers."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np

from tiltrotor_load.report.figures import COLOURS, Figure, flight_figures, flown_states, thinned
from tiltrotor_load.results.delivery import turns_of_the_loads
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.support.files import replacing
from tiltrotor_load.support.text import one_line
from tiltrotor_load.vehicle import layout

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_POINTS = 3000
_WIDTH = 7.0  # inches: a page of two columns
_STYLE: Any = {
    "font.size": 8,
    "axes.grid": True,
    "grid.alpha": 0.3,
    "lines.linewidth": 0.8,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "text.parse_math": False,
    "axes.formatter.use_mathtext": False,
}


def export_figures(flights: Mapping[str, Flight], folder: Path, formats: Sequence[str]) -> None:
    """Write one file for each figure and format."""
    flights = {one_line(name): flight for name, flight in flights.items()}

    def drawn() -> Iterator[tuple[str, "Canvas"]]:
        yield "path", _path(flights)
        yield from ((figure.name, _against_time(figure)) for figure in flight_figures(flights))

    save_canvases(drawn(), folder, formats)


def save_canvases(
    drawn: Iterator[tuple[str, "Canvas"]], folder: Path, formats: Sequence[str]
) -> None:
    """Write each named canvas. They are drawn only as they are asked for, in a paper's style."""
    _use_own_toolkits()
    with matplotlib.rc_context(_STYLE):
        for name, canvas in drawn:
            for suffix in formats:
                with replacing(folder / f"{name}.{suffix}") as temporary:
                    canvas.savefig(temporary)


def _use_own_toolkits() -> None:
    """Take the 3D axes from beside the Matplotlib that is in use, before it looks for them.

    A system's older Matplotlib claims the name `mpl_toolkits` as Python starts, even in a virtual
    environment that has a newer one, and the two do not work together.
    """
    own = PathFinder.find_spec("mpl_toolkits", [str(Path(matplotlib.__file__).parents[1])])
    if own and own.submodule_search_locations and "mpl_toolkits.mplot3d" not in sys.modules:
        toolkits = module_from_spec(own)
        claimed = getattr(sys.modules.get("mpl_toolkits"), "__path__", [])
        toolkits.__path__ = [*own.submodule_search_locations, *claimed]
        sys.modules["mpl_toolkits"] = toolkits


def new_canvas(height: float) -> "Canvas":
    """Return an empty figure of a page's width, and of a height in inches."""
    from matplotlib.figure import Figure as Canvas  # only after `_use_own_toolkits`

    return Canvas((_WIDTH, height), layout="constrained")


def _path(flights: Mapping[str, Flight]) -> "Canvas":
    canvas = new_canvas(0.75 * _WIDTH)
    axes: Any = canvas.add_subplot(projection="3d")
    lines = {}
    for (name, flight), colour in zip(flights.items(), COLOURS, strict=False):
        log, flown = flight.log, flown_states(flight.log)
        for turn in turns_of_the_loads(log):
            rows = slice(turn.start, turn.stop, len(log) // _POINTS + 1), layout.POSITION
            (lines["reference"],) = axes.plot(*log["reference"][rows].T, "k--")
            (lines[f"load, {name}"],) = axes.plot(*flown[rows].T, color=colour)
    if any(flight.scenario.plant.ground.enabled for flight in flights.values()):
        axes.set_zlim(bottom=0)  # the floor of the box is the ground
    axes.set(xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    axes.legend(lines.values(), lines.keys())
    return canvas


def _against_time(figure: Figure) -> "Canvas":
    columns = 2 if len(figure.panels) % 2 == 0 else 1
    rows = len(figure.panels) // columns
    canvas = new_canvas(0.6 + 1.3 * rows)
    grid, lines = canvas.subplots(rows, columns, sharex=True, squeeze=False), {}
    for axes, panel in zip(grid.flat, figure.panels, strict=True):
        for curve in panel.curves:
            values, spacing = thinned(curve.values, curve.step, _POINTS)
            times = np.arange(len(values)) * spacing
            if curve.band:
                edges = (thinned(edge, curve.step, _POINTS)[0] for edge in curve.band)
                axes.fill_between(times, *edges, color=curve.colour, alpha=0.15, linewidth=0)
            (lines[curve.run],) = axes.plot(times, values, color=curve.colour)
            if curve.truth is not None:
                truth = thinned(curve.truth, curve.step, _POINTS)[0]
                colour = curve.colour if len(panel.curves) > 1 else "black"
                (lines[f"true, {curve.run}"],) = axes.plot(times, truth, "--", color=colour)
        axes.set(ylabel=panel.label, ylim=panel.limits())
        if figure.logarithmic:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
    for axes in grid[-1]:
        axes.set_xlabel("time (s)")
    if len(lines) > 1:
        canvas.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=4)
    return canvas
