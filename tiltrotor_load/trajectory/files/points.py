"""Points as a file gives them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tiltrotor_load.support.arrays import Array

FEWEST_DENSE = 12  # fewer points than this are waypoints, unless they are a log's
_DENSE_PERIOD = 0.55  # s
_RECORDED_PERIOD = 2.1  # s; a log's points are noisy even where they are this far apart
_DENSE_SPACING = 0.25  # m


class Points(NamedTuple):
    """What a table or a track holds.

    Attributes:
        values: Rows of (x, y, z, yaw): east, north and up in m, and rad anticlockwise from east.
        places: Where in the file each row is, such as its line number.
        times: Seconds from the first row, if the file has them.
        holds: Seconds to wait at each row, if the file has them.
        recorded: Whether the file is a program's log of a flight.
        place_name: What `places` counts.
        frame: The frame that a table's metres were read in.
    """

    values: Array
    places: Sequence[int]
    times: Array | None = None
    holds: Array | None = None
    recorded: bool = False
    place_name: str = "line"
    frame: str | None = None

    def are_samples(self, choice: str) -> bool:
        """Tell samples from waypoints, unless `choice`, which is `trajectory.points`, does."""
        if choice != "auto":
            return choice == "samples"
        if self.holds is not None or len(self.values) < 2:
            return False
        if len(self.values) < FEWEST_DENSE:
            steps = np.diff(self.times) if self.recorded and self.times is not None else np.inf
            return bool(np.median(steps) < _DENSE_PERIOD)
        if self.times is not None:
            period = _RECORDED_PERIOD if self.recorded else _DENSE_PERIOD
            return bool(np.median(np.diff(self.times)) < period)
        steps = np.linalg.norm(np.diff(self.values, axis=0), axis=1)
        return bool(np.median(steps) < _DENSE_SPACING)
