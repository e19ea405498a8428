"""Lowers the load until the ground has it, and lets it go."""

import math
from typing import NamedTuple

from tiltrotor_load.autopilot.tasks.craft import EASING_TIME, LOW_HOVER, Craft, GiveUp, Steps
from tiltrotor_load.estimation.estimate import Stance
from tiltrotor_load.estimation.stance import taut_tension
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.itinerary import CLEARANCE
from tiltrotor_load.vehicle import layout

_SLACK = 0.1  # m by which the hook is lowered before it opens
_FALLEN = 1.15  # times the longest rope, beyond which no load hangs


class SetDown(NamedTuple):
    """Flies to an x and y, or with None brakes, and leaves there any load that is on the hook."""

    at: Array | None = None

    def steps(self, craft: Craft) -> Steps:
        if craft.load is None or craft.is_standing:
            return
        if self.at is not None:
            craft.destination = self.at
            yield from craft.travel(self.at)
        craft.is_committed = True
        if craft.aircraft.stance is Stance.LOADED:
            yield from _lower(craft)
        yield from _release(craft)


def _lower(craft: Craft) -> Steps:
    craft.phase = Phase.SETTING_DOWN
    if not craft.is_carrying:
        craft.change("loaded")
    craft.spot = craft.on_the_ground(craft.steering.divert(None, craft.limits))
    descending = craft.descend(craft.spot)
    for _ in descending:
        if craft.aircraft.stance is not Stance.LOADED:
            break
        yield
    is_high = craft.aircraft.state[2] > craft.spot[2] + craft.longest_rope + CLEARANCE
    if is_high and not craft.is_in_doubt:
        raise GiveUp(craft.why_it_does_not_hang())


def _may_hang(craft: Craft) -> bool:
    """Tell whether the rope may still bear the load: by the camera, or else by the pull."""
    if craft.aircraft.stance is Stance.LANDED:
        return False
    if "camera" in craft.missing or "camera" in craft.estimate.faults:
        return craft.scales.mean > taut_tension(craft.load_weight)
    span, aside = craft.aircraft.span, math.dist(craft.aircraft.state[:2], craft.estimate.state[:2])
    is_taut = craft.taut_span - _SLACK / 2 < span < _FALLEN * craft.longest_rope
    return is_taut and (aside < span / 2 or craft.aircraft.stance is Stance.LOADED)


def _release(craft: Craft) -> Steps:
    """Take the pull away, give the rope some slack, and open the hook."""
    scenario, control, craft.phase = craft.scenario, craft.control, Phase.RELEASE
    craft.spot = craft.on_the_ground(craft.destination)
    control.pull = max(craft.pull, 0.0)
    craft.change("unloaded")
    lower = craft.steering.divert(None, craft.limits)
    room = craft.longest_rope + scenario.gear.load_radius - scenario.gear.height - LOW_HOVER
    lower[2] -= min(_SLACK, max(room, 0.0))
    yield from craft.ease_down(lower)
    if _may_hang(craft):
        creeping = craft.creep_down()
        for _ in creeping:
            if not _may_hang(craft):
                break
            yield
        craft.change("unloaded")
    assert craft.load is not None
    craft.places[craft.load] = craft.estimate.state[layout.HORIZONTAL].copy()
    craft.load, craft.hook_open = None, True
    yield from craft.wait(EASING_TIME)
