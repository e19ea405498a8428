"""A scenario's site, and the sizes with which its vehicle meets it."""

import math
from functools import lru_cache

import numpy as np
import shapely

from tiltrotor_load.scenario.safety_settings import Fence
from tiltrotor_load.scenario.schema import Scenario
from tiltrotor_load.site.airspace import Airspace
from tiltrotor_load.site.building import build_site
from tiltrotor_load.site.distances import Shape
from tiltrotor_load.site.geometry import Obstacle, Site, circle
from tiltrotor_load.trajectory.files.missions.items import Zone
from tiltrotor_load.trajectory.files.missions.layout import Layout, layout_of

_USUAL_ROTOR = 0.46  # of a pivot's distance from the middle: the radius, where none is stated
_POLAR = 89.0  # deg, the most of `sensors.origin`
_OUTSIDE = 1000.0  # m around an inclusion zone that are kept out of


def site_of(scenario: Scenario) -> Site:
    """Return what stands on the ground, which is nothing in a scenario without a `site`.

    Raises:
        InputError: A polygon is broken, the file cannot be read, or the site is too large.
    """
    return build_site(scenario.site, _origin(scenario))[0]


def airspace_of(scenario: Scenario) -> Airspace:
    """Return the site with the fence and the rally points of a plan that is flown.

    `safety.fence` is part of it if anything else is. Alone, it is in the way of no straight leg.
    """
    fence, radius = scenario.safety.fence, shape_of(scenario).aircraft_radius
    return _airspace(site_of(scenario), scenario.site.ceiling, fence, radius, _layout(scenario))


def _layout(scenario: Scenario) -> Layout | None:
    settings = scenario.trajectory
    return None if scenario.mission else layout_of(settings.file, settings.origin)


def home_of_the_plan(scenario: Scenario) -> tuple[float, float] | None:
    """Return the latitude and longitude of a plan that is flown, if they can be the origin's."""
    layout = _layout(scenario)
    if layout is None or not any(layout.home[:2]) or abs(layout.home[0]) > _POLAR:
        return None
    return layout.home[0], math.remainder(layout.home[1], 360)


def moves_to_the_first_fixes(scenario: Scenario) -> bool:
    """Tell whether `sensors.origin.from_first_fixes` applies. It must not shift a plan."""
    is_fixed = any(scenario.trajectory.origin) and home_of_the_plan(scenario)
    return scenario.sensors.origin.from_first_fixes and not is_fixed


@lru_cache(maxsize=4)
def _airspace(
    site: Site, ceiling: float, fence: Fence | None, radius: float, layout: Layout | None
) -> Airspace:
    zones = list(map(_kept_out, layout.zones)) if layout else []
    if fence and (site or zones):  # it is for a position, and so the aircraft may reach beyond it
        box = shapely.box(*fence.lower[:2], *fence.upper[:2]).buffer(radius, join_style="mitre")
        zones.append(Obstacle("safety.fence", _outside(box), math.inf))
        ceiling = min(ceiling, fence.upper[2])
    whole = Site([*site.obstacles, *zones]) if zones else site
    return Airspace(whole, ceiling, layout.rally_points if layout else ())


def _kept_out(zone: Zone) -> Obstacle:
    if zone.radius:
        area = circle(zone.corners[0], zone.radius)
    else:  # it may cross itself, and then holds what it winds round an odd number of times
        area = shapely.make_valid(shapely.Polygon(zone.corners)).buffer(1e-3, join_style="mitre")
    return Obstacle(zone.place, _outside(area) if zone.inclusion else area, math.inf)


def _outside(area: shapely.Polygon) -> shapely.Polygon:
    return area.envelope.buffer(_OUTSIDE, join_style="mitre").difference(area)


def notes_on_the_site(scenario: Scenario) -> list[str]:
    """Return what the user should know of how its file was read, and of its place."""
    notes = list(build_site(scenario.site, _origin(scenario))[1])
    if scenario.sensors.origin.from_first_fixes and not moves_to_the_first_fixes(scenario):
        notes.append("warning: sensors.origin.from_first_fixes is not used: a plan has its place")
    return notes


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
