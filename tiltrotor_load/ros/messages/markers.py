"""What RViz draws besides the robot model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.clearance import UNKNOWN
from tiltrotor_load.results.log import GROUPS, Truth
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.results.poses import logged_links
from tiltrotor_load.ros.messages import geometry
from tiltrotor_load.ros.messages.geometry import Fields
from tiltrotor_load.ros.topics import WORLD_FRAME
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.site.solids import Solids
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Link, Links, Poses
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.view.chart import in_words
from tiltrotor_load.view.shapes import rope_points, vehicle_shapes

_ARROW, _CUBE, _SPHERE, _CYLINDER, _LINE_STRIP, _SPHERE_LIST, _TEXT = 0, 1, 2, 3, 4, 7, 9  # types
_LINE_LIST, _TRIANGLE_LIST = 5, 11
_SOLIDS = {"box": _CUBE, "sphere": _SPHERE, "cylinder": _CYLINDER}
_ADD, _DELETE, _DELETE_ALL = 0, 2, 3  # a Marker's actions
_ATTACHED = GROUPS["rope"].index("attached")
_WIND_SCALE = 0.1  # m of arrow for each m/s
_ORANGE, _BLUE, _GREEN = (0.95, 0.45, 0.1, 1), (0.15, 0.35, 0.8, 1), (0.1, 0.7, 0.3)
_DARK, _GREY, _RED = (0.12, 0.12, 0.12, 1), (0.5, 0.5, 0.5, 1), (0.7, 0.1, 0.1, 1)
_TILE, _STONE, _SKY = (0.62, 0.4, 0.33, 0.6), (0.8, 0.77, 0.7, 0.6), (0.2, 0.63, 0.9, 1)
_ROOMY = 3.0  # m of clearance, from which the flown path has no more red in it


class Moment(NamedTuple):
    """One step to draw. A vehicle's `truth` is what it estimates."""

    truth: Truth
    estimate: Estimate
    reference: Array | None = None  # x, y, z and yaw
    phase: float = np.nan
    flown: Array | None = None  # the load's places so far; None keeps those that were drawn
    other_loads: Sequence[Array] = ()
    clearance: Sequence[float] = UNKNOWN  # m, the true one and the guaranteed one
    flown_clearance: Array | None = None  # m, the true one at each of `flown`


class OtherLoads:
    """Where a mission's loads lie, but for the one that is, or last was, on the hook."""

    def __init__(self, scenario: Scenario) -> None:
        radius = scenario.gear.load_radius
        self._lying = [np.array([*load.at, radius]) for load in scenario.loads.values()]
        self._present: Array | None = None
        self._was_attached = False

    def after(self, truth: Truth) -> list[Array]:
        """Return their places. It must see each release, and each load as it is hooked on."""
        place, is_attached = truth.state[layout.POSITION], truth.rope[_ATTACHED] != 0
        if is_attached and not self._was_attached and self._lying:
            self._lying += [] if self._present is None else [self._present]
            del self._lying[int(np.argmin([math.dist(place, each) for each in self._lying]))]
        self._was_attached = is_attached
        if is_attached:
            self._present = place.copy()
        return self._lying


class _Figure(NamedTuple):
    """A marker, in the world frame. `where` is its place, or rows of points."""

    name: str
    kind: int
    size: Array | float
    colour: tuple[float, ...]
    where: Array
    rides_on: str = WORLD_FRAME  # the link with which it moves until the next markers come
    world_from_figure: Array = np.eye(3)
    text: str = ""
    number: int = 0
    action: int = _ADD
    point_colours: Array | None = None  # a row for each point, in place of `colour`


class Markers:
    """Makes a MarkerArray of each moment.

    Markers come later and more seldom than tf. So that none trails the robot model, each is locked
    to a link's frame. For a reader without tf they are in `map`, and include the vehicle.
    """

    def __init__(self, scenario: Scenario, vehicle: Vehicle) -> None:
        self._links, self._shapes = Links(vehicle), vehicle_shapes(scenario)
        self._rope_length = vehicle.rope_length
        self._model_has_rope = not scenario.plant.ground.enabled
        self._load_size = 2 * scenario.gear.load_radius
        self._had_tf: bool | None = None

    def __call__(self, moment: Moment, no_tf: str = "") -> Fields:
        """`no_tf` says why the reader has no tf, if it has none."""
        truth, has_tf = moment.truth, not no_tf
        links = logged_links(self._links, truth.state, truth.hook)
        figures = list(_annotations(moment, links))
        if len(moment.other_loads):
            places = np.array(moment.other_loads)
            figures.append(_Figure("other loads", _SPHERE_LIST, self._load_size, _ORANGE, places))
        if no_tf or not self._model_has_rope:
            figures.append(self._rope(truth, links))
        if no_tf:
            note = _Figure("note", _TEXT, 0.1, _RED, np.array([0, 0, -0.7]), text=no_tf)
            figures += [*self._vehicle(links), note]
        markers = [_marker(truth.time, figure, links, has_tf) for figure in figures]
        if has_tf != self._had_tf:  # also clears what an earlier flight has left
            markers.insert(0, {"header": geometry.header(truth.time), "action": _DELETE_ALL})
        self._had_tf = has_tf
        return {"markers": markers}

    def _rope(self, truth: Truth, links: Poses) -> _Figure:
        _, slack, attached, *_ = truth.rope.tolist()
        load, hook = links["load"].position, links["aircraft"].position
        rope = _Figure("rope", _LINE_STRIP, 0.006, _DARK, np.array([load, hook]), "load")
        if attached == 0:
            return rope._replace(action=_DELETE)
        if slack == 1:
            points = rope_points(load, hook, self._rope_length, attached=True)
            return rope._replace(where=points, rides_on="aircraft")
        return rope

    def _vehicle(self, links: Poses) -> Iterator[_Figure]:
        for number, shape in enumerate(self._shapes):
            link = links[shape.link]
            yield _Figure(
                "load" if shape.link == "load" else "vehicle",
                _SOLIDS[shape.kind],
                shape.size,
                (*shape.colour, 1),
                link.position + link.world_from_link @ shape.position,
                world_from_figure=link.world_from_link @ shape.link_from_shape,
                number=number,
            )


def site_markers(solids: Solids, legs: Sequence[Array]) -> Fields:
    """Return a MarkerArray of the obstacles, the fences and the route that is planned at first."""
    figures = [
        _Figure("roofs", _TRIANGLE_LIST, 1, _TILE, solids.roofs.reshape(-1, 3)),
        _Figure("walls", _TRIANGLE_LIST, 1, _STONE, solids.walls.reshape(-1, 3)),
        _Figure("edges", _LINE_LIST, 0.03, _GREY, solids.edges.reshape(-1, 3)),
        _Figure("fences", _LINE_LIST, 0.1, _RED, solids.fences.reshape(-1, 3)),
        *(_Figure("route", _LINE_STRIP, 0.02, _SKY, leg, number=n) for n, leg in enumerate(legs)),
    ]
    markers = [_marker(0.0, each, {}, False) for each in figures if len(each.where) > 1]
    return {"markers": [{"header": geometry.header(0.0), "action": _DELETE_ALL}, *markers]}


def _box(name: str, lower: Array, upper: Array, rides_on: str) -> Iterator[_Figure]:
    lower, upper = lower[layout.POSITION], upper[layout.POSITION]
    if np.isfinite(upper - lower).all():
        size = np.maximum(upper - lower, 1e-3)
        yield _Figure(name, _CUBE, size, (*_GREEN, 0.08), (lower + upper) / 2, rides_on)


def _by_clearance(clearances: Array | None) -> Array | None:
    """Return colours from red, at a touch, to green; None without a site."""
    if clearances is None or np.isnan(clearances).all():
        return None
    share = np.fmin(clearances / _ROOMY, 1)[:, None]
    return (1 - share) * _RED + share * (*_GREEN, 1)


def _annotations(moment: Moment, links: Poses) -> Iterator[_Figure]:
    truth, estimate, reference, phase, flown, *_ = moment
    if phase in list(Phase):
        tension, slack, attached, *_ = truth.rope.tolist()
        pull = "released" if attached == 0 else "rope slack" if slack == 1 else f"{tension:.1f} N"
        above = links["base_link"].position + np.array([0, 0, 0.35])
        text = f"{Phase(int(phase)).label}: {pull}"
        yield _Figure("phase", _TEXT, 0.08, _BLUE, above, "base_link", text=text)
    if not math.isnan(moment.clearance[0]):
        above = links["base_link"].position + np.array([0, 0, 0.47])
        text = f"clearance: {in_words(*moment.clearance)}"
        yield _Figure("clearance", _TEXT, 0.08, _BLUE, above, "base_link", text=text)
    if reference is not None:
        yield _Figure("reference", _SPHERE, 0.05, _GREY, reference[layout.POSITION], "load")
    yield _Figure("estimate", _SPHERE, 0.06, (*_GREEN, 1), estimate.state[layout.POSITION], "load")
    yield from _box("bounds", estimate.lower, estimate.upper, "load")
    if estimate.center is not None:
        yield from _box("aircraft's bounds", *estimate.center, "base_link")
    load = links["load"].position
    arrow = np.array([load, load + _WIND_SCALE * truth.wind + 1e-4])
    visible = float(np.linalg.norm(truth.wind) > 0.1)
    colour = 0.2, 0.7, 0.9, visible
    yield _Figure("wind", _ARROW, np.array([0.02, 0.05, 0]), colour, arrow, "load")
    if flown is not None and len(flown) > 1:
        colours = _by_clearance(moment.flown_clearance)
        yield _Figure("flown", _LINE_STRIP, 0.01, _ORANGE, flown, point_colours=colours)


def _marker(time: float, figure: _Figure, links: Mapping[str, Link], has_tf: bool) -> Fields:
    frame = figure.rides_on if has_tf else WORLD_FRAME
    where, turn = figure.where, figure.world_from_figure
    if frame != WORLD_FRAME:
        link = links[frame]
        where, turn = (where - link.position) @ link.world_from_link, link.world_from_link.T @ turn
    if where.ndim == 1:
        pose = {"position": geometry.vector(where), "orientation": geometry.orientation(turn)}
        placing: Fields = {"pose": pose}
    else:
        points = [geometry.vector(point) for point in where]
        placing = {"pose": {"orientation": {"w": 1.0}}, "points": points}
    if figure.point_colours is not None:
        placing["colors"] = [
            dict(zip("rgba", row, strict=True)) for row in figure.point_colours.tolist()
        ]
    return placing | {
        "header": geometry.header(time, frame),
        "frame_locked": frame != WORLD_FRAME,
        "ns": figure.name,
        "id": figure.number,
        "type": figure.kind,
        "action": figure.action,
        "scale": geometry.vector(np.broadcast_to(figure.size, 3)),
        "color": dict(zip("rgba", map(float, figure.colour), strict=True)),
        "text": figure.text,
    }
