"""Paths that follow their legs closely, and cruise along them at the speed limit.

Each leg has three pieces: a ramp from the velocity at its first waypoint to the cruise, the cruise
along the straight line, and a ramp to the velocity at its last waypoint. On a ramp the speed along
the leg is a smooth step, and any velocity across the leg dies out. A gentle corner is passed along
its bisector, as fast as the corridor and the limits allow. A sharp corner is a stop.

Speeds along a leg are shares of its full speed, so a leg's length is its time at full speed.
"""

import math
from itertools import count

import numpy as np
from numpy.typing import NDArray

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.corridor import leaves_corridor
from tiltrotor_load.trajectory.polynomial import AXES, MATCHED, PolynomialPath, connect
from tiltrotor_load.trajectory.settings import MotionLimits

# Peak acceleration and jerk of a ramp of 1 s that changes the velocity along the leg by 1,
_ALONG_ACCELERATION, _ALONG_JERK = 15 / 8, 10 / math.sqrt(3)
# and of one that takes out a velocity of 1 across the leg, and comes back to the line.
_ACROSS_ACCELERATION, _ACROSS_JERK = 5.03, 26.7
_ACROSS_REACH = 0.23  # how far from the line that ramp gets
_BEND = 1.1  # times the distance that a turn takes
_SHARP_CORNER = math.radians(50)
_GENTLE_ROUNDS = 12  # of slowing the corners that are too fast; after these, they become stops
_PIECES = 3
_FASTEST = 1e4  # m/s or rad/s; a higher limit is no limit, and its square may overflow


def ramp_time(change: Array, limits: MotionLimits, across: Array | None = None) -> Array:
    """Return the shortest times (s) for changes of velocity, rows of (x, y, z, yaw) per second.

    `across` is a velocity across the leg that the same ramp takes out.
    """
    across = np.zeros_like(change) if across is None else across
    push = _longest_sum(_ALONG_ACCELERATION * change, _ACROSS_ACCELERATION * across)
    jerk = _longest_sum(_ALONG_JERK * change, _ACROSS_JERK * across)
    twist = _ALONG_ACCELERATION * abs(change[..., -1]) + _ACROSS_ACCELERATION * abs(across[..., -1])
    return np.max(
        [push / limits.acceleration, np.sqrt(jerk / limits.jerk), twist / limits.yaw_acceleration],
        axis=0,
    )


def _longest_sum(first: Array, second: Array) -> Array:
    """Return the larger of |first ± second| in x, y and z."""
    sums = np.array([first + second, first - second])
    return np.linalg.norm(sums[..., :-1], axis=-1).max(axis=0)


class Legs:
    """The straight legs between distinct rows of (x, y, z, yaw).

    `caps` has a row for each leg: its highest speed (m/s) and yaw rate (rad/s).
    """

    def __init__(self, points: Array, caps: Array, limits: MotionLimits) -> None:
        self.points, self._limits = points, limits
        speed, yaw_rate = min(limits.speed, _FASTEST), min(limits.yaw_rate, _FASTEST)
        self.caps = np.minimum(caps, (speed, yaw_rate))
        chords = np.diff(points, axis=0)
        sizes = np.column_stack([np.linalg.norm(chords[:, :-1], axis=1), np.abs(chords[:, -1])])
        self._lengths = (sizes / self.caps).max(axis=1)
        self._full = chords / self._lengths[:, None]
        # Angles between legs count a turn at the yaw rate limit like a move at the speed limit.
        self._weights = np.array([1, 1, 1, speed / yaw_rate])
        self._full_sizes = np.linalg.norm(self._full * self._weights, axis=1)
        self._directions = self._full / self._full_sizes[:, None]

    @property
    def long(self) -> NDArray[np.bool_]:
        """For each leg, whether it has room to reach full speed from rest and to stop again."""
        return self._lengths >= ramp_time(self._full, self._limits)

    @property
    def sharp(self) -> NDArray[np.bool_]:
        """For each waypoint between two legs, whether it is too sharp a corner to pass at speed."""
        cosines = (self._directions[:-1] * self._directions[1:] * self._weights**2).sum(axis=1)
        return cosines < math.cos(_SHARP_CORNER)

    def with_bends(self, corridor: float) -> "Legs":
        """Return the same legs, with a short one to either side of each gentle corner.

        Those are flown at the speed of the turn. Otherwise the turn would last as long as the whole
        change of speed, and stray so far that the corner had to be passed at a crawl.
        """
        chords = np.diff(self.points, axis=0)
        lengths = np.linalg.norm(chords[:, :-1], axis=1) + 1e-12
        directions = chords[:, :-1] / lengths[:, None]
        sines = np.linalg.norm(np.cross(directions[:-1], directions[1:]), axis=1)
        # Of the speed at a corner, half its sine is across each leg.
        speeds = np.minimum(self.caps[:-1, 0], self.caps[1:, 0]) * 0.95 ** np.arange(80)[:, None]
        across = (speeds * sines / 2)[..., None] * np.eye(AXES)[0]
        times = ramp_time(0 * across, self._limits, across)
        fits = _ACROSS_REACH * across[..., 0] * times < 0.9 * corridor
        fits &= _BEND * speeds * times < 0.4 * np.minimum(lengths[:-1], lengths[1:])
        points, caps, sharp = [self.points[0]], [self.caps[0]], self.sharp
        for corner, best in enumerate(fits.argmax(axis=0).tolist()):
            speed, middle, after = speeds[best, corner], self.points[corner + 1], corner + 1
            reach = _BEND * speed * times[best, corner]
            if fits[best, corner] and not sharp[corner] and reach > corridor:
                first, last = (chords[leg] * reach / lengths[leg] for leg in (corner, after))
                points += [middle - first, middle, middle + last]
                caps += [(speed, self.caps[corner, 1]), (speed, self.caps[after, 1])]
            else:
                points.append(middle)
            caps.append(self.caps[after])
        return Legs(np.array([*points, self.points[-1]]), np.array(caps), self._limits)

    def flown(
        self, corridor: float, durations: Array | None = None
    ) -> tuple[PolynomialPath, Array]:
        """Return the path from rest to rest, and the time that it takes for each leg.

        With `durations` (s), no leg is quicker than that. It is slower if the limits demand it.
        """
        durations = np.zeros(len(self._lengths)) if durations is None else durations
        sizes = self._full_sizes * self._lengths / np.maximum(self._lengths, durations)
        corners = np.zeros((len(self.points), AXES))
        bisectors = (self._directions[:-1] + self._directions[1:]) / 2
        corners[1:-1] = bisectors * (np.minimum(sizes[:-1], sizes[1:]) * ~self.sharp)[:, None]
        for attempt in count():
            corners = self._reachable(corners)
            path, times, too_fast = self._with_corners(corners, durations, corridor)
            slower = np.append(too_fast, False) | np.append(False, too_fast)
            if not corners[slower].any():  # a leg from rest to rest is always right
                break
            corners[slower] *= 0.8 if attempt < _GENTLE_ROUNDS else 0.0
        return path, times

    def _along(self, velocities: Array) -> Array:
        """Return the part of a velocity that lies along each leg, as a share of full speed."""
        return (velocities * self._directions * self._weights**2).sum(axis=1) / self._full_sizes

    def _reachable(self, corners: Array) -> Array:
        """Lower the corners' velocities to what each leg can speed up to, and slow down from."""
        firsts, lasts = self._along(corners[:-1]).tolist(), self._along(corners[1:]).tolist()
        no_jerk_limit = self._limits.model_copy(update={"jerk": math.inf})
        by_push = ramp_time(self._full, no_jerk_limit).tolist()
        jerks = _ALONG_JERK * np.linalg.norm(self._full[:, :-1], axis=1)
        by_jerk = (np.sqrt(jerks / self._limits.jerk) + 1e-12).tolist()
        rooms, kept = (0.8 * self._lengths).tolist(), [1.0] * len(corners)

        def reached(leg: int, share: float) -> float:
            """A ramp by Δ covers (share + Δ/2) max(by_push Δ, by_jerk √Δ), at most the room."""
            room = rooms[leg] / by_jerk[leg]
            gain = min(room ** (2 / 3), (room / (2 * share + 1e-12)) ** 2)
            return min(share + gain, math.sqrt(share**2 + 2 * rooms[leg] / by_push[leg]))

        for leg in range(len(rooms)):
            if lasts[leg] > 0:
                most = reached(leg, kept[leg] * firsts[leg])
                kept[leg + 1] = min(kept[leg + 1], most / lasts[leg])
        for leg in reversed(range(len(rooms))):
            if firsts[leg] > 0:
                kept[leg] = min(kept[leg], reached(leg, kept[leg + 1] * lasts[leg]) / firsts[leg])
        return corners * np.array(kept)[:, None]

    def _with_corners(
        self, corners: Array, durations: Array, corridor: float
    ) -> tuple[PolynomialPath, Array, NDArray[np.bool_]]:
        """Return the path with these velocities at its waypoints, its legs' times and faults."""
        ends = np.stack([corners[:-1], corners[1:]])
        shares = np.stack([self._along(end) for end in ends])
        across = ends - shares[..., None] * self._full
        shortest = np.minimum(0.01, self._lengths / 10)  # s; rounding spoils shorter ramps

        def timing(cruise: Array) -> tuple[Array, Array, Array]:
            """Return the two ramps' times and lengths, and the length left for the cruise."""
            changes = (cruise - shares)[..., None] * self._full
            ramps = np.maximum(ramp_time(changes, self._limits, across), shortest)
            covered = ramps * (shares + cruise) / 2
            return ramps, covered, self._lengths - covered.sum(axis=0)

        cruise, too_high = shares.max(axis=0), np.ones(len(durations))
        for _ in range(50):  # bisect for the highest cruise that fits and is not early
            middle = (cruise + too_high) / 2
            ramps, _, left = timing(middle)
            fits = (left >= 0) & (ramps.sum(axis=0) + left / middle >= durations)
            cruise, too_high = np.where(fits, middle, cruise), np.where(fits, too_high, middle)
        cruise = np.maximum(cruise, 1e-15)
        ramps, covered, left = timing(cruise)

        times = np.column_stack([ramps[0], np.maximum(left, 0) / cruise, ramps[1]])
        lengths = np.column_stack([covered[0], np.maximum(left, 0), covered[1]])
        steady = cruise[:, None] * self._full
        path, legs = self._joined(times, lengths, np.stack([ends[0], steady, steady, ends[1]], 1))
        demands = path.demands()
        wrong = leaves_corridor(path, self.points, legs, corridor)
        for name, caps in zip(("speed", "yaw_rate"), self.caps.T, strict=True):
            wrong |= demands[name].max(axis=1) > caps[legs] * (1 + 1e-6)
        return path, times.sum(axis=1), (left < 0) | (np.bincount(legs, wrong) > 0)

    def _joined(
        self, times: Array, lengths: Array, velocities: Array
    ) -> tuple[PolynomialPath, NDArray[np.intp]]:
        """Return the path, and the leg of each piece. The arrays are by leg and by piece."""
        moves = lengths[..., None] * self._full[:, None]
        starts, ends = np.zeros((2, len(times), _PIECES, MATCHED, AXES))
        starts[:, :, 1], ends[:, :, 1], ends[:, :, 0] = velocities[:, :-1], velocities[:, 1:], moves
        needed = np.ones(times.shape, dtype=bool)
        needed[:, 1] = times[:, 1] > 1e-7
        coefficients = connect(starts[needed], ends[needed], times[needed])
        coefficients[:, 0] = (self.points[:-1, None] + np.cumsum(moves, axis=1) - moves)[needed]
        legs, pieces = np.nonzero(needed)
        coefficients[pieces == 1, 2:] = 0  # a cruise is straight; these hold only rounding errors
        return PolynomialPath(times[needed], coefficients), legs
