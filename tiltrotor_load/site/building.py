"""Builds a site from its settings."""

from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely
from shapely import affinity

from tiltrotor_load.errors import InputError
from tiltrotor_load.site.geojson import read_geojson
from tiltrotor_load.site.geometry import EMPTY, Obstacle, Site, circle, polygon
from tiltrotor_load.site.settings import MAX_CORNERS, MAX_OBSTACLES, ObstacleSettings, SiteSettings
from tiltrotor_load.support.files import version_of
from tiltrotor_load.support.text import shown


def build_site(
    settings: SiteSettings, origin: tuple[float, float, float]
) -> tuple[Site, tuple[str, ...]]:
    """Return the site, and notes for the user. `origin` is a latitude, longitude and altitude.

    Raises:
        InputError: A polygon is broken, the file cannot be read, or the site is too large.
    """
    if not (settings.obstacles or settings.file):
        return EMPTY, ()
    return _built(settings, origin, version_of(settings.file))


@lru_cache(maxsize=4)
def _built(
    settings: SiteSettings, origin: tuple[float, float, float], _version: object
) -> tuple[Site, tuple[str, ...]]:
    notes: list[str] = []
    obstacles = [_obstacle(each, index) for index, each in enumerate(settings.obstacles)]
    if settings.file:
        obstacles += read_geojson(Path(settings.file), settings, origin, notes)
    site = Site(obstacles)
    corners = int(shapely.get_num_coordinates(site.footprints).sum())
    if len(obstacles) > MAX_OBSTACLES or corners > MAX_CORNERS:
        raise InputError(
            f"site: {len(obstacles):,} obstacles with {corners:,} corners are above the limit of "
            f"{MAX_OBSTACLES:,} with {MAX_CORNERS:,}"
        )
    return site, tuple(notes)


def _obstacle(stated: ObstacleSettings, index: int) -> Obstacle:
    name = f"site.obstacles.{index}"
    name = f"{shown(stated.name, 60)} ({name})" if stated.name else name
    if stated.cylinder:
        footprint = circle(stated.cylinder.center, stated.cylinder.radius)
    elif stated.box:
        center, half = np.array(stated.box.center), np.array(stated.box.size) / 2
        footprint = affinity.rotate(shapely.box(*center - half, *center + half), stated.box.yaw_deg)
    else:
        footprint = polygon(name, np.array(stated.polygon).reshape(-1, 2))
    return Obstacle(name, footprint, stated.height)
