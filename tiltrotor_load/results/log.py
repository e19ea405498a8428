"""The flight log: one row of numbers for each step."""

from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tiltrotor_load.estimation.estimate import CenterBounds, Estimate
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout


class Truth(NamedTuple):
    """The simulated world at one step."""

    time: float  # s
    state: Array  # the 23 augmented states
    inputs: Array  # what acted during the step that ended at `time`; zero at the start
    wind: Array  # m/s, world frame
    hook: Array = np.full(6, np.nan)  # position and velocity of the rope's attachment point
    rope: Array = np.full(5, np.nan)  # `GROUPS["rope"]`: its tension (N), then four flags


def _prefixed(prefix: str, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{prefix}_{name}" for name in names)


_MOTION = "x", "y", "z", "x_rate", "y_rate", "z_rate"
GROUPS = {
    "time": ("t",),
    "truth": layout.AUGMENTED_NAMES,
    "reference": _prefixed("reference", layout.REGULATED_NAMES),
    "estimate": _prefixed("estimate", layout.AUGMENTED_NAMES),
    "lower": _prefixed("lower", layout.AUGMENTED_NAMES),
    "upper": _prefixed("upper", layout.AUGMENTED_NAMES),
    "set_size": ("set_size",),
    "load": _prefixed("estimate", layout.LOAD_NAMES),
    "command": _prefixed("command", layout.INPUT_NAMES),
    "applied": _prefixed("applied", layout.INPUT_NAMES),
    "wind": _prefixed("wind", ("x", "y", "z")),
    "airframe": _prefixed("estimate", layout.AIRFRAME_NAMES),
    "guaranteed": ("guaranteed",),
    "hook": _prefixed("hook", _MOTION),
    "rope": ("tension", "slack", "attached", "load_on_ground", "aircraft_on_ground"),
    "phase": ("phase",),
    "center_lower": _prefixed("center_lower", _MOTION),
    "center_upper": _prefixed("center_upper", _MOTION),
    "clearance": ("clearance", "guaranteed_clearance"),
}
COLUMNS = tuple(name for names in GROUPS.values() for name in names)
OPTIONAL_COLUMNS = COLUMNS[COLUMNS.index("wind_z") + 1 :]  # a stored log may lack them
_SLICES = {
    group: slice(end - len(names), end)
    for (group, names), end in zip(
        GROUPS.items(), accumulate(map(len, GROUPS.values())), strict=True
    )
}
_NO_LOAD = np.full(len(layout.LOAD_NAMES), np.nan)
_NO_CENTER = CenterBounds(*np.full((2, len(_MOTION)), np.nan))
_NO_AIRFRAME = np.full(layout.AIRFRAME_COUNT, np.nan)


class FlightLog:
    """`log["truth"]` gives a group of `GROUPS` as a matrix, and `log.column("x")` one column.

    What was not known, such as the truth in a real vehicle's bag, is NaN.
    """

    def __init__(self, rows: Array | None = None) -> None:
        self._rows = np.empty((0, len(COLUMNS))) if rows is None else rows
        self._count = len(self._rows)
        # NumPy joins arrays far more quickly than numbers.
        self._numbers = [np.zeros(size) for size in (1, 1, 1, 1, 2)]

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, group: str) -> Array:
        return self._rows[: self._count, _SLICES[group]]

    @property
    def rows(self) -> Array:
        """All steps, by `COLUMNS`."""
        return self._rows[: self._count]

    def column(self, name: str) -> Array:
        """Return one of `COLUMNS`."""
        return self.rows[:, COLUMNS.index(name)]

    def append(
        self,
        truth: Truth,
        estimate: Estimate,
        reference: Array,
        command: Array,
        phase: float = np.nan,
        clearance: tuple[float, float] = (np.nan, np.nan),
    ) -> None:
        """Add a step. `reference` is the wanted x, y, z and yaw."""
        if self._count == len(self._rows):
            room = np.empty((max(1024, self._count // 2), len(COLUMNS)))
            self._rows = np.concatenate([self._rows, room])
        load = _NO_LOAD if estimate.load is None else estimate.load
        airframe = _NO_AIRFRAME if estimate.airframe is None else estimate.airframe
        time, set_size, guaranteed, in_phase, clear_by = self._numbers
        time[0], set_size[0], in_phase[0] = truth.time, estimate.set_size, phase
        guaranteed[0] = np.nan if estimate.guaranteed is None else estimate.guaranteed
        clear_by[0], clear_by[1] = clearance
        parts = (
            time, truth.state, reference, estimate.state, estimate.lower, estimate.upper,
            set_size, load, command, truth.inputs, truth.wind, airframe, guaranteed,
            truth.hook, truth.rope, in_phase, *(estimate.center or _NO_CENTER), clear_by,
        )  # fmt: skip
        np.concatenate(parts, out=self._rows[self._count])
        self._count += 1

    def step(self, index: int) -> tuple[Truth, Estimate, Array, Array]:
        """Return what `append` was given for a step, except for the estimate's faults."""
        row = {group: self.rows[index, columns] for group, columns in _SLICES.items()}
        truth = Truth(
            row["time"].item(), *(row[g] for g in ("truth", "applied", "wind", "hook", "rope"))
        )
        return truth, estimate_from(row), row["reference"], row["command"]


def estimate_from(groups: Mapping[str, Array], faults: tuple[str, ...] = ()) -> Estimate:
    """Return the estimate that some of `GROUPS` describe. What is NaN there is None in it."""
    load, airframe, guaranteed = (
        groups[name] if np.isfinite(groups[name]).all() else None
        for name in ("load", "airframe", "guaranteed")
    )
    fields = groups["estimate"], groups["lower"], groups["upper"], groups["set_size"].item()
    claim = None if guaranteed is None else bool(guaranteed.item())
    sides = CenterBounds(groups["center_lower"], groups["center_upper"])
    center = None if np.isnan(sides).any() else sides
    return Estimate(*fields, load, faults, airframe=airframe, guaranteed=claim, center=center)
