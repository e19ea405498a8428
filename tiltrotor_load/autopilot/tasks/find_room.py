"""Moves to where there is room to come down, before a descent that was not planned."""

import math
from typing import NamedTuple

import numpy as np

from tiltrotor_load.autopilot.tasks.craft import Craft, Steps
from tiltrotor_load.estimation.estimate import Stance
from tiltrotor_load.results.phases import UNDER_WAY

_MOST_WANTED = 5.0  # m of room beyond the margin, however wide the bounds are
_WIDER_WAY = 1.0  # m of that, which the way there keeps too
_TRIED = 3  # places, before it comes down where it is
_TO_A_RALLY_POINT = 20.0  # m


class FindRoom(NamedTuple):
    """Flies to a rally point close by, or the nearest place that is clear of walls and edges.

    With bounds that are wider than expected, it looks for that much more room.
    """

    def steps(self, craft: Craft) -> Steps:
        router, scenario = craft.router, craft.scenario
        airspace, aircraft = router.airspace, craft.estimate.aircraft
        has_lost_it = craft.is_carrying and aircraft and aircraft.stance is not Stance.LOADED
        if not (airspace or airspace.rally_points) or craft.is_standing or has_lost_it:
            return
        router.is_loaded, router.pace = craft.is_carrying, 1.0
        here = craft.steering.divert(None, craft.limits)
        is_under_way = math.isnan(craft.phase) or craft.phase in UNDER_WAY
        across = router.margin.across
        if is_under_way:
            wanted = min(max(craft.lookout.excess(craft.estimate), router.excess), _MOST_WANTED)
            router.excess = min(wanted, _WIDER_WAY)
            places = list(airspace.places_to_land(here, across, wanted)[:_TRIED])
            rally = craft.nearest_of(airspace.rally_points)
            if rally is not None and math.dist(rally, here[:2]) < _TO_A_RALLY_POINT:
                places = places if "gps" in craft.missing else [rally, *places]
        elif airspace.spare_to_land(here[None], across)[0][0] < -scenario.site.tracking_error:
            places = list(airspace.places_to_land(here, across, 0.0)[:_TRIED])
        else:
            return
        if places and not np.allclose(places[0], here[:2]):
            poses = [router.ends_of_a_crossing(here, place, -math.inf)[1] for place in places]
            yield from craft.detour(poses)
