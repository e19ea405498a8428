"""Editing an SDF document."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement


def put(element: Element, path: str, value: float | str) -> None:
    """Set the text at a path, making the elements that are missing."""
    for tag in path.split("/"):
        found = element.find(tag)
        element = SubElement(element, tag) if found is None else found
    element.text = str(value)


def remove(parent: Element, *paths: str) -> None:
    """Remove all the children that match."""
    for path in paths:
        for child in parent.findall(path):
            parent.remove(child)


def spaced(numbers: Iterable[float]) -> str:
    """Return the text of a vector."""
    return " ".join(map(str, numbers))
