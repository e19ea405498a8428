"""Has a load hooked on, and lifts it."""

import math
from collections.abc import Generator
from typing import NamedTuple

from tiltrotor_load.autopilot.tasks.craft import LOW_HOVER, SETTLING_TIME, Craft, GiveUp, Steps
from tiltrotor_load.autopilot.tasks.land import spool_down, touch_down
from tiltrotor_load.autopilot.tasks.take_off import leave_the_ground
from tiltrotor_load.estimation.estimate import Stance
from tiltrotor_load.estimation.stance import taut_tension
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.itinerary import CLEARANCE
from tiltrotor_load.vehicle import layout

_LIFTING = 0.6  # stated weights of the load in a second, by which the pull grows
# Times the heaviest load's weight: the felt and the commanded pull by which that would have risen.
_NEAR_ENOUGH, _MOST_PULL = 1.05, 1.6
_HOOKING_TIME = 2.0  # s for which a load must be seen within the rope's reach
_TRIES = 3  # of a lift, which a gust may spoil
_TO_LIFT = ("accelerometer", "camera", "barometer")


class PickUp(NamedTuple):
    """Stands beside a load until it is hooked on, then takes off and lifts it.

    Attributes:
        name: Of the load.
        at: Its x and y, unless this flight has moved it.
        destination: The x and y at which it is to be set down.
    """

    name: str
    at: Array
    destination: Array

    def steps(self, craft: Craft) -> Steps:
        place = craft.places.get(self.name, self.at)
        if craft.load != self.name:
            yield from _stand_beside(craft, place)
            yield from self._have_it_hooked_on(craft, place)
        craft.destination, craft.taut_span = self.destination, math.nan
        yield from leave_the_ground(craft)
        low, tries = craft.pose, iter(range(1, _TRIES + 1))
        for tried in tries:
            low[:2] = craft.estimate.state[layout.HORIZONTAL]
            yield from craft.go(low)
            yield from craft.wait(SETTLING_TIME)
            yield from _take_up_the_slack(craft)
            setback = yield from _lift(craft)
            if not setback:
                return
            if tried == _TRIES:
                raise GiveUp(setback)
            yield from _slacken(craft, low[2])

    def _have_it_hooked_on(self, craft: Craft, place: Array) -> Steps:
        craft.phase, craft.hook_open = Phase.ON_THE_GROUND, False
        is_told = craft.is_hooked_on is not None
        craft.is_hooked_on = False if is_told else None
        yield
        craft.spot, seen_for, waited = craft.on_the_ground(place), 0.0, 0.0
        while seen_for < _HOOKING_TIME or craft.is_hooked_on is False:
            is_seen = craft.aircraft.span < craft.longest_rope
            seen_for, waited = (seen_for + craft.step) * is_seen, waited + craft.step
            if waited > craft.scenario.safety.arming_time and not is_told:
                raise GiveUp(f"loads.{self.name}: it is not seen within the rope's reach")
            yield
        craft.load = self.name


def _stand_beside(craft: Craft, place: Array) -> Steps:
    beside = craft.scenario.delivery.beside
    if craft.is_standing and math.dist(craft.aircraft.state[:2], place) < 1.5 * beside:
        return
    yield from leave_the_ground(craft)
    yield from craft.travel(craft.beside(place, beside))
    craft.is_committed = True
    yield from touch_down(craft)
    yield from spool_down(craft)
    craft.is_committed = False


def _lacking(craft: Craft) -> str:
    """Say which sensor is out, without which a load cannot be weighed; or nothing."""
    name = next((name for name in _TO_LIFT if name in craft.missing), "")
    return name and f"sensors.{name} gives no readings, and no load is lifted without them"


def _take_up_the_slack(craft: Craft) -> Steps:
    """Climb until the rope pulls. While that could not be felt, wait where it began."""
    low, top = craft.pose, craft.pose
    top[2] = craft.ground + craft.scenario.gear.load_radius + 1.15 * craft.longest_rope + LOW_HOVER
    while True:
        yield from _wait_for_the_sensors(craft)
        craft.phase = Phase.TAKING_UP_THE_SLACK
        climbing = craft.go(top, craft.scenario.delivery.take_up_speed)
        for _ in climbing:
            if _lacking(craft):
                break
            if craft.pull > taut_tension(craft.load_weight):
                craft.taut_span = craft.aircraft.span
                return
            yield
        else:
            raise GiveUp("no load hangs on the rope")
        yield from craft.go(low)


def _wait_for_the_sensors(craft: Craft) -> Steps:
    while craft.is_in_doubt:  # until that ends, or the commander gives up
        yield
    waiting = craft.wait(craft.scenario.safety.hold_time)
    for _ in waiting:
        if not _lacking(craft):
            return
        yield
    if _lacking(craft):
        raise GiveUp(_lacking(craft))


def _slacken(craft: Craft, height: float) -> Steps:
    """Take the pull away, and sink to a height."""
    craft.phase, craft.control.pull = Phase.TAKING_UP_THE_SLACK, max(craft.pull, 0.0)
    craft.change("unloaded")
    low = craft.pose
    low[2] = height
    yield from craft.ease_down(low)


def _lift(craft: Craft) -> Generator[None, None, str]:
    """Pull ever harder until the load rises, which weighs it. Or say what another try may mend."""
    scenario, control, craft.phase = craft.scenario, craft.control, Phase.LIFTING
    craft.steering.divert(None, craft.limits)
    control.pull = taut_tension(craft.load_weight)
    heaviest = scenario.delivery.max_load_ratio * craft.load_weight
    while craft.aircraft.stance is not Stance.LOADED:
        if _lacking(craft):
            return _lacking(craft)
        control.pull += _LIFTING * craft.load_weight * craft.step
        if craft.aircraft.span > 1.2 * craft.longest_rope and craft.pull < control.pull / 2:
            raise GiveUp("the load has dropped off")
        if craft.scales.mean > _NEAR_ENOUGH * heaviest or control.pull > _MOST_PULL * heaviest:
            if craft.scales.mean < taut_tension(craft.load_weight):
                raise GiveUp("the load no longer pulls on the rope")
            raise GiveUp(
                "the load is too heavy or snagged: it does not rise under a pull of "
                f"{craft.scales.mean / scenario.vehicle.gravity:.2f} kg"
            )
        yield
    craft.taut_span = craft.aircraft.span
    craft.change("loaded")
    clear = craft.pose
    # A barometer that drifts may already put the load that high while it is still on the ground.
    clear[2] = max(craft.ground + CLEARANCE, clear[2] + scenario.sensors.barometer.drift_bounds[0])
    rising = craft.go(clear, 0.4)
    for _ in rising:
        if craft.aircraft.stance is not Stance.LOADED and not craft.has_dropped():
            return craft.why_it_does_not_hang()  # it has swung against the ground
        craft.check_the_load()
        yield
    return ""
