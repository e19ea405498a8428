"""Sites from settings and from GeoJSON, and distances against Coal."""

import json
import shutil

import numpy as np
import pymap3d
import pytest
from transforms3d.euler import euler2mat

from tiltrotor_load import InputError, fly, load_scenario, read_run, save_run
from tiltrotor_load.scenario.surroundings import notes_on_the_site, shape_of, site_of
from tiltrotor_load.site.distances import Rangefinder, Shape, holding

from support.sites import by_coal

ORIGIN = {"sensors.origin.latitude_deg": 47.4, "sensors.origin.longitude_deg": 8.5}


def drawn_obstacles(random, count):
    for index in range(count):
        center, height = random.uniform(-20, 20, 2).tolist(), random.uniform(1, 9)
        if index % 3:
            box = {"size": random.uniform(0.5, 8, 2).tolist(), "yaw_deg": random.uniform(0, 180)}
            yield {"box": {"center": center, **box}, "height": height}
        else:
            radius = random.uniform(0.1, 3)
            yield {"cylinder": {"center": center, "radius": radius}, "height": height}


@pytest.mark.parametrize("rope", [0.5, 7])
def test_distances_are_coals_and_no_set_is_further_than_what_it_holds(rope):
    random, shape = np.random.default_rng(1), Shape(0.42, 0.12, 0.05, rope)
    scenario = load_scenario("paper", {"site.obstacles": list(drawn_obstacles(random, 12))})
    finder, place, parts = Rangefinder(site_of(scenario), shape), np.zeros(3), set()
    for _ in range(400):
        place = np.clip(place + random.normal(0, 1.5, 3), (-22, -22, 0.1), (22, 22, 10))
        lean, turn = (euler2mat(*random.uniform(-0.9, 0.9, 3))[:, 2] for _ in range(2))
        hook = place + rope * lean
        center = hook + shape.arm * turn
        gap = finder.of_vehicle(center, hook, place)
        assert gap.distance == pytest.approx(
            by_coal(scenario, center, hook, place, shape), abs=2e-3
        )
        parts.add(gap.part)

        bounds = [each + random.uniform(0, 0.4, (2, 3)) * [[-1], [1]] for each in (center, place)]
        boxes, move = holding(shape, *bounds), random.normal(0, 2, 3)
        assert gap.distance - 2.5 < finder.of_boxes(boxes).distance <= gap.distance
        moved = [each + random.random() * move for each in [np.array([center, hook, place])]]
        assert finder.of_boxes(boxes, move).distance <= finder.of_vehicle(*moved[0]).distance
    assert parts >= ({"aircraft", "load", "rope"} if rope > 1 else {"aircraft", "load"})


def ring(*corners):
    east, north = np.array([*corners, corners[0]], dtype=float).T
    latitude, longitude, _ = pymap3d.enu2geodetic(east, north, 0 * east, 47.4, 8.5, 0)
    return np.column_stack([longitude, latitude]).tolist()


def square(x, y, half):
    return ring(
        (x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)
    )


def feature(tags, coordinates, kind="Polygon"):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": tags, "geometry": geometry}


def with_file(folder, *features, **changes):
    file = folder / "town.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return load_scenario("field", {**ORIGIN, "site.file": str(file), "duration": 0.1, **changes})


def test_an_export_of_openstreetmap_is_read_and_stays_with_its_run(tmp_path):
    (tmp_path / "maps").mkdir()
    scenario = with_file(
        tmp_path / "maps",
        feature({"height": "12.5 m"}, [square(50, 0, 10), square(50, 0, 4)]),
        feature({"building:levels": "4"}, [[square(0, 50, 5)], [square(0, 80, 5)]], "MultiPolygon"),
        feature({"height": "40 ft", "building:levels": 1}, [square(-50, 0, 5)]),
        feature({"tags": {"height": "7'6\""}}, [square(0, -50, 5)]),
        feature({"leisure": "park"}, [square(0, 0, 30)]),
        feature({"entrance": "main"}, [8.5, 47.4], "Point"),
    )
    heights = {(42, 0): 12.5, (50, 0): 0, (0, 50): 12, (4.9, 84.9): 12, (5.1, 80): 0, (0, 0): 0}
    heights |= {(-50, 0): 12.192, (0, -50): 2.286}
    assert "left out 2" in notes_on_the_site(scenario)[0]
    flight = fly(scenario)
    save_run(flight, tmp_path / "run")
    shutil.rmtree(tmp_path / "maps")
    stored = read_run(tmp_path / "run")
    site = site_of(stored.scenario)
    assert {at: site.ground(at) for at in heights} == pytest.approx(heights)
    expected = 40 - shape_of(scenario).aircraft_radius
    assert stored.summary()["least_clearance"] == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize(
    ("tags", "rings", "words"),
    [
        (
            {"name": "Barn", "height": 3},
            [ring((0, 0), (9, 9), (9, 0), (0, 9))],
            "'Barn'.*self-inter",
        ),
        ({"height": 3}, [ring((0, 0), (9, 9))], "feature 2: a polygon needs three"),
        ({"height": 3}, [[[0, "a"]]], "feature 2: its corners"),
        ({"height": 3}, [], "feature 2: its polygon has no"),
        ({"height": 3}, [[[0, 0], [0, 1e-4], [1e-4, 0]]], "feature 2.*sensors.origin"),
        ({"height": "tall"}, [square(9, 9, 1)], "feature 2: height: 'tall'"),
        ({"building": "yes"}, [square(9, 9, 1)], "feature 2.*site.default_height"),
    ],
)
def test_a_broken_feature_is_refused_by_name_or_number(tmp_path, tags, rings, words):
    with pytest.raises(InputError, match=words):
        with_file(tmp_path, feature({"height": 5}, [square(50, 0, 5)]), feature(tags, rings))


def test_a_broken_polygon_or_too_many_are_refused(tmp_path):
    crossed = {"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]], "height": 1}
    with pytest.raises(InputError, match=r"site.obstacles.0: .* at \(0.5, 0.5\)"):
        load_scenario("field", {"site.obstacles": [crossed]})
    with pytest.raises(InputError, match="more than 5,000"):
        with_file(tmp_path, feature({"height": 5}, [[square(50, 0, 5)]] * 5001, "MultiPolygon"))
