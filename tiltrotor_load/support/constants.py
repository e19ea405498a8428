"""Named parameters as one vector, so that one compiled function serves all their values."""

from collections.abc import Mapping
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import casadi as ca
import numpy as np

from tiltrotor_load.support.arrays import Array

NUMBER, VECTOR, MATRIX = (1, 1), (3, 1), (3, 3)

Shapes = Mapping[str, Mapping[str, tuple[int, int]]]
"""By the dotted path of a block, such as `vehicle.left_thruster`, the shape of each parameter."""


def symbols_for(blocks: Shapes) -> tuple[ca.SX, Any]:
    """Return a vector of symbols, and the same symbols by name, such as `.vehicle.load_mass`."""
    named = SimpleNamespace()
    entries: list[ca.SX] = []
    for path, shapes in blocks.items():
        symbols = {name: ca.SX.sym(name, *shape) for name, shape in shapes.items()}
        parent, _, block = path.rpartition(".")
        setattr(getattr(named, parent) if parent else named, block, SimpleNamespace(**symbols))
        entries += symbols.values()
    return ca.veccat(*entries), named


def values_for(blocks: Shapes, **sources: Any) -> Array:
    """Return the numbers for the vector of `symbols_for`, from the objects that hold them."""
    paths = [f"{block}.{name}" for block, shapes in blocks.items() for name in shapes]
    values = attrgetter(*paths)(SimpleNamespace(**sources))
    return np.concatenate([np.ravel(value, order="F") for value in values], dtype=float)
