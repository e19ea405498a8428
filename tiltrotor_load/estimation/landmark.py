"""Takes a load that lies on the ground for a landmark, while the GPS or the barometer is out."""

from collections.abc import Mapping

import numpy as np

from tiltrotor_load.estimation.extended import ExtendedKalmanFilter
from tiltrotor_load.estimation.load_view import LoadView
from tiltrotor_load.sensors.sample import Sample
from tiltrotor_load.site.geometry import Site
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

_AXES = {"gps": slice(0, 2), "barometer": slice(2, 3)}
_MISSED = 0.5  # s without a sample, beyond its sensor's period
_AT_REST = 1.5  # s after it last hung, by which a load has stopped falling or rolling
_EVERY = 0.1  # s between two readings that are made up


class Landmark:
    """Makes up the missing sensor's readings from the camera's. The bounds never get them."""

    def __init__(self, view: LoadView, load_radius: float, site: Site) -> None:
        self._view, self._height, self._site = view, load_radius, site
        self._place: Array | None = None
        self._moved_at = self._made_at = -np.inf

    def readings(
        self,
        time: float,
        overdue: Mapping[str, float],
        may_move: bool,
        kalman: ExtendedKalmanFilter,
    ) -> list[Sample]:
        """Return those for the filter of the aircraft alone. A load that `may_move` is no use."""
        self._moved_at = time if may_move else self._moved_at
        missing = [name for name in _AXES if overdue[name] > _MISSED]
        if not missing or time - self._moved_at < _AT_REST:
            self._place = None
            return []
        if time - self._made_at < _EVERY or time - self._view.seen_at > _MISSED:
            return []
        aircraft, self._made_at = kalman.mean, time
        if self._place is None:
            place = self._view.resting_state(aircraft)[:2]
            self._place = np.append(place, self._site.ground(place) + self._height)
        error = (
            self._view.hook_from_the_load(aircraft, self._place, time) - aircraft[layout.POSITION]
        )
        expected = kalman.expected_readings()
        return [Sample(name, time, expected[name] + error[_AXES[name]]) for name in missing]
