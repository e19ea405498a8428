"""The wind that a standing aircraft feels as its rotors spool up."""

import numpy as np
import pytest

from tiltrotor_load import SteppedVehicle, fly, load_scenario
from tiltrotor_load.estimation.tipping import tipping_wind
from tiltrotor_load.vehicle import layout


def standing_in(speed, direction, **changes):
    wind = {"speed": speed, "lag": 0, "gusts": [{"start": 0, "direction": direction}]}
    as_stated = {"delivery.enabled": True, "plant.draw": False, "wind": wind}
    return load_scenario("prototype", as_stated | changes)


def test_the_tipping_wind_balances_the_moments_about_the_feet():
    scenario = load_scenario("prototype", {"vehicle.rotor.radius": 0})
    wind = tipping_wind(scenario.vehicle, scenario.gear, 13.0, 0.15, 0.0)
    rotors, center = 0.12 + 0.119 + 0.0563 + 0.0565, 0.12 + 0.119
    moment = 0.02 * 13 * wind * rotors + 0.5 * 1.21 * 0.03 * wind**2 * center
    assert moment == pytest.approx((1.88636 * 9.81 - 13) * 0.15, rel=0.005)
    assert tipping_wind(scenario.vehicle, scenario.gear, 19.0, 0.15, 0.0) == 0
    assert tipping_wind(scenario.vehicle, scenario.gear, 2.0, 0.15, 0.0) == 12


@pytest.mark.slow
@pytest.mark.parametrize(("share", "tips"), [(0.85, False), (1.15, True)])
def test_the_plant_tips_in_that_wind(share, tips):
    stated = load_scenario("prototype")
    wind = share * tipping_wind(stated.vehicle, stated.gear, 12.0, stated.gear.half_width, 0.0)
    vehicle = SteppedVehicle(standing_in(wind, [0, 1, 0]), stated.step)
    while vehicle.time < 1.5 and abs(vehicle.truth.state[layout.ROLL]) < 0.05:
        vehicle.advance([6, 6, 0, 0])
    assert (vehicle.time < 1.5) == tips


@pytest.mark.slow
@pytest.mark.parametrize("towards", [(1, 0), (0, -1), (-0.7, 0.7), (0, 0)])
def test_the_wind_is_known_before_the_feet_are_clear(towards):
    heading = {"trajectory.shape": "hover", "duration": 4}
    scenario = standing_in(8, [*towards, 0], **heading)
    log = fly(scenario).log
    last = np.flatnonzero(log.column("aircraft_on_ground")[1:] == 0)[0] - 3
    felt = log["airframe"][last, :2] * scenario.vehicle.wind_per_force
    assert felt @ towards == pytest.approx(8 * np.dot(towards, towards), abs=2)
    assert np.linalg.norm(felt - 8 * np.array(towards)) < 5
