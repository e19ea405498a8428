"""How much unknown delay and thrust error the whole loop survives at hover.

The loop is neither linear nor time-invariant: its sensors have several rates, and the filter trusts
its model less as the inputs move. So the margins are measured, by short flights.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.control.synthesis import Progress
from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.loading import changed
from tiltrotor_load.scenario.world_settings import PlantSettings
from tiltrotor_load.simulation.loop import fly
from tiltrotor_load.site.settings import SiteSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout

_DURATION = 4.0  # s of each hover, of which the last quarter is judged
_CALM_RATE = 1.0  # rad/s; a loop that rings or cycles has a larger RMS rate in some joint
_EXTRA_STEPS = range(1, 8)
_WEAKER = (0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5)
_STRONGER = (1.05, 1.1, 1.15, 1.2, 1.3, 1.5, 2.0)

_Trial = TypeVar("_Trial", int, float)


class Margins(NamedTuple):
    """The furthest values that were tried and held, one kind at a time."""

    fewest_steps: int  # of true delay
    most_steps: int
    lowest_gain: float  # of both rotors
    highest_gain: float


def as_stated_in_a_hover(scenario: Scenario) -> Scenario:
    """Return a flight in which the stated vehicle hovers in still air."""
    hovering = {
        "trajectory": {"shape": "hover", "file": None},
        "start.offset": [0, 0, 0],
        "battery.capacity_wh": None,
        "wind": {"speed": 0, "turbulence": {"intensity": [0, 0, 0]}},
        "seed": 0,
        "delivery.enabled": False,
        "safety.enforce": False,
    }
    exact: dict[str, Any] = {
        "plant": PlantSettings.model_validate({"kind": "model", "vehicle": {}}),
        "sensors": scenario.sensors.as_stated(),
        "mission": None,
        "loads": {},
        "site": SiteSettings.model_validate({}),
    }
    return changed(scenario.model_copy(update=exact), hovering)


def measure_margins(
    scenario: Scenario, gain: Array, progress: Progress = lambda _: None
) -> Margins | None:
    """Hover the stated vehicle in still air. Return None if it does not even settle as stated."""
    gentle = {"start.rope_angles_deg": [5, 5], "duration": _DURATION}
    base = changed(as_stated_in_a_hover(scenario), gentle)

    def settles(changes: dict[str, Any]) -> bool:
        progress("measuring the margins")
        trial = changed(base, changes)
        try:
            flight = fly(trial, controller=parts.build_controller(trial, gain))
        except InputError:
            return False
        rates = flight.log["truth"][-len(flight.log) // 4 :, layout.JOINT_RATES]
        return flight.status == "completed" and np.sqrt((rates**2).mean(axis=0)).max() < _CALM_RATE

    def with_delay(steps: int) -> bool:
        return settles({"plant.actuators.delay_steps": steps})

    def with_gain(factor: float) -> bool:
        return settles({"plant.actuators.thrust_gain": [factor, factor]})

    if not settles({}):
        return None
    stated = scenario.actuators.delay_steps
    return Margins(
        furthest(stated, [stated - n for n in _EXTRA_STEPS if n <= stated], with_delay),
        furthest(stated, [stated + n for n in _EXTRA_STEPS], with_delay),
        furthest(1.0, _WEAKER, with_gain),
        furthest(1.0, _STRONGER, with_gain),
    )


def furthest(known: _Trial, trials: Sequence[_Trial], holds: Callable[[_Trial], bool]) -> _Trial:
    """Return the last of some ever harder trials that holds, by bisection."""
    while trials:
        middle = len(trials) // 2
        if holds(trials[middle]):
            known, trials = trials[middle], trials[middle + 1 :]
        else:
            trials = trials[:middle]
    return known


def describe(margins: Margins | None, scenario: Scenario) -> list[str]:
    """Put margins into words, with a warning for each that is smaller than its tolerance."""
    if margins is None:
        return ["warning: the whole loop does not settle at hover, even on the stated vehicle"]
    stated, tolerances = scenario.actuators.delay_steps, scenario.tolerances
    extra, spread = (
        margins.most_steps - stated,
        tolerances.thrust_gain + tolerances.thrust_gain_each,
    )
    lines = [
        "Margins of the whole loop at hover, estimator included:",
        f"  delay margin: {extra} steps ({1000 * extra * scenario.step:.0f} ms); it settles with "
        f"{margins.fewest_steps} to {margins.most_steps} steps, where {stated} is stated",
        f"  thrust gain margin: it settles with {margins.lowest_gain:g} to "
        f"{margins.highest_gain:g} times the commanded thrust",
    ]
    steps = tolerances.delay_steps
    if extra < steps or margins.fewest_steps > max(stated - steps, 0):
        lines.append(f"warning: the delay margin is smaller than tolerances.delay_steps, {steps}")
    if min(1 - margins.lowest_gain, margins.highest_gain - 1) < spread - 1e-9:
        lines.append(
            "warning: the thrust gain margin is smaller than tolerances.thrust_gain and "
            f"thrust_gain_each together, ±{100 * spread:g} %"
        )
    return lines
