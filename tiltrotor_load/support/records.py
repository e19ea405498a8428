"""Named fields that hold numbers, or symbols for them, and lie in one vector for machine code.

A field is a number, a vector, a matrix, a `Record`, or a tuple of these. Anything else, such as
None, a string or a `range`, is fixed: it takes no room in the vector, and a step sees it as it is.
A symbol cannot tell a vector of one entry from a number, so a step returns both as a number.
"""

import itertools
from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any, ClassVar, TypeVar

import casadi as ca
import numpy as np
from typing_extensions import dataclass_transform

Value = Any
"""A float or an array; while a step is traced, a CasADi symbol of the same shape."""

_Some = TypeVar("_Some", bound="Record")
_Either = TypeVar("_Either", bound="Record | tuple[Any, ...]")
NUMBERS = float, int, np.number, np.bool_
_SYMBOLS = ca.SX, ca.MX, ca.DM
_NOTHING = np.zeros(0)


class Form:
    """How a value lies in a vector. Equal forms are one object, and so are quick to compare."""

    size: int

    def read(self, vector: Value, start: int) -> Any:
        """Return the value that begins at `start`. Its arrays are views."""
        raise NotImplementedError

    def source(self, vector: str, start: int, names: dict[str, Any]) -> str:
        """Return `read` for an array as an expression, and add what that needs to `names`."""
        raise NotImplementedError


def _named(value: Any, names: dict[str, Any]) -> str:
    names[name := f"name{len(names)}"] = value
    return name


class _Matrix(Form):
    def __init__(self, rows: int, columns: int) -> None:
        self._rows, self._columns, self.size = rows, columns, rows * columns

    def read(self, vector: Value, start: int) -> Any:
        if not isinstance(vector, np.ndarray):
            entries = vector[start : start + self.size, 0]
            return ca.reshape(entries, self._columns, self._rows).T
        if self._columns != 1:
            return vector[start : start + self.size].reshape(self._rows, self._columns)
        return vector.item(start) if self._rows == 1 else vector[start : start + self.size]

    def source(self, vector: str, start: int, names: dict[str, Any]) -> str:
        entries = f"{vector}[{start}:{start + self.size}]"
        if self._columns != 1:
            return f"{entries}.reshape({self._rows}, {self._columns})"
        return f"{vector}.item({start})" if self._rows == 1 else entries


class _Fixed(Form):
    def __init__(self, value: Hashable) -> None:
        self._value, self.size = value, 0

    def read(self, vector: Value, start: int) -> Any:
        return self._value

    def source(self, vector: str, start: int, names: dict[str, Any]) -> str:
        return _named(self._value, names)


class _Group(Form):
    def __init__(self, kind: Any, parts: tuple[Form, ...]) -> None:
        *starts, self.size = itertools.accumulate((part.size for part in parts), initial=0)
        self._kind, self.parts = kind, list(zip(parts, starts, strict=True))
        self._is_record = issubclass(kind, Record)

    def read(self, vector: Value, start: int) -> Any:
        if self._is_record:
            return self._record(vector[start : start + self.size])
        parts = [part.read(vector, start + offset) for part, offset in self.parts]
        return tuple.__new__(self._kind, parts)

    def _record(self, vector: Value) -> Any:
        record = object.__new__(self._kind)
        record.__dict__["_packed"] = self, vector
        return record

    def source(self, vector: str, start: int, names: dict[str, Any]) -> str:
        if self._is_record:
            return f"{_named(self._record, names)}({vector}[{start}:{start + self.size}])"
        parts = "".join(f"{part.source(vector, start + at, names)}, " for part, at in self.parts)
        if self._kind is tuple:
            return f"({parts})"
        return f"tuple.__new__({_named(self._kind, names)}, ({parts}))"


_matrix, _fixed, _group = cache(_Matrix), cache(_Fixed), cache(_Group)


def packed(value: Any) -> tuple[Form, Value]:
    """Return a value's form, and its entries as one vector, with matrices row by row."""
    if isinstance(value, Record):
        return value._packed
    if isinstance(value, np.ndarray):
        rows, columns = (*value.shape, 1, 1)[:2]
        return _matrix(rows, columns), value.reshape(rows * columns)
    if isinstance(value, NUMBERS):
        return _matrix(1, 1), np.array([value], float)
    if isinstance(value, _SYMBOLS):
        return _matrix(*value.shape), ca.vec(ca.densify(value).T)
    if isinstance(value, tuple):
        return _joined(type(value), value)
    return _fixed(value), _NOTHING


def _joined(kind: type, values: Sequence[Any]) -> tuple[Form, Value]:
    parts = [packed(value) for value in values]
    form, vectors = _group(kind, tuple(form for form, _ in parts)), [each for _, each in parts]
    if any(isinstance(each, _SYMBOLS) for each in vectors):
        return form, ca.vertcat(*vectors)
    return form, np.concatenate([_NOTHING, *vectors])


class _Field:
    """Takes a field out of the vector when it is first asked for."""

    def __init__(self, name: str, index: int) -> None:
        self._name, self._index = name, index

    def __get__(self, record: Any, _: type) -> Any:
        if record is None:
            return self
        form, vector = record._packed
        part, start = form.parts[self._index]
        value = record.__dict__[self._name] = part.read(vector, start)
        return value


class _Packing:
    """Makes the vector from the fields when it is first asked for."""

    def __get__(self, record: Any, kind: Any) -> tuple[Form, Value]:
        if record is None:
            return _fixed(None), _NOTHING
        both = record.__dict__["_packed"] = _joined(kind, record._values())
        return both


@dataclass_transform(frozen_default=True)
class Record:
    """Declare the fields as annotations, each with its shape and unit. Never change one in place.

    Examples:
        >>> class Cart(Record):
        ...     position: Value  # (2,) m
        ...     mass: Value  # kg
        >>> Cart(np.zeros(2), mass=3.0).replace(mass=4.0)
        Cart(position=array([0., 0.]), mass=4.0)
    """

    _names: ClassVar[tuple[str, ...]] = ()
    _packed: ClassVar[_Packing] = _Packing()

    def __init_subclass__(cls) -> None:
        cls._names = tuple(cls.__annotations__)
        for index, name in enumerate(cls._names):
            setattr(cls, name, _Field(name, index))

    def __init__(self, *values: Any, **named: Any) -> None:
        self.__dict__.update(zip(self._names, values, strict=False), **named)
        if len(values) + len(named) != len(self._names) or self.__dict__.keys() != {*self._names}:
            raise TypeError(f"{type(self).__name__} has the fields {', '.join(self._names)}")

    def replace(self: _Some, **changes: Any) -> _Some:
        """Return a record with some fields changed."""
        return type(self)(**dict(zip(self._names, self._values(), strict=True)) | changes)

    def _values(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self._names)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; use `replace`")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._values()

    def __repr__(self) -> str:
        fields = (f"{name}={getattr(self, name)!r}" for name in self._names)
        return f"{type(self).__name__}({', '.join(fields)})"


def like(example: _Some, vector: Value) -> _Some:
    """Return the record of an example's form that lies in a vector, which is then its own."""
    record = object.__new__(type(example))
    record.__dict__["_packed"] = example._packed[0], vector
    return record


def chosen(condition: Value, if_so: _Either, if_not: _Either) -> _Either:
    """Return `ca.if_else` of two records, or tuples, of one form, field by field."""
    (form, first), (other, second) = packed(if_so), packed(if_not)
    if form is not other:
        raise TypeError(f"the two {type(if_so).__name__}s differ in their fields' shapes")
    result: _Either = form.read(ca.if_else(condition, first, second), 0)
    return result
