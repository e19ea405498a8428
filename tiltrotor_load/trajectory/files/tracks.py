"""Reads the line of a KML or GPX file."""

import math
import re
from itertools import compress
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import shown
from tiltrotor_load.trajectory.files import clock_times, frames
from tiltrotor_load.trajectory.files.points import Points
from tiltrotor_load.trajectory.settings import MAX_DURATION, MAX_SAMPLES, TrajectorySettings


class _Line(NamedTuple):
    """A line's name, its points as texts of latitude, longitude and altitude, and their times."""

    name: str
    points: list[list[str]]
    times: list[str]
    above_sea: bool


def read_track(text: str, settings: TrajectorySettings, notes: list[str]) -> Points:
    """Return the file's one line, or the one that `trajectory.vehicle_id` names or numbers."""
    root = _parsed(text)
    if root.tag not in ("kml", "gpx"):
        raise InputError(f"this XML is {shown(root.tag)}; export the path as KML, GPX or CSV")
    frames.refuse_stated_frame(settings.frame)
    kind = root.tag.upper()
    line = _chosen(
        _kml_lines(root) if kind == "KML" else _gpx_lines(root), kind, settings.vehicle_id
    )
    if len(line.points) > MAX_SAMPLES:
        raise InputError(f"the {kind} line is above the limit of {MAX_SAMPLES:,} points")
    notes.append(f"a {kind} file" + (f", with the line {shown(line.name)}" if line.name else ""))

    def error(row: int, cause: str) -> InputError:
        return InputError(f"{kind} point {numbers[row]}: {cause}")

    values = np.array([[_number(cell) for cell in [*point, "", ""][:3]] for point in line.points])
    fixed = frames.has_fix(values[:, :2], recorded=False)
    values, numbers = values[fixed], np.flatnonzero(fixed) + 1
    if not fixed.all():
        notes.append(
            f"dropped {np.count_nonzero(~fixed)} of the points, for having no position; "
            f"the first is point {fixed.argmin() + 1}"
        )
        stamps = list(compress(line.times, fixed))
        line = line._replace(points=list(compress(line.points, fixed)), times=stamps)
    for row, axis in np.argwhere(~np.isfinite(values))[:1]:
        name = ("latitude", "longitude", "altitude")[axis]
        raise error(
            row, f"it has no {name}; export the path with latitudes, longitudes and altitudes"
        )
    datum: frames.Datum = "sea" if line.above_sea else "ground"
    position = frames.from_first_point(values[:, :2], values[:, 2], datum, error, notes)
    if position[:, 2].max() > frames.HIGHEST and not line.above_sea:
        notes.append(
            f"warning: the path reaches {position[:, 2].max():g} m; if its altitudes are above sea "
            "level, export them with the altitudeMode absolute"
        )
    if not position[:, 2].any():
        notes.append(
            "warning: every point is at z = 0; for a height, export altitudes above ground"
        )
    rows, times = np.arange(len(values)), _times(line, notes)
    if times is not None and len(rows := np.flatnonzero(np.diff(times, prepend=-1) > 1e-6)) < len(
        times
    ):
        notes.append(f"dropped {len(times) - len(rows)} of the points, for repeating a time")
    if times is not None and times[-1] > MAX_DURATION:
        row = int(np.argmax(times > MAX_DURATION))
        raise error(row, f"time passes the limit of {MAX_DURATION:g} s; cut the track into parts")
    return Points(
        np.column_stack([position, np.zeros(len(position))])[rows],
        numbers[rows].tolist(),
        None if times is None else times[rows],
        recorded=times is not None,
        place_name="point",
    )


def _parsed(text: str) -> ElementTree.Element:
    """Return the document, with its elements' names freed of their namespaces."""
    if "<!ENTITY" in text:
        raise InputError("this XML defines entities, which KML and GPX have no use for")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"this is not valid KML or GPX ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _kml_lines(root: ElementTree.Element) -> list[_Line]:
    """Return the tracks, or else the line strings, or else one line through the placemarks."""
    found: dict[str, list[_Line]] = {"Track": [], "LineString": [], "Point": []}
    for placemark in root.iter("Placemark"):
        for shape in (element for element in placemark.iter() if element.tag in found):
            tuples = re.sub(r"\s*,\s*", ",", shape.findtext("coordinates", "")).split()
            points = [each.split(",") for each in tuples]
            points += [(coord.text or "").split() for coord in shape.iter("coord")]
            found[shape.tag].append(
                _Line(
                    placemark.findtext("name", "").strip(),
                    [[*point[1::-1], *point[2:]] for point in points],  # KML has longitude first
                    [(when.text or "").strip() for when in shape.iter("when")],
                    shape.findtext("altitudeMode", "").strip() == "absolute",
                )
            )
    marks = found["Point"]
    points = [point for mark in marks for point in mark.points]
    through_marks = _Line("", points, [], any(mark.above_sea for mark in marks))
    return found["Track"] or found["LineString"] or [through_marks]


def _gpx_lines(root: ElementTree.Element) -> list[_Line]:
    """Return the tracks and the routes, or else one line through the waypoints."""
    holders = [
        (each, list(each.iter(f"{each.tag}pt"))) for each in root if each.tag in ("trk", "rte")
    ]
    holders = [holder for holder in holders if holder[1]] or [(root, root.findall("wpt"))]
    return [
        _Line(
            holder.findtext("name", "").strip(),
            [
                [each.get("lat", ""), each.get("lon", ""), each.findtext("ele", "")]
                for each in points
            ],
            [each.findtext("time", "").strip() for each in points if holder.tag == "trk"],
            above_sea=True,
        )
        for holder, points in holders
    ]


def _chosen(lines: list[_Line], kind: str, wanted: str | int | None) -> _Line:
    lines = [line for line in lines if line.points]
    if not lines:
        raise InputError(
            f"this {kind} file holds no line, track or points; draw the route as a path"
        )
    if wanted is None and len(lines) == 1:
        return lines[0]
    for number, line in enumerate(lines, 1):
        if wanted is not None and str(wanted) in (line.name, str(number)):
            return line
    listing = ", ".join(f"{number} {shown(line.name)}" for number, line in enumerate(lines[:8], 1))
    raise InputError(
        f"this {kind} file holds the lines {listing}; choose one by its number or its name, "
        "with --set trajectory.vehicle_id=1"
    )


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _times(line: _Line, notes: list[str]) -> Array | None:
    """Return seconds from the first point, if every point has a time and time runs forwards."""
    if not any(line.times):
        return None
    stamps = [stamp for text in line.times if (stamp := clock_times.seconds_of(text)) is not None]
    times = np.array([float(stamp - stamps[0]) for stamp in stamps])
    if len(times) == len(line.points) and (np.diff(times) >= 0).all() and times[-1] > 0:
        return times
    notes.append("warning: the times are not used, as some are missing or they do not run forwards")
    return None
