"""The free bodies in real Gazebo, on its own contacts, against the analytic plant."""

import numpy as np
import pytest

from tiltrotor_load import load_scenario
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free_bodies import FreeBodyPlant
from tiltrotor_load.simulation.plants.gazebo.free_plant import GazeboFreeBodyPlant

from support import manoeuvres
from support.manoeuvres import MANOEUVRES, check_agreement

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("gazebo")]
DRAWN = load_scenario("field", {"seed": 3}).plant_vehicle
WIND = np.array([4.0, 3.0, 0.0])


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("drop", (1.5, 0.15, 2)),
        ("set_down", (3, 0.2, 0.1)),
        ("lift", (30, 1, 3)),  # the feet skid at lift-off, and ODE's friction is a pyramid
        ("landing", (6, 1, 0.1)),
    ],
)
def test_gazebo_agrees_with_the_analytic_plant(name, limits):
    manoeuvre = MANOEUVRES[name](DRAWN)
    ours, theirs = (
        manoeuvre.fly(simulator, DRAWN, wind=WIND)
        for simulator in (FreeBodyPlant, GazeboFreeBodyPlant)
    )
    check_agreement(ours, theirs, *limits)


def test_a_rope_too_stiff_for_a_millisecond_gets_shorter_steps():
    ground = GroundSettings(rope_stiffness=3e6, rope_damping=300)
    start, thrust = manoeuvres.hovering(DRAWN, 2.0, ground=ground)
    hover = manoeuvres.Manoeuvre(start, lambda _, seen: manoeuvres.levelling(seen, thrust), 0.5)
    ours, theirs = (
        hover.fly(simulator, DRAWN, ground, WIND)
        for simulator in (FreeBodyPlant, GazeboFreeBodyPlant)
    )
    check_agreement(ours, theirs, 0.5, 0.05, 1)


@pytest.mark.parametrize("share", [0, 0.7])
def test_nothing_slides_or_rolls_in_wind(share):
    manoeuvres.check_standing_in_wind(GazeboFreeBodyPlant, DRAWN, share)


def test_a_snagged_load_stays():
    manoeuvres.check_a_snagged_load_stays(GazeboFreeBodyPlant, DRAWN)


def test_the_flags_of_a_set_down():
    manoeuvres.check_the_flags_of_a_set_down(GazeboFreeBodyPlant, DRAWN)
