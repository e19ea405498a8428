"""What happened in a flight, in sentences, for the terminal and the report alike."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tiltrotor_load.report.diagnosis import what_to_look_at
from tiltrotor_load.results.delivery import FIGURES, phase_starts
from tiltrotor_load.results.flight import Flight
from tiltrotor_load.support.text import number, short_numbers
from tiltrotor_load.vehicle import layout

_STEERING = {"goal": "goals were given", "wind": "the wind was changed"}
_PLAIN_KINDS = (*_STEERING, "note")  # of event, that are no cause for alarm


def plain_lines(flight: Flight, limit: int) -> list[str]:
    """Say how a delivery went, and how the flight was steered. List events up to a limit."""
    summary = flight.summary()
    lines = _delivery_lines(flight, summary["delivery"]) if "delivery" in summary else []
    if (least := summary.get("least_clearance")) is not None:
        vouched = summary["least_guaranteed_clearance"]
        lines.append(
            f"Least clearance: {number(least, 2)} m"
            + ("" if vouched is None else f". By the bounds: {number(vouched, 2)} m")
        )
    if held := [name for name, holds in summary.get("properties", {}).items() if holds]:
        lines.append(f"Safety properties that held: {', '.join(held)}")
    events = [event for event in flight.events if event.get("kind") in _PLAIN_KINDS]
    kinds = {event["kind"] for event in events}
    if steering := [text for kind, text in _STEERING.items() if kind in kinds]:
        lines.append(
            f"Steered: {' and '.join(steering)} in flight, which the scenario alone does not repeat"
        )
    return lines + _limited(list(map(_event_line, events)), limit)


def warning_lines(flight: Flight, limit: int) -> list[str]:
    """Say what went wrong. List failsafes, then faults and dropouts, up to a limit."""
    summary, first = flight.summary(), []
    if broken := [name for name, holds in summary.get("properties", {}).items() if holds is False]:
        first.append(f"Safety properties that broke: {', '.join(broken)}")
    if summary.get("delivery", {}).get("standing") is False:
        first.append("The aircraft did not end standing on the ground")
    if pushed := summary["steps_rod_pushed"]:
        first.append(
            f"warning: on {pushed} steps a real rope would have gone slack, where the rigid one "
            "pushed; plant.ground.enabled=true flies one that can"
        )
    if flight.status == "diverged":
        first.append(f"Look at: {what_to_look_at(flight)}")
    lines = [_event_line(event) for event in flight.events if event.get("kind") not in _PLAIN_KINDS]
    lines += [f"Fault: {e.get('sensor')} at t = {e['time']:.3f} s" for e in flight.faults]
    lines += [
        f"Left out: {event.get('sensor')} at t = {event['time']:.3f} s ({event.get('reason')})"
        for event in flight.dropouts
    ]
    return first + _limited(lines, limit)


def _event_line(event: Mapping[str, Any]) -> str:
    kind, text = str(event.get("kind")).capitalize(), short_numbers(str(event.get("text")))
    return f"{kind} at t = {event['time']:.3f} s: {text}"


def _limited(lines: list[str], limit: int) -> list[str]:
    rest = [f"and {len(lines) - limit} more, in summary.json"] if len(lines) > limit else []
    return lines[:limit] + rest


def resting_places(flight: Flight, delivery: Mapping[str, Any]) -> list[tuple[str, Any, Any]]:
    """Return, for each load and then the aircraft, its name, where it ended, and any error."""
    if not len(flight.log):
        return []
    loads, places = delivery["loads"], list[tuple[str, Any, Any]]()
    for load in loads:
        if len(loads) == 1:  # its error is the delivery's
            places.append(("The load", load["at"], None))
        else:
            name = (
                f"Load {load['name'].removeprefix('load ')}" if load["name"] != "load" else "Load 1"
            )
            places.append((name, load["at"], load["placement_error"]))
    aircraft = delivery["landed_at"] or flight.log["hook"][-1, layout.POSITION]
    places.append(("The aircraft", aircraft, None))
    return [place for place in places if np.isfinite(np.array(place[1], float)).all()]


def _point(parts: Iterable[float]) -> str:
    return ", ".join(number(round(part, 2) + 0.0, 2) for part in parts)  # with no "-0.00"


def _delivery_lines(flight: Flight, delivery: Mapping[str, Any]) -> list[str]:
    placement, peak, load, aircraft = (number(delivery[name], 3) for name in FIGURES)
    phases = (f"{phase.label} {time:.1f} s" for phase, time in phase_starts(flight.log))
    ends = [
        f"{name} ended at ({_point(point)}) m"
        + ("" if error is None else f", {number(error, 3)} m from its place")
        for name, point, error in resting_places(flight, delivery)
    ]
    return [
        *([". ".join(ends)] if ends else []),
        f"Placement error: {placement} m. Peak tension: {peak} times the load's weight. "
        f"Touchdown: load {load} m/s, aircraft {aircraft} m/s",
        f"Phases: {', '.join(phases)}",
    ]
