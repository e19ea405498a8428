"""A flight's record: its scenario, log, sensor events and how it ended."""

import math
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from tiltrotor_load.errors import Diverged
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.clearance import Clearance, least_clearances
from tiltrotor_load.results.delivery import delivery_metrics
from tiltrotor_load.results.log import FlightLog, Truth
from tiltrotor_load.results.metrics import energy, metrics, step_time
from tiltrotor_load.results.own_parts import OwnParts
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.results.properties import properties
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.text import number
from tiltrotor_load.vehicle import layout

FORMAT_VERSION = 1
_SAME_EVENT = 1.0  # s of quiet after which trouble with a sensor counts as a new event
_RUNNING = "the flight is still running, or its process was killed"

Status = Literal["completed", "diverged", "aborted"]


@dataclass
class Flight:
    """The record of one flight, from `fly` or `read_run`.

    Until `end` is called, its status is `aborted`: that is true of a flight cut short there.

    Attributes:
        scenario: What was flown.
        log: One row for each step. `log.column("x")` is a column of flight.csv, (steps,), and
            `log["truth"]` a group of them, (steps, 23).
        status: `completed`, `diverged` or `aborted`.
        reason: Why it did not complete, in words.
        faults: The `sensor` and the `time` (s) of each occasion on which one became distrusted.
        dropouts: The same, with a `reason`, for samples that were left out.
        events: The `time` (s), `kind` and `text` of each goal, failsafe and turn of the mission.
    """

    scenario: Scenario
    log: FlightLog = field(default_factory=FlightLog)
    status: Status = "aborted"
    reason: str = _RUNNING
    faults: list[dict[str, Any]] = field(default_factory=list)  # sensor, time
    dropouts: list[dict[str, Any]] = field(default_factory=list)  # sensor, time, reason
    faulty: tuple[str, ...] = ()  # the sensors distrusted at the last step
    dropped: Mapping[str, str] = field(default_factory=dict)  # why samples of it were left out
    events: list[dict[str, Any]] = field(default_factory=list)  # time, kind, text
    gazebo_version: str | None = None  # of the Gazebo that flew
    own: OwnParts = field(default_factory=OwnParts)
    step_seconds: array = field(default_factory=lambda: array("d"), repr=False)  # of the autopilot
    stored_step_time: dict[str, float] | None = None  # of a flight that was read back
    _said: str = field(default="", repr=False)
    _last_seen: dict[tuple[str, ...], float] = field(default_factory=dict, repr=False)

    @property
    def is_running(self) -> bool:
        """Whether `end` has not been called."""
        return self.reason == _RUNNING

    @cached_property
    def _clearance(self) -> Clearance:
        return Clearance(self.scenario)

    def record(
        self,
        truth: Truth,
        estimate: Estimate,
        reference: Array,
        command: Array,
        dropped: Mapping[str, str],
        phase: float = math.nan,
    ) -> None:
        """Log a step. Raise `Diverged` if the load is flown beyond `max_position_error`."""
        clearance = self._clearance.measure(truth, estimate, phase)
        self.log.append(truth, estimate, reference, command, phase, clearance)
        self.faulty, self.dropped = estimate.faults, dropped
        for sensor in estimate.faults:
            self._note(self.faults, truth.time, sensor=sensor)
        for sensor, reason in dropped.items():
            self._note(self.dropouts, truth.time, sensor=sensor, reason=reason)
        place, wanted = truth.state.tolist(), reference.tolist()
        distance = math.dist(place[layout.POSITION], wanted[layout.POSITION])
        is_flown = math.isnan(phase) or Phase.LIFTING <= phase <= Phase.SETTING_DOWN
        if distance > self.scenario.max_position_error and is_flown:
            raise Diverged(
                f"at t = {truth.time:.3f} s the load is {number(distance, 1)} m from its reference"
            )

    def note(self, time: float, kind: str, text: str) -> None:
        """Add to the events."""
        self.events.append({"time": round(time, 6), "kind": kind, "text": text})

    def note_standing(self, time: float, failsafe: str, reason: str) -> None:
        """Add what the autopilot says to the events, unless it has lately said so."""
        before, self._said = self._said, reason
        if reason and reason != before and reason not in [e["text"] for e in self.events[-2:]]:
            self.note(time, "failsafe" if failsafe else "mission", reason)

    def _note(self, events: list[dict[str, Any]], time: float, **event: str) -> None:
        key = tuple(event.values())
        if time - self._last_seen.get(key, -math.inf) > _SAME_EVENT:
            events.append({**event, "time": round(time, 6)})
        self._last_seen[key] = time

    def end(self, status: Status, reason: str = "") -> None:
        """Say how the flight ended."""
        self.status, self.reason = status, reason

    def summary(self) -> dict[str, Any]:
        """Return the contents of summary.json, which docs/formats.md describes.

        All but `step_time_ms` is the same each time that a scenario is flown.
        """
        delivery = {}
        if self.scenario.delivery.enabled:
            delivery["delivery"] = delivery_metrics(
                self.log, self.scenario, self.status != "diverged"
            )
            delivery["properties"] = properties(self.scenario, self.log, self.status, self.reason)
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status,
            "reason": self.reason,
            "seed": self.scenario.seed,
            "estimator": self.own.name(self.scenario, "estimator"),
            "controller": self.own.name(self.scenario, "controller"),
            "not_repeatable": self.own.classes,
            "plant": self.scenario.plant.kind,
            "gazebo_version": self.gazebo_version,
            "drawn": self.scenario.drawn,
            **metrics(self.log),
            "energy_wh": energy(self.scenario, self.log),
            **least_clearances(self.log),
            "step_time_ms": step_time(self.step_seconds) or self.stored_step_time,
            **delivery,
            "events": self.events,
            "faults": self.faults,
            "dropouts": self.dropouts,
        }
