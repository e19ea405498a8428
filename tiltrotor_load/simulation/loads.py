"""The loads that lie about a flight from the ground, and the person who hooks them on."""

import math

import numpy as np

from tiltrotor_load.autopilot.places import parking
from tiltrotor_load.autopilot.plan import Plan
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.mission_settings import Load
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.simulation.plants.free.start import FreeStart
from tiltrotor_load.simulation.plants.interface import Bodies
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle

_CARRIED_BY_HAND = 3.0  # m from which a load is brought to the hook
_WITHIN_REACH = 0.8  # of the rope's length


class Loads:
    """A plant has one load: the one that is, or last was, on the hook. The others lie still."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._scenario, self._start = scenario, plan.start
        self._loads = list(plan.loads.values()) or [Load(at=tuple(plan.start[:2].tolist()))]
        self._places = [np.array(load.at) for load in self._loads]
        self._present = 0

    def first(self) -> tuple[Vehicle, FreeStart] | None:
        """Return the vehicle with its first load and their start, unless that is in the air."""
        scenario = self._scenario
        if not scenario.delivery.enabled:
            return None
        offset = np.array(scenario.start.offset[:2])
        aircraft = parking(scenario, self._start) + offset
        if not np.allclose(self._places[0], self._start[:2]):  # it sets off to fetch the first
            self._loads.append(Load(at=tuple(self._start[:2].tolist())))
            self._places.append(np.full(2, np.inf))
            self._present = len(self._loads) - 1
        return self._standing(aircraft, self._start[3], self._start[:2] + offset)

    def hook_on(self, bodies: Bodies) -> tuple[Vehicle, FreeStart] | None:
        """Return the vehicle with the nearest load and their start, if one can be hooked on."""
        if not bodies.aircraft_on_ground or not self._scenario.delivery.enabled:
            return None
        if np.isfinite(self._places[self._present]).all():
            self._places[self._present] = bodies.state[layout.HORIZONTAL].copy()
        aircraft = bodies.links["base_link"]
        hook = bodies.links["aircraft"].position[:2]
        distances = [math.dist(hook, place) for place in self._places]
        if (distance := min(distances)) > _CARRIED_BY_HAND:
            return None
        self._present = distances.index(distance)
        place, beside = self._places[self._present], self._scenario.delivery.beside
        if distance > max(_WITHIN_REACH * self._scenario.plant_vehicle.rope_length, beside):
            place = hook + (place - hook) * beside / distance
        yaw = math.atan2(aircraft.world_from_link[1, 0], aircraft.world_from_link[0, 0])
        yaw += math.tau * round((bodies.state[layout.YAW] - yaw) / math.tau)
        return self._standing(aircraft.position[:2], yaw, place)

    def _standing(self, aircraft: Array, yaw: float, load: Array) -> tuple[Vehicle, FreeStart]:
        scenario, vehicle = self._scenario, self._scenario.plant_vehicle
        if (stated := self._loads[self._present].mass) is not None:  # it is wrong by as much
            mass = stated * vehicle.load_mass / scenario.vehicle.load_mass
            vehicle = vehicle.model_copy(update={"load_mass": mass})
        gear, ground, site = scenario.gear, scenario.plant.ground, site_of(scenario)
        return vehicle, FreeStart.on_ground(vehicle, gear, ground, aircraft, yaw, load, site)
