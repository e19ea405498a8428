"""Points as a file gives them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tiltrotor_load.support.arrays import Array

FEWEST_DENSE = 12  # fewer points than this are waypoints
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
    """

    values: Array
    places: Sequence[int]
    times: Array | None = None
    holds: Array | None = None
    recorded: bool = False
    place_name: str = "line"

    def are_samples(self, choice: str) -> bool:
        """Tell samples from waypoints, unless `choice`, which is `trajectory.points`, does."""
        if choice != "auto":
            return choice == "samples"
        if len(self.values) < FEWEST_DENSE or self.holds is not None:
            return False
        if self.times is not None:
            period = _RECORDED_PERIOD if self.recorded else _DENSE_PERIOD
            return bool(np.median(np.diff(self.times)) < period)
        steps = np.linalg.norm(np.diff(self.values, axis=0), axis=1)
        return bool(np.median(steps) < _DENSE_SPACING)
