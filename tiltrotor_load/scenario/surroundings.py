"""A scenario's site, and the sizes with which its vehicle meets it."""

import math

import numpy as np

from tiltrotor_load.scenario.schema import Scenario
from tiltrotor_load.site.building import build_site
from tiltrotor_load.site.distances import Shape
from tiltrotor_load.site.geometry import Site

_USUAL_ROTOR = 0.46  # of a pivot's distance from the middle: the radius, where none is stated


def site_of(scenario: Scenario) -> Site:
    """Return what stands on the ground, which is nothing in a scenario without a `site`.

    Raises:
        InputError: A polygon is broken, the file cannot be read, or the site is too large.
    """
    return build_site(scenario.site, _origin(scenario))[0]


def notes_on_the_site(scenario: Scenario) -> list[str]:
    """Return what the user should know of how its file was read."""
    return list(build_site(scenario.site, _origin(scenario))[1])


def _origin(scenario: Scenario) -> tuple[float, float, float]:
    origin = scenario.sensors.origin
    return origin.latitude_deg, origin.longitude_deg, origin.altitude


def shape_of(scenario: Scenario) -> Shape:
    """Return the sizes. The aircraft's ball holds its feet, and its rotors at any tilt."""
    vehicle, gear = scenario.vehicle, scenario.gear
    feet = np.linalg.norm(gear.feet - vehicle.attachment_to_center, axis=1).max() + gear.foot_radius
    rotors = [
        math.hypot(*part.pivot)
        + math.hypot(vehicle.rotor.radius or _USUAL_ROTOR * part.pivot[1], *part.center_of_mass)
        for part in (vehicle.right_thruster, vehicle.left_thruster)
    ]
    arm = math.hypot(*vehicle.attachment_to_center)
    longest = vehicle.rope_length * (1 + scenario.tolerances.rope_length)
    return Shape(max(float(feet), *rotors), arm, gear.load_radius, longest)
