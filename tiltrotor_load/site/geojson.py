"""Reads buildings from GeoJSON, as OpenStreetMap's tools export them."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pymap3d

from tiltrotor_load.errors import InputError
from tiltrotor_load.site.geometry import Obstacle, polygon
from tiltrotor_load.site.settings import MAX_EXTENT, MAX_HEIGHT, MAX_OBSTACLES, SiteSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import read_text, shown

_MAX_BYTES = 64 * 2**20
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_UNITS = {"": 1.0, "m": 1.0, "meter": 1.0, "metre": 1.0, "ft": 0.3048, "feet": 0.3048}
_NOT_BUILDINGS = ("landuse", "leisure", "natural", "amenity", "highway", "boundary", "place")


def read_geojson(
    file: Path, settings: SiteSettings, origin: tuple[float, float, float], notes: list[str]
) -> list[Obstacle]:
    """Return a file's polygons, in metres from an origin's latitude, longitude and altitude.

    Points, lines and areas that are no buildings are left out, which is appended to `notes`.

    Raises:
        InputError: The file cannot be read, or a feature has a broken polygon or no height.
    """
    text, obstacles, left_out = read_text(file, _MAX_BYTES), list[Obstacle](), 0
    try:
        for number, feature in enumerate(_features(text), 1):
            tags = _tags(feature)
            name = _name(feature, tags, number)
            shapes = list(_polygons(feature.get("geometry"), name))
            if not shapes or (height := _height(tags, settings, name)) is None:
                left_out += 1
                continue
            for rings in shapes:
                outline, *holes = (_in_metres(ring, origin, name) for ring in rings)
                obstacles.append(Obstacle(name, polygon(name, outline, holes), height))
            if len(obstacles) > MAX_OBSTACLES:
                raise InputError(f"it has more than {MAX_OBSTACLES:,} polygons; export less")
        if not obstacles:
            raise InputError("it holds no building's polygon")
    except RecursionError:
        raise InputError(f"{file}: the JSON is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if left_out:
        notes.append(
            f"warning: site.file: left out {left_out} of its features: points, lines, and areas "
            "that are no buildings"
        )
    return obstacles


def _features(text: str) -> list[dict[str, Any]]:
    try:
        document = json.loads(text)
    except ValueError as error:
        raise InputError(f"not valid JSON ({error})") from None
    if isinstance(document, dict) and document.get("type") == "Feature":
        return [document]
    features = document.get("features") if isinstance(document, dict) else None
    if not (isinstance(features, list) and all(isinstance(each, dict) for each in features)):
        raise InputError("this is no GeoJSON FeatureCollection")
    return features


def _tags(feature: dict[str, Any]) -> dict[str, Any]:
    """Some exporters put OpenStreetMap's tags one level down, and give null for the absent."""
    tags = feature.get("properties")
    tags = tags if isinstance(tags, dict) else {}
    tags = tags | tags["tags"] if isinstance(tags.get("tags"), dict) else tags
    return {key: value for key, value in tags.items() if value not in (None, "")}


def _name(feature: dict[str, Any], tags: dict[str, Any], number: int) -> str:
    own = tags.get("name") or feature.get("id") or tags.get("@id")
    return f"{shown(str(own), 60)} (feature {number})" if own else f"feature {number}"


def _polygons(geometry: Any, name: str) -> Iterator[list[Any]]:
    """Yield each polygon's rings."""
    if not isinstance(geometry, dict):
        return
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind == "GeometryCollection" and isinstance(geometry.get("geometries"), list):
        for part in geometry["geometries"]:
            yield from _polygons(part, name)
    elif kind in ("Polygon", "MultiPolygon"):
        is_several = kind == "MultiPolygon" and isinstance(coordinates, list) and coordinates
        for rings in is_several or [coordinates]:
            if not (isinstance(rings, list) and rings):
                raise InputError(f"{name}: its polygon has no coordinates")
            yield rings


def _height(tags: dict[str, Any], settings: SiteSettings, name: str) -> float | None:
    """Return a feature's height in m, or None if it is an area on which nothing stands."""
    if "height" in tags:
        height = _length(tags["height"], f"{name}: height")
    elif "building:levels" in tags:
        keys = [key for key in ("building:levels", "roof:levels") if key in tags]
        height = settings.level_height * sum(_length(tags[k], f"{name}: {k}") for k in keys)
    elif tags.get("building", "no") == "no" and any(key in tags for key in _NOT_BUILDINGS):
        return None
    elif settings.default_height is not None:
        height = settings.default_height
    else:
        raise InputError(
            f"{name}: it has neither height nor building:levels; add one, or set "
            "site.default_height"
        )
    if not 0 < height <= MAX_HEIGHT:
        raise InputError(f"{name}: its height of {height:g} m is not within 0–{MAX_HEIGHT:g} m")
    return height


def _length(value: Any, place: str) -> float:
    """Read 12, "12.5 m", "40 ft" or "7'4\"". Of several, parted by semicolons, take the most."""
    found = []
    for text in str(value).lower().split(";"):
        if imperial := re.fullmatch(rf"\s*{_NUMBER}'\s*(?:{_NUMBER}\")?\s*", text):
            feet, inches = (float((part or "0").replace(",", ".")) for part in imperial.groups())
            found.append((feet + inches / 12) * _UNITS["ft"])
        elif (plain := re.fullmatch(rf"\s*{_NUMBER}\s*([a-z]*?)s?\s*", text)) and plain[
            2
        ] in _UNITS:
            found.append(float(plain[1].replace(",", ".")) * _UNITS[plain[2]])
        else:
            raise InputError(f"{place}: {shown(value)} is no positive number, in m or ft")
    return max(found)


def _in_metres(ring: Any, origin: tuple[float, float, float], name: str) -> Array:
    try:
        degrees = np.array([position[:2] for position in ring], dtype=float)
    except (TypeError, ValueError, KeyError, OverflowError):
        degrees = np.array([math.nan])
    if degrees.shape[1:] != (2,) or not (np.abs(degrees) <= (360, 90)).all():
        raise InputError(f"{name}: its corners are no longitudes and latitudes, in degrees")
    longitudes, latitudes = degrees.T
    offsets = np.column_stack(pymap3d.geodetic2enu(latitudes, longitudes, origin[2], *origin))
    if np.abs(offsets).max() > MAX_EXTENT:
        raise InputError(
            f"{name}: at latitude {latitudes[0]:.6f}° and longitude {longitudes[0]:.6f}° it is "
            f"over {MAX_EXTENT / 1000:g} km from sensors.origin; set that key's latitude_deg and "
            "longitude_deg to where x and y are zero"
        )
    return offsets[:, :2]
