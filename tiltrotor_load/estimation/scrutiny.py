"""Screens a round's innovations and looks for jumps in them, sensor by sensor, in one step."""

import math
from collections.abc import Collection

import casadi as ca
import numpy as np

from tiltrotor_load.estimation.extended import ExtendedKalmanFilter
from tiltrotor_load.estimation.lagged import Innovations
from tiltrotor_load.estimation.rounds import Readings, Round
from tiltrotor_load.estimation.screening import Oddity, Screen, Trend, screened
from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.estimation.supervision import judged_sensors
from tiltrotor_load.estimation.surprises import Allowance, Habit, Surprise, surprised
from tiltrotor_load.sensors.settings import SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value, chosen, packed
from tiltrotor_load.support.steps import step
from tiltrotor_load.support.symbolic import is_known
from tiltrotor_load.vehicle.tolerances import Tolerances

SETTLING_TIME = 0.5  # s from its start, or from a jolt, in which a filter is expected to be off

_KNOCK_TIME = 0.05  # s after a step in a rate, which also moves its angle unforeseen


class Rules(Record):
    """How one sensor's n readings are judged."""

    rows: range  # of a round's
    noise: Value | None  # (n,) its bounds, if a sample's `excess` is more noise
    is_rate: Value  # (n,) 1 if the true value can jump
    screen: Screen
    allowance: Allowance | None  # if it is watched for jumps

    @classmethod
    def of(
        cls, name: str, sensor: SensorSettings, tolerances: Tolerances, rows: range, watches: bool
    ) -> "Rules":
        """Return a sensor's."""
        return cls(
            rows=rows,
            noise=None if name == "barometer" else sensor.noise_bounds(tolerances) + 1e-5,
            is_rate=1.0 - np.isfinite(sensor.surprise_bounds(tolerances)),
            screen=Screen.of(name, sensor, tolerances),
            allowance=Allowance.of(name, sensor, tolerances) if watches else None,
        )


class History(Record):
    """What is remembered of one sensor."""

    trend: Trend
    habit: Habit
    knocked_at: Value  # s, when one of its rates was last odd


class Histories(Record):
    """What is remembered of all, in the order of a round's stamps."""

    sensors: tuple[History, ...]
    knocked_at: Value  # s, the latest of theirs

    @classmethod
    def blank(cls, rules: tuple[Rules, ...]) -> "Histories":
        """Return those before any sample."""
        zeros = [np.zeros(len(each.rows)) for each in rules]
        sensors = (History(Trend(each, each), Habit.blank(len(each)), -math.inf) for each in zeros)
        return cls(tuple(sensors), -math.inf)


class Scrutiny(Record):
    """The rules of all."""

    sensors: tuple[Rules, ...]


class Finding(Record):
    """What is unexpected in one sensor's sample."""

    oddity: Oddity
    surprise: Surprise


class Findings(Record):
    """Those of all. Only that of the sensor at which `scrutinised` stops has a meaning."""

    sensors: tuple[Finding, ...]


@step
def scrutinised(
    before: Histories,
    readings: Readings,
    found: Innovations,
    time: Value,
    is_jolted: Value,
    first: Value,
    scrutiny: Scrutiny,
) -> tuple[Histories, Value, Findings]:
    """Judge the sensors from the `first` on, and stop after one whose sample is not as expected.

    Return that sensor's number, or -1. Whatever is done about it may loosen the filter, so the
    others are to be judged after that.
    """
    histories, findings, knocked_at, stop = [], [], before.knocked_at, -1
    for index, (history, rules) in enumerate(zip(before.sensors, scrutiny.sensors, strict=True)):
        stamp = readings.stamps[index]
        is_judged = is_known(stamp) * (first <= index) * (stop < 0)
        after, finding = _judged(
            history, stamp, readings, found, time, is_jolted, knocked_at, rules
        )
        histories.append(chosen(is_judged, after, history))
        findings.append(finding)
        knocked_at = ca.fmax(knocked_at, histories[-1].knocked_at)
        signs = packed(finding)[1]
        stop = ca.if_else(is_judged * (ca.sum1(signs) > 0), index, stop)
    return Histories(tuple(histories), knocked_at), stop, Findings(tuple(findings))


def _judged(
    history: History,
    stamp: Value,
    readings: Readings,
    found: Innovations,
    time: Value,
    is_jolted: Value,
    any_knocked_at: Value,
    rules: Rules,
) -> tuple[History, Finding]:
    rows = list(rules.rows)
    # The innovation of a sample that is noisier than stated is judged in proportion.
    share = 1 if rules.noise is None else rules.noise / (rules.noise + readings.excess[rows])
    values, unsure = share * found.values[rows], share * ca.sqrt(ca.fabs(found.variances[rows]))
    trend, oddity = screened(history.trend, values, unsure, rules.screen)
    is_knocked = ca.dot(rules.is_rate, oddity.held_back + oddity.sizes) > 0
    knocked_at = ca.if_else(is_knocked, time, history.knocked_at)
    habit, surprise = history.habit, Surprise(0.0, 0.0, 0.0)
    if rules.allowance is not None:
        may_jump = ca.if_else(
            is_jolted * ca.mmax(rules.is_rate),
            time - ca.fmax(any_knocked_at, knocked_at) > SETTLING_TIME,
            time - knocked_at > _KNOCK_TIME,
        )
        values = ca.if_else(oddity.held_back, math.nan, values)
        judged = surprised(habit, stamp, readings.values[rows], values, unsure, rules.allowance)
        habit, surprise = chosen(may_jump, judged, (habit, surprise))
    return History(trend, habit, knocked_at), Finding(oddity, surprise)


class Scrutineer:
    """Keeps the histories of a filter's sensors. Only those that are `watched` can jump.

    Attributes:
        names: Of those that it judges, which are all or none.
    """

    def __init__(
        self, known: Knowledge, kalman: ExtendedKalmanFilter, watched: Collection[str]
    ) -> None:
        sensors, dealer = judged_sensors(known), kalman.dealer
        self.names = list(sensors)
        rules = tuple(
            Rules.of(name, sensor, known.tolerances, rows, name in watched)
            for (name, sensor), rows in zip(sensors.items(), dealer.ranges(), strict=False)
        )
        self._scrutiny, self._histories = Scrutiny(rules), Histories.blank(rules)
        given = dealer.nothing, kalman.no_innovations, 0.0, False, 0
        scrutinised.prepare(self._histories, *given, self._scrutiny)

    def first_odd(
        self, time: float, is_jolted: bool, dealt: Round, found: Innovations, after: str = ""
    ) -> tuple[str, Finding] | None:
        """Do `scrutinised`, for the sensors `after` one. Return that at which it stops, if any."""
        first = self.names.index(after) + 1 if after else 0
        self._histories, stop, findings = scrutinised(
            self._histories, dealt.readings, found, time, is_jolted, first, self._scrutiny
        )
        return None if stop < 0 else (self.names[int(stop)], findings.sensors[int(stop)])

    def habit(self, name: str) -> Habit:
        """Return a sensor's."""
        return self._histories.sensors[self.names.index(name)].habit

    def is_rate(self, name: str) -> Array:
        """Return 1 for each of a sensor's true values that can jump, and else 0."""
        is_rate: Array = self._scrutiny.sensors[self.names.index(name)].is_rate
        return is_rate
