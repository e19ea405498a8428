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


def count_of(blocks: Shapes) -> int:
    """Return the length of the vector."""
    return sum(rows * columns for shapes in blocks.values() for rows, columns in shapes.values())


def named_in(blocks: Shapes, vector: ca.SX) -> Any:
    """Return a vector's symbols by name, such as `.vehicle.load_mass`."""
    named, first = SimpleNamespace(), 0
    for path, shapes in blocks.items():
        parent, _, name = path.rpartition(".")
        setattr(getattr(named, parent) if parent else named, name, block := SimpleNamespace())
        for name, (rows, columns) in shapes.items():
            entries, first = vector[first : first + rows * columns], first + rows * columns
            setattr(block, name, ca.reshape(entries, rows, columns))
    return named


def symbols_for(blocks: Shapes) -> tuple[ca.SX, Any]:
    """Return a vector of symbols, and the same symbols by name."""
    vector = ca.SX.sym("constants", count_of(blocks))
    return vector, named_in(blocks, vector)


def values_for(blocks: Shapes, **sources: Any) -> Array:
    """Return the numbers for the vector of `symbols_for`, from the objects that hold them."""
    paths = [f"{block}.{name}" for block, shapes in blocks.items() for name in shapes]
    values = attrgetter(*paths)(SimpleNamespace(**sources))
    return np.concatenate([np.ravel(value, order="F") for value in values], dtype=float)
