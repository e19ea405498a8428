"""A site in real Gazebo: its roofs bear, and a touch ends the flight."""

from contextlib import closing

import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.scenario.gazebo_settings import GazeboSettings
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.simulation.plants.free_bodies import FreeStart
from tiltrotor_load.simulation.plants.gazebo.free_plant import GazeboFreeBodyPlant

from support.manoeuvres import GEAR, GROUND, STEP

pytestmark = pytest.mark.slow
HOUSE = {"polygon": [[-3, -3], [3, -3], [3, 0], [0, 0], [0, 3], [-3, 3]], "height": 4}


@pytest.mark.parametrize(
    ("load", "floor"), [((0, -0.3), 4), ((0.1, 0.1), 0)], ids=["on a seam", "in the bay"]
)
def test_a_roof_bears_the_aircraft_and_the_load_only_where_it_is(each_gazebo, load, floor):
    scenario = load_scenario("delivery", {"site.obstacles": [HOUSE]})
    vehicle, site = scenario.vehicle, site_of(scenario)
    start = FreeStart.on_ground(vehicle, GEAR, GROUND, (-0.25, -0.1), 0, (-0.2, -0.4), site)
    start = start._replace(load_position=np.array([*load, 4.1]))
    settings = GazeboSettings(version=each_gazebo.kind)
    plant = GazeboFreeBodyPlant(vehicle, GEAR, GROUND, start, STEP, settings=settings)
    with closing(plant):
        plant.release()
        for _ in range(250):
            bodies = plant.advance(np.zeros(4), np.array([4.0, 0, 0]))
    assert bodies.aircraft_on_ground and bodies.load_on_ground
    assert bodies.links["aircraft"].position == pytest.approx(start.aircraft.position, abs=0.005)
    assert bodies.state[2] == pytest.approx(floor + GEAR.load_radius, abs=0.005)
    assert bodies.state[:2] == pytest.approx(load, abs=0.4 if not floor else 0.01)


@pytest.mark.parametrize("has_ground", [False, True])
def test_a_touch_ends_the_flight_and_names_the_obstacle(each_gazebo, has_ground):
    """The GPS begins to lie, and leads the vehicle into a wall."""
    changes = {
        "plant": {"kind": "gazebo", "gazebo": {"version": each_gazebo.kind}},
        "plant.ground.enabled": has_ground,
        "site.obstacles": [
            {"name": "shed", "box": {"center": [4, 0], "size": [2, 20]}, "height": 9}
        ],
        "trajectory.shape": "hover",
        "sensors.gps.biases": [{"start": t / 8, "offset": [-0.1, 0]} for t in range(4, 60)],
        "estimator.nonlinear.fault_detection": False,
        "duration": 12,
    }
    flight = fly(load_scenario("enhanced", changes))
    assert flight.status == "diverged" and "touched 'shed'" in flight.reason
    assert flight.log.column("clearance")[-1] < 0.05


def test_rooftop_is_delivered(gazebo):
    summary = fly(load_scenario("rooftop", {"plant.kind": "gazebo"})).summary()
    assert summary["status"] == "completed" and False not in summary["properties"].values()
    assert summary["delivery"]["loads"][0]["at"] == pytest.approx([33, 0, 4.05], abs=0.2)
    assert 0 < summary["least_guaranteed_clearance"] < summary["least_clearance"]
