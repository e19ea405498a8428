"""How far the vehicle is from its site's obstacles: in truth, and by its bounds."""

import math

import numpy as np

from tiltrotor_load.errors import Diverged
from tiltrotor_load.estimation.estimate import Estimate
from tiltrotor_load.results.log import GROUPS, FlightLog, Truth
from tiltrotor_load.results.phases import UNDER_WAY, Phase
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.surroundings import shape_of, site_of
from tiltrotor_load.site.airspace import ON_THE_SPOT
from tiltrotor_load.site.distances import Gap, Rangefinder, holding
from tiltrotor_load.site.geometry import shown_place
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import Links

UNKNOWN = (math.nan, math.nan)

_ATTACHED = GROUPS["rope"].index("attached")


def bounded_centers(estimate: Estimate, scenario: Scenario) -> tuple[Array, Array]:
    """Return the bounds on the aircraft's centre and on the load's: each lower, then upper."""
    load = np.array([estimate.lower[layout.POSITION], estimate.upper[layout.POSITION]])
    if estimate.center is not None:
        return np.array(estimate.center)[:, :3], load
    reach = math.hypot(*scenario.vehicle.attachment_to_center)
    reach += scenario.vehicle.rope_length * (1 + scenario.tolerances.rope_length)
    return load + np.array([[-reach, -reach, 0], [reach] * 3]), load


def least_clearances(log: FlightLog) -> dict[str, float | None]:
    """Return the keys of summary.json, in m. Without an obstacle they are None.

    The guaranteed one leaves out the time on the ground, in which the bounds are still settling.
    """
    counts = np.ones((len(log), 2), bool)
    counts[:, 1] = log.column("phase") != Phase.ON_THE_GROUND
    least = np.fmin.reduce(log["clearance"], axis=0, initial=math.inf, where=counts).tolist()
    return {
        f"least_{name}": value if math.isfinite(value) else None
        for name, value in zip(GROUPS["clearance"], least, strict=True)
    }


class Clearance:
    """Judges the steps of one flight, in order, whatever its plant.

    A roof does not count while the vehicle is above it to land or take off, until it has left the
    spot. The load and the rope count while they are on the hook.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._site, self._shape = scenario, site_of(scenario), shape_of(scenario)
        self._true, self._bounded = (Rangefinder(self._site, self._shape) for _ in range(2))
        self._links = Links(scenario.plant_vehicle) if self._site else None
        self._spot: Array | None = None
        self._aside: set[int] = set()
        self._clear_around, self._clear_by = np.zeros(6), -math.inf

    def check(self, truth: Truth, phase: float) -> None:
        """Raise `Diverged` if aircraft, rope or load touches an obstacle."""
        if not self._site:
            return
        self._note_the_spot(truth, phase)
        places = np.concatenate([truth.hook[:3], truth.state[layout.POSITION]])
        moved = math.dist(places.tolist(), self._clear_around.tolist())
        if moved + 2 * self._shape.arm < self._clear_by:  # however the aircraft has turned
            return
        gap = self._gap(truth)
        is_whole = not self._aside and truth.rope[_ATTACHED] != 0
        self._clear_around, self._clear_by = places, gap.distance if is_whole else -math.inf
        if gap.distance <= 0:
            at = shown_place(places[:3] if gap.part == "aircraft" else places[3:])
            name = self._site.obstacles[gap.obstacle].name
            raise Diverged(f"at t = {truth.time:.3f} s the {gap.part} touched {name}, near {at}")

    def measure(self, truth: Truth, estimate: Estimate, phase: float) -> tuple[float, float]:
        """Return the true clearance and the guaranteed one, in m. What is not known is NaN."""
        if not (self._site and np.isfinite(truth.hook).all()):
            return UNKNOWN
        if not math.isnan(phase):  # a flight that starts in the air lands nowhere
            self._note_the_spot(truth, phase)
        true, guaranteed = self._gap(truth).distance, math.nan
        aircraft, load = bounded_centers(estimate, self._scenario)
        if estimate.guaranteed and math.isfinite(aircraft.sum() + load.sum()):
            boxes = holding(self._shape, aircraft, load if truth.rope[_ATTACHED] != 0 else None)
            guaranteed = self._bounded.of_boxes(boxes, aside=self._aside).distance
        return (true, guaranteed) if math.isfinite(true) else UNKNOWN

    def _note_the_spot(self, truth: Truth, phase: float) -> None:
        if self._scenario.plant.ground.enabled and phase not in UNDER_WAY:
            self._spot = truth.hook[:2]

    def _gap(self, truth: Truth) -> Gap:
        assert self._links is not None
        links, hook = self._links(truth.state), truth.hook[:3]
        center = hook + links["base_link"].position - links["aircraft"].position
        load = truth.state[layout.POSITION] if truth.rope[_ATTACHED] != 0 else None
        self._aside = set()
        if self._spot is not None and math.dist(self._spot, hook[:2]) < ON_THE_SPOT:
            self._aside = set(self._site.beneath(hook))
            if load is not None and self._aside:
                self._aside &= set(self._site.beneath(load))
        return self._true.of_vehicle(center, hook, load, self._aside)
