"""A site's obstacles as one model of a world."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from tiltrotor_load.simulation.plants.gazebo.sdf import put
from tiltrotor_load.site.geometry import Site
from tiltrotor_load.site.solids import solids_of
from tiltrotor_load.support.arrays import Array

NAME = "tiltrotor_load_site"
_COLOURS = {"roofs": "0.62 0.4 0.33 1", "walls": "0.8 0.77 0.7 1"}
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])


def site_model(site: Site, folder: Path) -> Element:
    """Write its meshes into a folder, and return it.

    Only the roofs collide. The flight ends when anything touches a wall, and a wall that pushed
    back could hide a touch between two steps.
    """
    model, solids = Element("model", name=NAME), solids_of(site)
    put(model, "static", "true")
    link = SubElement(model, "link", name="site")
    for name, triangles in ("roofs", solids.roofs), ("walls", solids.walls):
        (file := folder / f"{name}.stl").write_bytes(_stl(triangles))
        visual = SubElement(link, "visual", name=name)
        put(visual, "geometry/mesh/uri", f"file://{file}")
        for light in ("ambient", "diffuse"):
            put(visual, f"material/{light}", _COLOURS[name])
    collision = SubElement(link, "collision", name="roofs")
    put(collision, "geometry/mesh/uri", f"file://{folder / 'roofs.stl'}")
    return model


def _stl(triangles: Array) -> bytes:
    """Return a binary STL file: 80 bytes that mean nothing, a count, and the facets."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    facets = np.zeros(len(triangles), _FACET)
    facets["normal"], facets["corners"] = normals / np.maximum(lengths, 1e-30), triangles
    return bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes()
