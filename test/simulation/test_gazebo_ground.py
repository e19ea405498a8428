"""The free bodies in real Gazebo, on its own contacts, against the analytic plant."""

from functools import partial

import numpy as np
import pytest

from tiltrotor_load import fly, load_scenario
from tiltrotor_load.scenario.gazebo_settings import GazeboSettings
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free_bodies import FreeBodyPlant, FreeStart
from tiltrotor_load.simulation.plants.gazebo.free_plant import GazeboFreeBodyPlant

from support import manoeuvres
from support.manoeuvres import GEAR, GROUND, MANOEUVRES, Manoeuvre, check_agreement

pytestmark = pytest.mark.slow
DRAWN = load_scenario("field", {"seed": 3}).plant_vehicle
WIND = np.array([4.0, 3.0, 0.0])
HARD = GroundSettings(
    contact_stiffness=1e6, contact_damping=2000, stop_stiffness=3000, stop_damping=5
)


@pytest.fixture
def plant(each_gazebo):
    return partial(GazeboFreeBodyPlant, settings=GazeboSettings(version=each_gazebo.kind))


@pytest.fixture
def ground(each_gazebo):
    """The contacts and stops of modern Gazebo are rigid."""
    return HARD if each_gazebo.kind == "modern" else GROUND


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("drop", (1.5, 0.15, 2)),
        ("set_down", (3, 0.2, 0.1)),
        ("lift", (30, 1, 3)),  # the feet skid at lift-off, and Gazebo's friction is a pyramid
        ("landing", (6, 1, 0.1)),
    ],
)
def test_gazebo_agrees_with_the_analytic_plant(plant, ground, name, limits):
    manoeuvre = MANOEUVRES[name](DRAWN, ground)
    ours, theirs = (
        manoeuvre.fly(simulator, DRAWN, ground, WIND) for simulator in (FreeBodyPlant, plant)
    )
    check_agreement(ours, theirs, *limits)


def test_a_rope_too_stiff_for_a_millisecond_gets_shorter_steps(plant):
    ground = GroundSettings(rope_stiffness=3e6, rope_damping=300)
    start, thrust = manoeuvres.hovering(DRAWN, 2.0, ground=ground)
    hover = manoeuvres.Manoeuvre(start, lambda _, seen: manoeuvres.levelling(seen, thrust), 0.5)
    ours, theirs = (
        hover.fly(simulator, DRAWN, ground, WIND) for simulator in (FreeBodyPlant, plant)
    )
    check_agreement(ours, theirs, 0.5, 0.05, 1)


@pytest.mark.parametrize("share", [0, 0.7])
def test_nothing_slides_or_rolls_in_wind(plant, ground, share):
    manoeuvres.check_standing_in_wind(plant, DRAWN, share, ground)


def test_a_snagged_load_stays(plant):
    manoeuvres.check_a_snagged_load_stays(plant, DRAWN)


def test_the_flags_of_a_set_down(plant):
    manoeuvres.check_the_flags_of_a_set_down(plant, DRAWN)


def test_on_the_ground_thrust_puts_no_torque_on_the_servos(plant, ground):
    """With the engine's own damping, DART leans these thrusters by 7°, and a take-off diverges."""
    start = FreeStart.on_ground(DRAWN, GEAR, ground, (0, 0), 0, (0.3, 0))

    def inputs(_, seen):
        return np.array([6, 6, *(-0.1 * seen.tilts - 0.004 * seen.tilt_rates)])

    flown = Manoeuvre(start, inputs, 1.0).fly(plant, DRAWN, ground)
    assert np.degrees(np.abs(flown.tilts)).max() < 0.2


def test_a_delivery_takes_off_straight_and_delivers(each_gazebo):
    """With DART's own damping, this seed turns by 0.9 rad as it takes off."""
    changes = {"seed": 0, "plant.kind": "gazebo", "plant.gazebo.version": each_gazebo.kind}
    flight = fly(load_scenario("delivery", changes))
    assert flight.status == "completed", flight.reason
    assert np.abs(flight.log.column("yaw")[:600]).max() < 0.25
    assert flight.summary()["delivery"]["placement_error"] < 0.2
