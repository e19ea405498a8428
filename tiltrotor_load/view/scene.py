"""The 3D part of the view."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import viser
from numpy.typing import NDArray
from transforms3d.quaternions import mat2quat

from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.log import GROUPS, Truth
from tiltrotor_load.results.poses import logged_links
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.site.solids import Solids
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import PARENTS, Links
from tiltrotor_load.view.shapes import Shape, rope_points, vehicle_shapes

_ORANGE, _GREEN, _GREY, _SKY = (242, 115, 25), (25, 178, 76), (90, 90, 90), (50, 160, 230)
_TILE, _STONE, _RED = (158, 102, 84), (204, 196, 178), (200, 0, 0)
_ATTACHED = GROUPS["rope"].index("attached")
_WIND_SCALE = 0.1  # m of arrow for each m/s
_TRAIL_POINTS, _TRAIL_SPACING = 1500, 0.05  # how many are kept, and the m between them
_GROUND_SIZE, _GROUND_STRIDE = 120.0, 10.0  # m; it is moved along under the load in strides


def _segments(points: Array) -> NDArray[np.float32]:
    return np.stack([points[:-1], points[1:]], axis=1).astype(np.float32)


def _fit(box: viser.BoxHandle, lower: Array, upper: Array) -> None:
    """Make a box span the first three entries of some bounds, or hide it."""
    lower, upper = lower[layout.POSITION], upper[layout.POSITION]
    box.visible = bool(np.isfinite([lower, upper]).all())
    if box.visible:
        width, depth, height = np.maximum(upper - lower, 1e-3).tolist()
        box.position, box.scale = (lower + upper) / 2, (width, depth, height)


class Scene:
    """The ground, the vehicle, its rope, the paths, the bounds and the wind.

    To follow the load, the world is moved and not the camera, which so stays the user's to drag.

    Attributes:
        focus: The point of the world that is drawn at the origin, where the camera looks.
    """

    def __init__(self, api: viser.SceneApi, scenario: Scenario, start: Array) -> None:
        self._api, self._links = api, Links(scenario.plant_vehicle)
        self._rope_length = scenario.plant_vehicle.rope_length
        self.focus, self._trail = start, list[Array]()
        # Without a GPU, shadows and a lighting map hold the page up for many seconds.
        api.configure_default_lights(cast_shadow=False)
        api.configure_environment_map(None)
        api.add_light_hemisphere("/sky", ground_color=(150, 150, 150), intensity=1.2)
        self._world = api.add_frame("/world", show_axes=False, position=-start)
        self._ground = api.add_grid(
            "/world/ground",
            _GROUND_SIZE,
            _GROUND_SIZE,
            cell_size=1,
            section_size=5,
            section_color=(170, 170, 170),
            shadow_opacity=0,
            fade_distance=60,
        )
        self._frames = {name: api.add_frame(f"/world/{name}", show_axes=False) for name in PARENTS}
        for number, shape in enumerate(vehicle_shapes(scenario)):
            self._add_shape(f"/world/{shape.link}/{number}", shape)
        self._rope = self._add_line("rope", (20, 20, 20), 2)
        self._plumb = self._add_line("plumb", (190, 190, 190), 1)
        self._route = self._add_line("route", _GREY, 1.5)
        self._flown = self._add_line("flown", _ORANGE, 2)
        self._estimate = api.add_icosphere("/world/estimate", 0.025, _GREEN, visible=False)
        self._bounds = api.add_box("/world/bounds", _GREEN, opacity=0.15, visible=False)
        self._center = api.add_box("/world/center", _GREEN, opacity=0.15, visible=False)
        self._goal = api.add_icosphere("/world/goal", 0.04, (200, 30, 160), visible=False)
        self._wind = api.add_arrows("/world/wind", np.ones((1, 2, 3)), _SKY, visible=False)

    def draw_site(self, solids: Solids, legs: Sequence[Array]) -> None:
        """Draw the obstacles, the fences, and the route as it is planned on the ground."""
        for name, triangles, colour in (
            ("roofs", solids.roofs, _TILE),
            ("walls", solids.walls, _STONE),
        ):
            if len(triangles):  # glassy, since they would often hide the vehicle
                corners = triangles.reshape(-1, 3).astype(np.float32)
                faces = np.arange(len(corners)).reshape(-1, 3)
                self._api.add_mesh_simple(
                    f"/world/{name}", corners, faces, color=colour, opacity=0.6, flat_shading=True
                )
        # A long line that passes the camera is drawn badly.
        pieces = (np.linspace(*ends, 30) for leg in legs for ends in pairwise(leg))
        planned = np.concatenate([np.empty((0, 2, 3)), *map(_segments, pieces)])
        lines = (
            ("edges", solids.edges, _GREY),
            ("fences", solids.fences, _RED),
            ("legs", planned, _SKY),
        )
        for name, segments, colour in lines:
            if len(segments):
                self._add_line(name, colour, 1).points = segments.astype(np.float32)

    def _add_shape(self, name: str, shape: Shape) -> None:
        red, green, blue = (round(255 * part) for part in shape.colour)
        colour, (width, _, height) = (red, green, blue), shape.size
        node: viser.SceneNodeHandle
        if shape.kind == "box":
            node = self._api.add_box(name, colour, shape.size)
        elif shape.kind == "cylinder":
            node = self._api.add_cylinder(name, width / 2, height, colour)
        else:
            node = self._api.add_icosphere(name, width / 2, colour)
        node.position, node.wxyz = shape.position, mat2quat(shape.link_from_shape)

    def _add_line(
        self, name: str, colour: tuple[int, int, int], pixels: float
    ) -> viser.LineSegmentsHandle:
        nowhere = np.zeros((1, 2, 3))
        return self._api.add_line_segments(
            f"/world/{name}", nowhere, colour, thickness=pixels, thickness_units="screen"
        )

    def draw_route(self, points: Array) -> None:
        """Draw where the load is to go: rows of x, y and z."""
        self._route.points = _segments(points)

    def draw_goal(self, point: Array) -> None:
        """Mark the latest goal."""
        self._goal.position, self._goal.visible = point, True

    def draw(self, truth: Truth, estimate: Estimate, follow: bool) -> None:
        """Draw one step."""
        links = logged_links(self._links, truth.state, truth.hook)
        load, hook = links["load"].position.copy(), links["aircraft"].position
        attached = truth.rope[_ATTACHED] != 0  # so also where it is not known
        if follow:
            self.focus = load if attached else hook.copy()
            self._world.position = -self.focus
        stride = _GROUND_STRIDE * np.round(self.focus / _GROUND_STRIDE)
        self._ground.position = stride[0], stride[1], 0.0
        for name, link in links.items():
            self._frames[name].position = link.position
            self._frames[name].wxyz = mat2quat(link.world_from_link)
        # The page applies a position at once and points a frame later, so these are from the load.
        self._rope.position = self._plumb.position = load
        self._rope.points = _segments(rope_points(load, hook, self._rope_length, attached) - load)
        self._plumb.points = _segments(np.array([[0, 0, 0], [0, 0, -load[2]]]))
        self._extend_trail(load)
        self._draw_estimate(estimate)
        self._wind.visible = bool(np.linalg.norm(truth.wind) > 0.5)
        if self._wind.visible:
            self._wind.position = links["base_link"].position + np.array([0, 0, 0.35])
            self._wind.points = _segments(np.outer([-0.5, 0.5], _WIND_SCALE * truth.wind))

    def _extend_trail(self, load: Array) -> None:
        if not self._trail or np.linalg.norm(load - self._trail[-1]) > _TRAIL_SPACING:
            self._trail = [*self._trail[-_TRAIL_POINTS:], load]
            self._flown.points = _segments(np.array([*self._trail, load]))

    def _draw_estimate(self, estimate: Estimate) -> None:
        position = estimate.state[layout.POSITION]
        self._estimate.visible = bool(np.isfinite(position).all())
        if self._estimate.visible:
            self._estimate.position = position
        _fit(self._bounds, estimate.lower, estimate.upper)
        _fit(self._center, *(estimate.center or np.full((2, 3), np.nan)))
