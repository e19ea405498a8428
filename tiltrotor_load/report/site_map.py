"""A flight's site: as a map with the route and the flown path, and for the replay."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.errors import TiltrotorError
from tiltrotor_load.report.page import Page, plain
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.scenario.surroundings import airspace_of
from tiltrotor_load.site.geometry import Obstacle
from tiltrotor_load.site.solids import rings_of, triangles_of
from tiltrotor_load.support.arrays import Array

_AROUND = 10.0  # m around the flown path that are shown
_MOST_SHOWN = 300  # obstacles, the nearest to the path
_MOST_NAMED = 12  # on the map; with more, a name shows under the pointer
_PATH_POINTS = 1500
_COARSENESS = 0.02  # m, to which an outline is simplified
_HINT = (
    "Dashed: the route as it was planned on the ground. Solid: the aircraft. Cross: the least "
    "clearance. Red: a fence. Point at an obstacle's middle for its height."
)


def obstacles_near(flight: Flight) -> list[Obstacle]:
    """Return those around the path, cut off where the picture ends. A zone is infinitely high."""
    site, path = airspace_of(flight.scenario).site, _flown(flight)
    if not site or not len(path):
        return []
    line = shapely.linestrings(np.vstack([path, path[-1]]))
    window = shapely.box(*path.min(axis=0) - _AROUND, *path.max(axis=0) + _AROUND)
    inside = site.tree.query(window, predicate="intersects")
    nearest = inside[np.argsort(shapely.distance(line, site.footprints[inside]))[:_MOST_SHOWN]]
    shown = (site.obstacles[index] for index in nearest.tolist())
    frame = window.buffer(2 * _AROUND, join_style="mitre")
    cut = (e._replace(footprint=e.footprint.simplify(_COARSENESS) & frame) for e in shown)
    return [each for each in cut if each.footprint.area]


def for_the_replay(obstacles: Iterable[Obstacle]) -> list[dict[str, Any]]:
    """Return what replay.js draws. A zone has no height."""
    return [
        {
            "height": height if math.isfinite(height) else None,
            "rings": [ring.round(2).tolist() for ring in rings_of(footprint)],
        }
        for _, footprint, height in obstacles
    ]


def add_map(
    page: Page, flights: Sequence[tuple[str, Flight, str]], obstacles: Sequence[Obstacle]
) -> None:
    """Add the map of the first flight's site, with the path of each: its name, itself, a colour."""
    traces = [*_of_obstacles(obstacles), _line(_planned(flights[0][1]), "#555", dash="dash")]
    for name, flight, colour in flights:
        traces.append(_line([_flown(flight)], colour) | {"name": plain(name), "hoverinfo": "name"})
        if np.isfinite(true := flight.log.column("clearance")).any():
            index = int(np.nanargmin(true))
            x, y = np.nan_to_num(flight.log["hook"][index, :2]).tolist()
            cross = {"symbol": "x", "size": 9, "color": colour}
            text = f"{true[index]:.2f} m at t = {flight.log.column('t')[index]:.1f} s"
            point = {"x": [x], "y": [y], "text": [text], "hoverinfo": "text"}
            traces.append(point | {"mode": "markers", "marker": cross})
    layout = {
        "height": 460,
        "showlegend": False,
        "xaxis": {"title": {"text": "x (m)"}, "zeroline": False},
        "yaxis": {"title": {"text": "y (m)"}, "zeroline": False, "scaleanchor": "x"},
    }
    page.heading("Site and route")
    page.paragraphs([_HINT], "hint")
    page.plot("site", traces, layout)


def _flown(flight: Flight) -> Array:
    """Return rows of the aircraft's x and y or, where a bag had no truth, the load's estimate."""
    log = flight.log
    path = np.where(np.isnan(log["hook"][:, :2]), log["estimate"][:, :2], log["hook"][:, :2])
    path = path[:: len(path) // _PATH_POINTS + 1]
    return path[(np.abs(path) < 1e6).all(axis=1)]


def _planned(flight: Flight) -> Sequence[Array]:
    try:
        legs = plan_of(flight.scenario).legs
    except TiltrotorError:  # a file that the flight read may be gone
        legs = ()
    return legs or [flight.log["reference"][:: len(flight.log) // _PATH_POINTS + 1]]


def _of_obstacles(obstacles: Sequence[Obstacle]) -> Iterator[dict[str, Any]]:
    solid = [each for each in obstacles if math.isfinite(each.height)]
    zones = [each for each in obstacles if math.isinf(each.height)]
    tiles = [triangle for each in solid for triangle in triangles_of(each.footprint)]
    yield _line(tiles, "#ddd6c8", width=0.5) | {"fill": "toself", "fillcolor": "#ddd6c8"}
    for some, colour in (solid, "#7a705e"), (zones, "#c00"):
        yield _line([ring for each in some for ring in rings_of(each.footprint)], colour, width=1)
    middles = shapely.get_coordinates([each.footprint.point_on_surface() for each in solid])
    yield {
        **{"x": middles[:, 0], "y": middles[:, 1], "hoverinfo": "text", "marker": {"opacity": 0}},
        "text": [plain(_short(each.name)) for each in solid],
        "hovertext": [plain(f"{each.name}, {each.height:g} m") for each in solid],
        "mode": "text+markers" if len(solid) <= _MOST_NAMED else "markers",
        "textposition": "top center",
    }


def _short(name: str) -> str:
    """Return the name that the user gave, without its place in the scenario or the file."""
    given = re.match("['\"](.+)['\"] \\(", name)
    return textwrap.shorten(given[1], 24, placeholder="…") if given else ""


def _line(pieces: Iterable[Array], colour: str, **style: Any) -> dict[str, Any]:
    """Return one trace of several polylines."""
    rows = [part for piece in pieces for part in (piece[:, :2], [[np.nan] * 2])]
    x, y = np.vstack([np.empty((0, 2)), *rows]).T
    line = {"color": colour, "width": 1.5, **style}
    return {"x": x, "y": y, "mode": "lines", "line": line, "hoverinfo": "skip"}
