"""The vehicle as a task sees it, and the moves that tasks are made of.

A task's `steps` is a generator that yields once for each step, so that it reads from top to bottom.
Before each step, `Craft.estimate` is the new one. It keeps to the rules of `support.resuming`.
"""

import math
from collections.abc import Generator, Iterator, Sequence
from typing import Protocol

import numpy as np

from tiltrotor_load.autopilot.control import Control, Mode
from tiltrotor_load.autopilot.guidance import Guidance
from tiltrotor_load.autopilot.lookout import Lookout
from tiltrotor_load.autopilot.messages import Navigation
from tiltrotor_load.autopilot.places import to_the_right
from tiltrotor_load.autopilot.router import Router
from tiltrotor_load.autopilot.steering import Steering
from tiltrotor_load.autopilot.tasks.scales import Scales
from tiltrotor_load.errors import Aborted
from tiltrotor_load.estimation.estimate import AircraftEstimate, Stance
from tiltrotor_load.results.phases import Phase
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.surroundings import site_of
from tiltrotor_load.site.routing import NoRoute
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Approach, Resting, motion_at
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.unloaded import unloaded

Steps = Iterator[None]

SETTLING_TIME = 1.2  # s of rest before something delicate
LOW_HOVER = 0.2  # m below the feet, or below the load
EASING_TIME = 0.4  # s in which the pull is taken away
_THERE = 0.1  # m within which a place needs no flight
_JERK = 0.25  # aircraft's weights beyond what it may pull, at which it is put back
_SWINGING = 1.2  # times its usual pull, that a load may pull in a gust or a turn
_SNATCH = 0.35  # aircraft's weights beyond what it may pull, at which it is let go
_LEAP = 0.5  # m by which the estimate moves in one step, beyond its velocity
_FALLEN = 1.04  # times its distance while it hung
_MISSED = 0.2  # s by which a sensor is overdue
_DRIFTING = 0.35  # m/s sideways, at which a touchdown could tip it over
_PATIENCE = 10.0  # s for which a descent waits for that to end
_BLIND_DRIFT = 0.015  # m/s² by which the estimate of the height may stray without a barometer
_FASTEST_CREEP, _FASTER = 1.0, 1.2  # m/s, and the factor at which a descent is sped up
_DEEPEST = 3.0  # m below the expected ground, at which a descent gives up


class Task(Protocol):
    """One item of a mission."""

    def steps(self, craft: "Craft") -> Steps:
        """Fly it, from wherever the task before has left the craft."""


class GiveUp(Exception):
    """The mission cannot be completed, for the reason that is its argument."""


class Craft:
    """What one armed flight knows and commands. References are the load's, or else the hook's.

    Attributes:
        phase: For the log; NaN in a flight that starts in the air.
        may_pause: Whether a leg is being flown, which a hold, a goal or a pause may interrupt.
        is_committed: Whether it is on its way down, which no failsafe could improve on.
        is_in_doubt: Whether the cause of a failsafe is present.
        missing: The sensors that are out.
        taut_span: The load's distance while the rope was taut, in m; NaN if it has not been.
        obstacle: While it stands, why it may not take off.
        load: The name of the load on the hook, or None.
        places: By name, the x and y at which each load was last left.
        spot: The x, y, z and yaw at which the load is wanted while it is on the ground.
        destination: The x and y at which the mission is to set the load down.
        highest: The hook's greatest height so far, in m.
        safe_height: That of the hook on the way to a place, in m.
        leg_ends: The x and y at which the leg begins and ends, where it may be just above a roof.
        is_hooked_on: Whether the user has said so since the hook closed; None: nobody will.
    """

    def __init__(
        self, scenario: Scenario, control: Control, steering: Steering, guidance: Guidance | None
    ) -> None:
        self.scenario, self.control, self.steering = scenario, control, steering
        self.limits, self.step, self._guidance = scenario.trajectory.limits, scenario.step, guidance
        vehicle, self.site = scenario.vehicle, site_of(scenario)
        self.weight = unloaded(vehicle).total_mass * vehicle.gravity
        self.load_weight = vehicle.load_mass * vehicle.gravity
        self.longest_rope = vehicle.rope_length * (1 + scenario.tolerances.rope_length)
        self.phase: float = math.nan
        self.hook_open = self.may_pause = self.is_committed = self.is_in_doubt = False
        self.obstacle, self.taut_span = "", math.nan
        self.scales = Scales(vehicle, self.step)
        self._before: tuple[float, Mode, list[float]] | None = None
        self.load: str | None = None
        self.places: dict[str, Array] = {}
        self.spot, self.destination, self.home = steering.pose, np.zeros(2), np.zeros(2)
        self.highest = self.safe_height = scenario.delivery.return_height
        self.router = guidance.router if guidance else Router(scenario)
        self.lookout, self.leg_ends = Lookout(scenario), list[Array]()
        self.is_hooked_on: bool | None = None

    def observe(self, navigation: Navigation) -> None:
        """Take a step's estimate."""
        self.estimate = estimate = navigation.estimate
        self.missing = [name for name, late in navigation.overdue.items() if late > _MISSED]
        self._blind_for = navigation.overdue["barometer"] if "barometer" in self.missing else 0.0
        if estimate.aircraft is not None:
            self.aircraft: AircraftEstimate = estimate.aircraft
            self._brake_at_a_leap(navigation.time)
            if self.phase == Phase.LIFTING or (
                self.phase == Phase.CARRYING and self.aircraft.stance is Stance.LOADED
            ):
                self.taut_span += self.step * (self.aircraft.span - self.taut_span)
            is_lifting = self.phase == Phase.LIFTING
            self.scales.read(self.aircraft, self.control.thrust, is_lifting, self.is_carrying)

    def _brake_at_a_leap(self, time: float) -> None:
        """A sensor that is back may move the estimate at once. Do not dash after the reference."""
        state, before = self._flown_state.tolist(), self._before
        self._before = time, self.control.mode, state[layout.POSITION]
        if before and before[1] == self.control.mode != "standing":
            (x, y, z), (u, v, w) = state[layout.POSITION], state[layout.VELOCITY]
            since = time - before[0]
            if math.dist((x - since * u, y - since * v, z - since * w), before[2]) > _LEAP:
                self._brake()

    @property
    def _flown_state(self) -> Array:
        return self.estimate.state if self.is_carrying else self.aircraft.state

    @property
    def pose(self) -> Array:
        """The reference's x, y, z and yaw at this step."""
        return self.steering.pose

    @property
    def ground(self) -> float:
        """The height of the ground or the roof at the reference's x and y, in m."""
        return self.site.ground(self.pose[:2])

    @property
    def pull(self) -> float:
        """The estimated force with which the rope pulls the hook down, in N."""
        return -float(self.aircraft.state[layout.FORCE][2])

    @property
    def is_standing(self) -> bool:
        return self.control.mode == "standing"

    @property
    def is_carrying(self) -> bool:
        return self.control.mode == "loaded"

    def on_the_ground(self, place: Array) -> Array:
        """Return the x, y, z and yaw of a load that lies at an x and y."""
        height = self.site.ground(place[:2]) + self.scenario.gear.load_radius
        return np.array([*place[:2], height, self.pose[3]])

    def change(self, mode: Mode) -> None:
        """Hand over to a controller, which brakes from the motion that is estimated."""
        self.control.change(mode)
        self._brake()

    def _brake(self) -> None:
        state = self._flown_state
        motion = np.array([state[layout.REGULATED], [*state[layout.VELOCITY], 0], np.zeros(4)])
        self.steering.divert(None, self.limits, motion)

    def wait(self, seconds: float) -> Steps:
        """Let time pass."""
        left = iter(range(math.ceil(seconds / self.step)))
        for _ in left:
            yield

    def go(self, pose: Array | None, speed: float = math.inf, at_least: float = 0.0) -> Steps:
        """Move to a pose, or brake. Nothing pauses it."""
        limits = self.limits.model_copy(update={"speed": min(speed, self.limits.speed)})
        self.steering.divert(pose, limits)
        while self.steering.rested_for < 0 or self.steering.elapsed < at_least:
            yield

    def ease_down(self, pose: Array) -> Steps:
        """Sink to a pose, and meanwhile take the pull away."""
        pull, speed = self.control.pull, 2 * self.scenario.delivery.touchdown_speed
        sinking = self.go(pose, speed, at_least=2 * EASING_TIME)
        for _ in sinking:
            self.control.pull = pull * max(1 - self.steering.elapsed / EASING_TIME, 0)
            yield

    def detour(self, poses: Sequence[Array]) -> Generator[None, None, str]:
        """Do as `go`, round the site, to the first pose that has a route. Or say why none has."""
        if self.router.is_clear(Approach(self.steering.motion, poses[0], self.limits)):
            yield from self.go(poses[0])
            return ""
        planning = self.router.plan(self.steering.divert(None, self.limits), poses)
        while self.steering.rested_for < 0 or not planning.done():
            yield
        if isinstance(way := planning.result(), str):
            return way
        self.steering.take(way)
        while self.steering.rested_for < 0:
            yield
        return ""

    def fly(self, leg: Trajectory, is_planned: bool = False) -> Steps:
        """Join a leg and fly it to its end, watching any load. It may be paused.

        The heights of a leg that `is_planned` say nothing of how high it is safe to fly.

        Raises:
            NoRoute: The leg cannot be reached.
        """
        guidance, steering = self._guidance, self.steering
        assert guidance is not None
        self.phase = Phase.CARRYING if self.is_carrying else Phase.FLYING_UNLOADED
        self.router.is_loaded = self.is_carrying
        self.leg_ends = [self.pose[:2], *(motion_at(leg, t)[0, :2] for t in (0, leg.duration))]
        guidance.begin(steering.index, steering.motion, leg)
        steering.follow()
        self.may_pause = True
        while not (steering.is_following and guidance.has_ended(steering.index)):
            if self.is_carrying:
                self.check_the_load()
            if guidance.blockage:
                raise NoRoute(guidance.blockage)
            height = self.pose[2] + self.is_carrying * self.scenario.vehicle.rope_length
            height = 0.0 if is_planned else height
            self.highest, self.safe_height = (
                max(self.highest, height),
                max(self.safe_height, height),
            )
            yield
        self.may_pause = False
        steering.divert(None, self.limits)

    def travel(self, place: Array) -> Steps:
        """Climb to `safe_height`, and fly to above an x and y: level, if the way is clear."""
        pose, self.router.is_loaded = self.pose, self.is_carrying
        goal = np.append(place, pose[2:])
        if math.dist(pose[:2], place) > _THERE:
            start, goal = self.router.ends_of_a_crossing(pose, place, self.safe_height)
            yield from self.fly(Resting(start), is_planned=bool(self.router.airspace))
        if math.dist(pose[:2], place) > 1e-3:
            yield from self.fly(Resting(goal), is_planned=bool(self.router.airspace))

    def nearest_of(self, places: Sequence[Array]) -> Array | None:
        """Return the nearest x and y at which there is room to come down, if there is any."""
        fit = [place for place in places if not self.router.fault_of_a_place(place)]
        return min(fit, key=lambda place: math.dist(place, self.pose[:2]), default=None)

    def beside(self, place: Array, distance: float) -> Array:
        """Return an x and y at a distance from another: on its right, or where there is room."""
        sides = [to_the_right(self.pose[3] + turn) for turn in np.arange(8) * math.tau / 8]
        places, router = place + distance * np.array(sides), self.router
        return places[router.airspace.spare_to_land(places, router.margin.across)[0].argmax()]

    def descend(self, ground: Array) -> Steps:
        """Go down to just above a pose, settle, and creep on. The caller stops it on contact."""
        scenario, above = self.scenario, ground.copy()
        creeping = scenario.delivery.touchdown_speed
        above[2] = min(ground[2] + LOW_HOVER + creeping, self.pose[2])
        yield from self.go(above, scenario.safety.descent_speed if self.is_in_doubt else 1.0)
        yield from self.wait(SETTLING_TIME)
        yield from self.creep_down()

    def creep_down(self) -> Steps:
        """Sink slowly until the caller stops it. Raise `Aborted` if it is surely underground."""
        patience, deepest = _PATIENCE, self.ground - _DEEPEST
        while True:
            below = self.pose
            below[2] -= _DEEPEST
            speed = self._creeping_speed()
            sinking = self.go(below, speed)
            for _ in sinking:
                if self._is_drifting() and patience > 0:
                    patience -= yield from self._ride_it_out(patience)
                    break
                if self._creeping_speed() > _FASTER * speed:
                    break
                if self.pose[2] + self.aircraft.upper[2] - self.aircraft.state[2] < deepest:
                    raise Aborted("there is no ground where it was expected, nor well below")
                yield

    def _creeping_speed(self) -> float:
        """Without a barometer, the estimate may sink ever faster while the vehicle hovers."""
        speed = self.scenario.delivery.touchdown_speed
        return min(speed + _BLIND_DRIFT * self._blind_for, max(speed, _FASTEST_CREEP))

    def _ride_it_out(self, patience: float) -> Generator[None, None, float]:
        """Stay wherever it has drifted to, and not lower. Return how long that took."""
        place = [*self._flown_state[:2], self.pose[2] + 0.05, self.pose[3]]
        self.steering.divert(np.array(place), self.limits)
        while self.steering.elapsed < patience and (
            self._is_drifting() or self.steering.rested_for < 0
        ):
            yield
        return self.steering.elapsed

    def _is_drifting(self) -> bool:
        return math.hypot(*self.aircraft.state[layout.VELOCITY][:2].tolist()) > _DRIFTING

    def is_snatched(self) -> bool:
        """Tell whether the rope pulls so hard that it is about to upset the aircraft."""
        if not self.is_carrying or self.phase == Phase.RELEASE:
            return False
        sideways = self.aircraft.state[layout.FORCE][:2].tolist()
        pull = math.hypot(*sideways, max(self.scales.pull, 0.0))
        return pull > self._most_pull() + _SNATCH * self.weight

    def _most_pull(self) -> float:
        """Return what a load that hangs free may pull, in N."""
        if self.phase == Phase.SETTING_DOWN:  # it may bounce
            return self.scenario.delivery.max_load_ratio * self.load_weight
        least = self.load_weight if self.phase == Phase.LIFTING else 0.0  # it is not weighed yet
        return _SWINGING * max(self.scales.usual, least)

    def let_go(self) -> None:
        """Open the hook at once, and brake."""
        self.phase, self.spot = Phase.RELEASE, self.on_the_ground(self.destination)
        self.load, self.hook_open, self.control.pull = None, True, 0.0
        self.change("unloaded")

    def has_dropped(self) -> bool:
        """Tell whether the load is further away than the rope let it be."""
        return self.aircraft.span > _FALLEN * self.taut_span

    def why_it_does_not_hang(self) -> str:
        """Say what has become of a load that has ceased to pull."""
        if self.has_dropped():
            return "the load has dropped off"
        return "the load no longer pulls on the rope"

    def check_the_load(self) -> None:
        """Raise `GiveUp` unless the load hangs, and pulls no more than it may."""
        if self.aircraft.stance is not Stance.LOADED:
            raise GiveUp(self.why_it_does_not_hang())
        vehicle = self.scenario.vehicle
        most = self.scenario.delivery.max_load_ratio * vehicle.load_mass
        # The pull also accelerates the load.
        if self.scales.usual / (vehicle.gravity + max(self.steering.motion[2, 2], 0)) > most:
            sign = f"it pulls more than {most:g} kg"
        elif self.scales.pull > self._most_pull() + _JERK * self.weight:
            sign = "the rope jerks"
        else:
            return
        self._brake()  # where the load is, and not where the reference has gone
        raise GiveUp(f"the load is too heavy or snagged: {sign}")
