"""By how much a sample at which its sensor jumped can be wrong, given that the sets held the truth.

Each step returns, for each reading, the most by which it can differ from the truth plus its offset.
Rates cannot be judged, and get zero.
"""

import casadi as ca

from tiltrotor_load.estimation.bounds.acceleration import Stretch
from tiltrotor_load.estimation.bounds.readings import ATTITUDE, TILTS, Held, Turning, VectorSensor
from tiltrotor_load.estimation.bounds.shapes import Box
from tiltrotor_load.estimation.bounds.track import Track
from tiltrotor_load.support.records import Value
from tiltrotor_load.support.steps import seldom
from tiltrotor_load.support.symbolic import wrapped


def _farthest(one: Box, other: Box) -> Value:
    return ca.fmax(one.high - other.low, other.high - one.low)


@seldom
def of_the_attitude(stamp: Value, values: Value, nearest: Value, turning: Turning) -> Value:
    angles, errors = turning.at(stamp, nearest)
    return ca.vertcat(ca.fabs(wrapped(values[ATTITUDE] - angles)) + errors, 0, 0, 0)


@seldom
def of_the_tilts(stamp: Value, values: Value, latest: Value, tilts: Held) -> Value:
    true, _ = tilts.at(stamp, latest)
    return ca.vertcat(_farthest(true, Box.about(values[TILTS], tilts.offsets)), 0, 0)


@seldom
def of_a_place(track: Track, stretch: Stretch, time: Value, place: Value) -> Value:
    true, _ = track.carried(stretch.at(time).along(track.axes))
    return _farthest(true, Box(place, place))


@seldom
def of_a_vector(
    track: Track,
    stretch: Stretch,
    time: Value,
    stamp: Value,
    vector: Value,
    imu: Value,
    camera: VectorSensor,
) -> Value:
    true, _ = track.carried(stretch.at(time))
    seen = camera.in_the_world(stamp, vector, ca.SX.zeros(3), imu).hull(camera.offsets)
    return ca.repmat(ca.norm_2(_farthest(true, seen)), 3)
