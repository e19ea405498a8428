"""A user's own world."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from tiltrotor_load import InputError, load_scenario
from tiltrotor_load.errors import Aborted
from tiltrotor_load.simulation.choice_of_plant import ground_plant
from tiltrotor_load.simulation.plants.gazebo.world_file import read_world
from tiltrotor_load.support.files import shipped

from support.manoeuvres import STILL, hovering, levelling, seen_of, unloaded

SHIPPED = shipped("worlds", "flight.sdf").read_text()
TABLE = """<sdf version="1.6"><model name="table"><static>true</static><link name="top">
  <pose>0 0 0.5 0 0 0</pose>
  <collision name="top"><geometry><box><size>2 2 1</size></box></geometry></collision>
</link></model></sdf>"""
CONFIG = '<model><name>table</name><sdf version="1.6">model.sdf</sdf></model>'


def world_with(content):
    return SHIPPED.replace("</world>", f"{content}</world>")


def plant_in(world, kind, height):
    """Return a plant in a world that a scenario file names, and its unloaded thrust."""
    (table := Path("my site", "table")).mkdir(parents=True)
    (table / "model.sdf").write_text(TABLE)
    (table / "model.config").write_text(CONFIG)
    Path("my site/yard.sdf").write_text(world)
    Path("my site/yard.yaml").write_text(
        f"plant: {{kind: gazebo, gazebo: {{version: {kind}, world: yard.sdf}}}}"
    )
    scenario = load_scenario("my site/yard.yaml")
    vehicle = scenario.plant_vehicle
    start, thrust = hovering(vehicle, height)
    return ground_plant(scenario, vehicle, start, False), unloaded(vehicle, thrust)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("world", "surface"),
    [
        (world_with("<include><uri>model://table</uri></include>"), 1.0),
        ('<sdf version="1.6"><world name="empty"/></sdf>', 0.0),
    ],
    ids=["table", "no_ground"],
)
def test_a_load_comes_to_rest_on_what_the_world_has(each_gazebo, world, surface):
    plant, thrust = plant_in(world, each_gazebo.kind, 1.2)
    with closing(plant):
        plant.release()
        for _ in range(90):
            bodies = plant.advance(levelling(seen_of(plant), thrust), STILL)
    np.testing.assert_allclose(bodies.state[:3], [0, 0, surface + 0.05], atol=0.006)
    assert bodies.load_on_ground and not bodies.aircraft_on_ground


@pytest.mark.slow
def test_a_missing_model_is_named(each_gazebo):
    with pytest.raises(Aborted, match="model://chair"):
        plant_in(world_with("<include><uri>model://chair</uri></include>"), each_gazebo.kind, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "system",
    [
        '<plugin name="gz::sim::systems::Physics" filename="gz-sim-physics-system">'
        "<engine><filename>no-such-engine</filename></engine></plugin>",
        '<plugin name="Physics" filename="gz-sim-physics-system-that-is-missing"/>',
    ],
    ids=["engine", "system"],
)
def test_a_server_without_its_physics_is_an_error(modern_gazebo, system):
    with pytest.raises(Aborted, match="could not load all of its world"):
        plant_in(world_with(system), "modern", 1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "No such file"),
        ("<sdf>\n<world></sdf>", "not XML: .*line 2"),
        (TABLE, "one <world>"),
        (SHIPPED.replace('version="1.6"', 'version="1.4"'), "1.6 or later"),
        (world_with('<model name="tiltrotor_load"/>'), "remove the model"),
        (world_with("<include><uri>https://localhost/a</uri></include>"), "nothing is fetched"),
    ],
    ids=["missing", "broken", "model", "old", "vehicle", "web"],
)
def test_a_world_that_cannot_fly_is_refused(content, words):
    if content is not None:
        Path("world.sdf").write_text(content)
    with pytest.raises(InputError, match=f"plant.gazebo.world: world.sdf: .*{words}"):
        read_world("world.sdf")


def test_gazebos_undeclared_prefix_is_read():
    Path("world.sdf").write_text(world_with('<gz:policies gz:a="1"/>'), encoding="utf-8-sig")
    assert "gz:policies" in [each.tag for each in read_world("world.sdf")[0]]
