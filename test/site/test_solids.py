"""A site as triangles, which Gazebo, RViz and the live view are given."""

import math

import numpy as np
import pytest
import shapely

from tiltrotor_load.site.geometry import Obstacle, Site, circle
from tiltrotor_load.site.solids import first_hit, solids_of

YARD = shapely.box(0, 0, 10, 8).difference(shapely.box(3, 3, 6, 5))


def star(seed):
    random = np.random.default_rng(seed)
    angles, radii = np.linspace(0, -math.tau, 15, endpoint=False), random.uniform(1, 9, (15, 1))
    return shapely.Polygon(radii * np.column_stack([np.cos(angles), np.sin(angles)]))


@pytest.mark.parametrize("footprint", [YARD, circle((3, 4), 0.5), *map(star, range(5))])
def test_the_triangles_close_the_prism_and_face_outwards(footprint):
    solids = solids_of(Site([Obstacle("one", footprint, 7.0)]))
    tiles = shapely.polygons(solids.roofs[:, :, :2])
    assert shapely.area(tiles).sum() == pytest.approx(footprint.area)
    assert shapely.union_all(tiles).symmetric_difference(footprint).area < 1e-9
    # By Gauss's theorem. The floor, which is left out, is in a plane through the origin.
    assert np.linalg.det(solids.triangles).sum() / 6 == pytest.approx(7 * footprint.area)


def test_a_zone_is_only_a_line_on_the_ground():
    solids = solids_of(Site([Obstacle("zone", YARD, math.inf)]))
    assert not len(solids.triangles) and not solids.fences[:, :, 2].any()
    assert np.linalg.norm(np.diff(solids.fences, axis=1), axis=2).sum() == YARD.length


@pytest.mark.parametrize(
    ("eye", "direction", "reach", "is_roof"),
    [
        ((1, 1, 10), (0.1, 0.2, -1), 3, True),
        ((-4, 1, 3), (2, 0, 0), 2, False),
        ((4, 4, 10), (0, 0, -1), math.inf, None),
        ((4, 4, 10), (0.5, 0, -1), 4, False),
        ((1, 1, 10), (0, 0, 1), math.inf, None),
    ],
)
def test_a_ray_meets_the_nearest_face(eye, direction, reach, is_roof):
    solids = solids_of(Site([Obstacle("yard", YARD, 7.0)]))
    found, index = first_hit(solids.triangles, np.array(eye), np.array(direction))
    assert found == pytest.approx(reach)
    assert is_roof is None or (index < len(solids.roofs)) == is_roof
