"""The bounds at the present, from the three tracks and the latest readings."""

import math
from typing import NamedTuple

import casadi as ca

from tiltrotor_load.estimation.bounds.acceleration import Stretch
from tiltrotor_load.estimation.bounds.geometry import states_from_parts
from tiltrotor_load.estimation.bounds.readings import Held, Latest, Turning
from tiltrotor_load.estimation.bounds.shapes import Box
from tiltrotor_load.estimation.bounds.track import Track
from tiltrotor_load.estimation.estimate import CenterBounds
from tiltrotor_load.support.records import Record, Value, chosen
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.symbolic import clipped
from tiltrotor_load.vehicle import layout

_FORCE_MARGIN = 1.3  # times the filter's force, which the bounds reach even beyond the limit


class Assumed(Record):
    """What the bounds rest on, besides the tracks."""

    arm: Box  # m from the hook to the point of the aircraft that is tracked, in its frame
    lever: Box  # m from the centre to that point
    reach: Value  # m, the most that the load is from the hook; infinite unless it hangs
    force: Value  # N, the limit on that of the air on the load
    swinging: Stretch  # of the load from the hook
    turning: Turning
    spin: Held
    tilts: Held
    tilt_rates: Held
    added: Value  # (23,), to each state's half-width
    widest: Value  # (23,), that each can be


class Bounds(NamedTuple):
    """Those of one step."""

    lower: Value  # (23,), which hold the estimate too
    upper: Value
    center: CenterBounds
    hook_lower: Value  # (3,) m
    hook_upper: Value
    size: Value  # the Frobenius norm of the generators of the tracks' hulls
    is_beyond: Value  # whether a reading or the estimate is beyond a limit


def _stacked(*boxes: Box) -> Box:
    return Box(
        ca.vertcat(*(each.low for each in boxes)), ca.vertcat(*(each.high for each in boxes))
    )


@step
def bounds_at(
    time: Value,
    estimate: Value,
    level: Track,
    height: Track,
    rope: Track,
    stretch: Stretch,
    latest: Latest,
    assumed: Assumed,
) -> Bounds:
    """Return them at a time, with the 23 estimated states. The stretch is the latest."""
    now = stretch.at(time)
    aircraft = [track.carried(now.along(track.axes)) for track in (level, height)]
    position, velocity = (_stacked(*parts) for parts in zip(*aircraft, strict=True))
    load, swing = rope.carried(assumed.swinging.at(time))
    any_rope = Box.about(ca.SX.zeros(3), assumed.reach)
    load = chosen(ca.mmax(load.radius) > assumed.reach, any_rope, load)
    tracked = _stacked(position, velocity, load, swing)

    angles, errors = assumed.turning.at(time, latest.attitude)
    held, beyond = zip(
        assumed.spin.at(time, latest.spin),
        assumed.tilts.at(time, latest.tilts),
        assumed.tilt_rates.at(time, latest.tilt_rates),
        strict=True,
    )
    parts = _stacked(tracked, Box.about(angles, errors + assumed.turning.offsets), *held)
    states, center, hook = states_from_parts(parts, assumed.arm, assumed.lever)

    forces = ca.fabs(estimate[layout.FORCE])
    too_much = ca.mmax(forces) > assumed.force, ca.norm_inf(estimate[layout.VELOCITY]) > level.speed
    states = _stacked(states, Box.about(0, ca.fmax(assumed.force, _FORCE_MARGIN * forces)))
    states += Box.about(_turns(states, estimate), assumed.added)
    return Bounds(
        clipped(states.low, estimate - assumed.widest, estimate),
        clipped(states.high, estimate, estimate + assumed.widest),
        *(CenterBounds(center.low, center.high), hook.low, hook.high),
        ca.norm_2(tracked.radius),
        ca.mmax(ca.vertcat(*beyond, *too_much)),
    )


def _turns(states: Box, estimate: Value) -> Value:
    """Return what takes the readings' yaw, which is wrapped, to the estimate's, which is not."""
    yaw = ca.if_else(states.radius[layout.YAW] < math.inf, states.center[layout.YAW], 0)
    shift = ca.SX.zeros(layout.AUGMENTED_COUNT)
    shift[layout.YAW] = math.tau * ca.floor((estimate[layout.YAW] - yaw) / math.tau + 0.5)
    return shift
