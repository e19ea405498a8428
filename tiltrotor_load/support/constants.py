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
    named, values = SimpleNamespace(**sources), list[float]()
    for path, shapes in blocks.items():
        block = attrgetter(path)(named)  # once, as it may be a property that takes a while
        for name, shape in shapes.items():
            value = getattr(block, name)
            values += [value] if shape == NUMBER else np.array(value).T.ravel().tolist()
    return np.array(values, float)
