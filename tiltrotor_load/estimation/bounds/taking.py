"""One step that takes a round of samples into the sets, and finds the bounds at the present."""

import casadi as ca

from tiltrotor_load.estimation.bounds.acceleration import Accelerometer, Stretch, accelerated
from tiltrotor_load.estimation.bounds.present import Assumed, Bounds, bounds_at
from tiltrotor_load.estimation.bounds.readings import (
    ATTITUDE,
    SPIN,
    TILT_RATES,
    TILTS,
    Latest,
    VectorSensor,
)
from tiltrotor_load.estimation.bounds.track import Track, located, sighted
from tiltrotor_load.estimation.rounds import Readings
from tiltrotor_load.support.records import Record, Value, chosen, packed
from tiltrotor_load.support.steps import composed, step
from tiltrotor_load.support.symbolic import is_known

SAME_TIME = 1e-9  # s
TRACKED = "gps", "barometer", "camera"  # the sensors of the three tracks


class Flight(Record):
    """What the accelerometer has shown."""

    stretch: Stretch  # the latest
    stamp: Value  # s, of its latest sample
    gap: Value  # s between its samples, lately


class Sets(Record):
    """All that the samples so far have shown."""

    latest: Latest
    flight: Flight
    tracks: tuple[Track, ...]  # those of `TRACKED`


class Source(Record):
    """One sensor's part of a round."""

    number: range  # of one entry: its place among the stamps
    rows: range
    errors: Value  # the bounds on the part of its errors that varies

    def sample(self, readings: Readings) -> tuple[Value, Value, Value]:
        """Return its stamp, its values, and their errors."""
        rows = slice(self.rows.start, self.rows.stop)
        stamp = readings.stamps[self.number.start]
        return stamp, readings.values[rows], self.errors + readings.excess[rows]


class Sources(Record):
    """The sensors, and what their readings are taken with. One that is not fitted is None."""

    view: VectorSensor  # the camera's
    means: Accelerometer
    period: Value  # s, of the accelerometer
    longest_period: Value  # s
    gps: Source
    barometer: Source
    camera: Source
    imu: Source
    servos: Source | None
    accelerometer: Source | None


def _is_whole(values: Value) -> Value:
    return ca.mmin(is_known(values))


@step
def _latest(before: Latest, readings: Readings, sources: Sources) -> Latest:
    """Keep each sample of the IMU and of the servos for those of its quantities that it has."""

    def newer(old: Value, source: Source | None, quantities: slice) -> Value:
        if source is None:
            return old
        stamp, values, errors = source.sample(readings)
        return ca.if_else(_is_whole(values[quantities]), ca.vertcat(stamp, values, errors), old)

    return Latest(
        newer(before.attitude, sources.imu, ATTITUDE),
        newer(before.spin, sources.imu, SPIN),
        newer(before.tilts, sources.servos, TILTS),
        newer(before.tilt_rates, sources.servos, TILT_RATES),
    )


@step
def _flown(
    before: Flight, readings: Readings, attitude: Value, passed: Value, sources: Sources
) -> tuple[Flight, Value]:
    """Take in any sample of the accelerometer, and tell whether it is beyond the limit.

    The times that a track has `passed` were taken as unknown, and have to stay so.
    """
    if sources.accelerometer is None:
        return before, 0.0
    (stamp, force, errors), start = sources.accelerometer.sample(readings), before.stamp
    gap = stamp - start
    # After a lost message, its mean is only of the last part of the gap.
    is_mean = gap <= ca.fmin(sources.longest_period, 1.7 * ca.fmax(sources.period, before.gap))
    is_new = _is_whole(force) * (gap > 0)
    is_used = is_new * is_mean * (start + SAME_TIME >= passed)
    read = force, errors, attitude, sources.means
    stretch, is_beyond = accelerated(before.stretch, start, stamp, *read)
    after = Flight(
        chosen(is_used, stretch, before.stretch),
        ca.if_else(is_new, stamp, start),
        ca.if_else(is_new, ca.fmin(gap, 1.1 * before.gap), before.gap),
    )
    return after, ca.if_else(is_used, is_beyond, 0)


@composed
def taken(
    sets: Sets,
    sources: Sources,
    assumed: Assumed,
    readings: Readings,
    time: Value,
    estimate: Value,
    at_gps: Stretch,
    at_barometer: Stretch,
    at_camera: Value,
    at_accelerometer: Value,
) -> tuple[Sets, Value, Value, Value, Value, Value, Bounds]:
    """Return the sets after a round, and the bounds at `time` with the 23 estimated states.

    In between are the vector of the latest stretch, its start, the accelerometer's stamp, whether
    its sample is beyond the limit, and the number of the first track that is left empty, or -1.

    The four `at` a sensor are what its sample needs of the past: the stretch that holds its stamp,
    or the IMU's `reading` that is nearest to it. One that is NaN stands for the latest.
    """
    latest = _latest(sets.latest, readings, sources)
    for_camera, for_accelerometer = (
        ca.if_else(is_known(each[0]), each, latest.attitude)
        for each in (at_camera, at_accelerometer)
    )
    passed = ca.fmax(*(track.integrals.time for track in sets.tracks[:2]))
    flight, is_beyond = _flown(sets.flight, readings, for_accelerometer, passed, sources)

    tracks, empty = [], ca.MX(-1)
    for number, (name, track) in enumerate(zip(TRACKED, sets.tracks, strict=True)):
        stamp, values, errors = getattr(sources, name).sample(readings)
        unless = _is_whole(values) * (stamp >= track.integrals.time), (track, 0.0), track
        if name == "camera":
            view = assumed.swinging, stamp, values, errors, for_camera, sources.view
            track, is_empty = sighted.only_if(*unless, *view)
        else:
            then = (at_gps, at_barometer)[number]
            then = chosen(is_known(then.length), then, flight.stretch)
            track, is_empty = located.only_if(*unless, then, stamp, values, errors)
        tracks.append(track)
        empty = ca.if_else(is_empty * (empty < 0), number, empty)

    level, height, rope = tracks
    bounds = bounds_at(time, estimate, level, height, rope, flight.stretch, latest, assumed)
    news = packed(flight.stretch)[1], flight.stretch.start.time, flight.stamp, is_beyond, empty
    return Sets(latest, flight, tuple(tracks)), *news, bounds
