"""The phases of a delivery in order, and what is done when one goes wrong.

Each method is a generator that yields once for each step, so the story reads from top to bottom.
Before each step, `estimate` is the new one.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from tiltrotor_load.autopilot.delivery.flying import Flying
from tiltrotor_load.autopilot.failsafes import Failsafes, Trip
from tiltrotor_load.autopilot.navigator import Navigation
from tiltrotor_load.errors import Aborted
from tiltrotor_load.estimation.delivery import taut_tension
from tiltrotor_load.estimation.estimate import AircraftEstimate, Estimate, Stance
from tiltrotor_load.results.phases import Phase, Progress
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.diversion import Approach, Joining, Resting, motion_at
from tiltrotor_load.trajectory.itinerary import CLEARANCE, Itinerary
from tiltrotor_load.trajectory.reference import Trajectory
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.unloaded import unloaded

Steps = Iterator[None]

_SPOOL_UP, _LIFT_OFF, _SPOOL_DOWN = 0.8, 0.65, 2.0  # aircraft's weights of thrust in a second
_LIFTING = 0.6  # stated weights of the load in a second, by which the pull grows
_MOST_PULL = 0.5  # stated weights beyond the heaviest load, by which that would have risen
_EASING_TIME = 0.4  # s in which the pull is taken away
_SETTLING_TIME = 1.2  # s of rest before something delicate
_LOW_HOVER = 0.2  # m below the feet, or below the load
_SLACK = 0.1  # m by which the hook is lowered before it opens
_RECOVERY_TIME = 1.0  # s for which a failsafe's cause must be gone before the flight goes on
_WEIGHING_TIME = 0.3  # s over which the pull is averaged
_DEEPEST = 3.0  # m below the expected ground, at which a descent gives up


class _GiveUp(Exception):
    """The delivery cannot be completed. If `in_place`, the aircraft must not fly home either."""

    def __init__(self, reason: str, in_place: bool = False) -> None:
        self.reason, self.in_place = reason, in_place


class Delivery:
    """A controller that needs no reference. After each `command`, `progress` says how it stands."""

    preview_steps = 0

    def __init__(self, scenario: Scenario, itinerary: Itinerary, flying: Flying) -> None:
        self._settings, self._safety, self._gear = scenario.delivery, scenario.safety, scenario.gear
        self._vehicle, self._step = scenario.vehicle, scenario.step
        self._limits, self._failsafes = scenario.trajectory.limits, Failsafes(scenario)
        self._longest_rope = scenario.vehicle.rope_length * (1 + scenario.tolerances.rope_length)
        self._itinerary, self._flying = itinerary, flying
        self._weight = unloaded(self._vehicle).total_mass * self._vehicle.gravity
        self._load_weight = self._vehicle.load_mass * self._vehicle.gravity
        self._phase, self._hook_open, self._trouble = Phase.ON_THE_GROUND, False, ""
        # Where the load is wanted while it is on the ground.
        self._spot = self._on_the_ground(motion_at(itinerary.carrying, 0)[0])
        self._mean_pull, self._steps = 0.0, self._deliver()
        self._trips: list[Trip] = []

    def command(self, estimate: Estimate, reference: object = None) -> Array:
        if estimate.aircraft is None:
            raise Aborted("a delivery needs the estimate of the aircraft alone, and got none")
        self.estimate, flying = estimate, self._flying
        self.aircraft: AircraftEstimate = estimate.aircraft
        self._mean_pull += self._step / _WEIGHING_TIME * (self._pull - self._mean_pull)
        if flying.mode != "standing":
            overdue = {"gps": self.aircraft.gps_overdue, "imu": self.aircraft.imu_overdue}
            found = self._failsafes.check(Navigation(0, estimate, {}, overdue, 0), self._motion, 0)
            self._trips = [trip for trip in found if trip.action != "warn"]
            if self._trips and self._trips[0].action == "stop":
                raise Aborted(self._trips[0].reason)
        next(self._steps, None)
        wanted = flying.reference().position[0] if flying.mode == "loaded" else self._spot
        self.progress = Progress(self._phase, self._hook_open, wanted, self._trouble)
        return flying.command(estimate)

    def _deliver(self) -> Steps:
        itinerary, in_place = self._itinerary, False
        yield from self._wait(self._safety.settle_time)
        home = self.aircraft.state[layout.HORIZONTAL].copy()
        onward, landing = itinerary.onward, home if itinerary.landing is None else itinerary.landing
        try:
            yield from self._take_off()
            yield from self._take_up_the_slack()
            yield from self._lift()
            self._phase = Phase.CARRYING
            yield from self._fly(itinerary.carrying, self._check_the_load)
            yield from self._set_down()
            in_place = itinerary.lands_by_the_load
        except _GiveUp as trouble:
            self._trouble, in_place, onward, landing = trouble.reason, trouble.in_place, None, home
            yield from self._put_back()
        if self._flying.mode != "standing":
            yield from self._release()
            yield from self._fly_on(onward, None if in_place else landing)
            yield from self._land()
        yield from self._spool_down()

    def _take_off(self) -> Steps:
        """Raise the thrust until the aircraft rises, whatever it weighs. Then go above the load."""
        flying, self._phase = self._flying, Phase.TAKE_OFF
        while self.aircraft.stance is Stance.STANDING:
            flying.thrust += _SPOOL_UP * self._weight * self._step
            yield
        flying.pull = flying.thrust - self._weight
        self._change_to_unloaded()
        while self.aircraft.stance is Stance.LEAVING:
            flying.pull += _LIFT_OFF * self._weight * self._step
            if flying.pull > self._weight:
                self._flying.change("standing")
                raise _GiveUp("the aircraft does not lift off, at twice the thrust that should do")
            yield
        flying.pull = 0.0
        self._change_to_unloaded()
        above = self.estimate.state[layout.REGULATED]
        above[2:] = max(self._gear.height + _LOW_HOVER, self._longest_rope * 0.6), self._spot[3]
        yield from self._go(above)
        above[:2] = self.estimate.state[layout.HORIZONTAL]
        yield from self._go(above)
        yield from self._wait(_SETTLING_TIME)

    def _take_up_the_slack(self) -> Steps:
        self._phase, top = Phase.TAKING_UP_THE_SLACK, self._motion[0]
        top[2] = self._gear.load_radius + 1.15 * self._longest_rope + _LOW_HOVER
        for _ in self._go(top, self._settings.take_up_speed):
            if self._pull > taut_tension(self._load_weight):
                return
            yield
        raise _GiveUp("no load hangs on the rope")

    def _lift(self) -> Steps:
        """Pull ever harder until the load rises, which weighs it."""
        flying, self._phase = self._flying, Phase.LIFTING
        flying.follow(Resting(self._motion[0]))
        flying.pull = taut_tension(self._load_weight)
        while self.aircraft.stance is not Stance.LOADED:
            flying.pull += _LIFTING * self._load_weight * self._step
            if flying.pull > (self._settings.max_load_ratio + _MOST_PULL) * self._load_weight:
                raise _GiveUp(
                    "the load is too heavy or snagged: it does not rise under a pull of "
                    f"{self._mean_pull / self._vehicle.gravity:.2f} kg"
                )
            yield
        flying.change("loaded")
        flying.follow(Approach(self._motion_of(self.estimate.state), None, self._limits))
        clear = self._spot.copy()
        clear[2] = CLEARANCE
        for _ in self._go(clear, 0.4):
            self._check_the_load()
            yield

    def _check_the_load(self) -> None:
        if self.aircraft.stance is not Stance.LOADED:
            raise _GiveUp("the load has dropped off")
        most = self._settings.max_load_ratio * self._vehicle.load_mass
        # The pull also accelerates the load.
        mass = self._mean_pull / (self._vehicle.gravity + max(self._motion[2, 2], 0))
        if mass > most:
            raise _GiveUp(f"the load is too heavy or snagged: it pulls more than {most:g} kg")

    def _set_down(self) -> Steps:
        """Lower the load where the course ends, until the ground has it."""
        self._phase, target = Phase.SETTING_DOWN, self._flying.course
        self._spot = self._on_the_ground(motion_at(target, target.duration)[0])
        for _ in self._descend(self._spot):
            if self.aircraft.stance is not Stance.LOADED:
                break
            yield
        if self.aircraft.state[2] > self._spot[2] + self._longest_rope + CLEARANCE:
            raise _GiveUp("the load has dropped off")

    def _put_back(self) -> Steps:
        """Brake, and set down any load that still hangs."""
        if self.aircraft.stance is Stance.LOADED:
            self._flying.follow(Approach(self._motion, None, self._limits))
            try:
                yield from self._set_down()
            except _GiveUp as trouble:
                self._trouble += f"; then {trouble.reason}"

    def _release(self) -> Steps:
        """Take the pull away, give the rope some slack, and open the hook."""
        flying, self._phase, carrying = self._flying, Phase.RELEASE, self._itinerary.carrying
        self._spot = self._on_the_ground(motion_at(carrying, carrying.duration)[0])
        flying.pull = max(self._pull, 0.0)
        self._change_to_unloaded()
        lower, easing = motion_at(flying.course, flying.course.duration)[0], flying.pull
        lower[2] = max(lower[2] - _SLACK, self._gear.height + _LOW_HOVER)
        for _ in self._go(lower, 2 * self._settings.touchdown_speed, at_least=2 * _EASING_TIME):
            flying.pull = easing * max(1 - flying.time / _EASING_TIME, 0)
            yield
        self._hook_open = True
        yield from self._wait(_EASING_TIME)

    def _fly_on(self, onward: Trajectory | None, landing: Array | None) -> Steps:
        """Fly to above the landing place. With none, or on a failsafe, stay beside the load."""
        self._phase, pose = Phase.FLYING_UNLOADED, self._motion[0]
        if landing is None:
            pose[:2] += to_the_right(pose[3]) * 2 * self._settings.beside
            yield from self._go(pose)
            return
        try:
            if onward is None:
                pose[2] = max(pose[2], self._settings.return_height)
            yield from self._fly(onward or Resting(pose))
            yield from self._fly(Resting(np.append(landing, self._motion[0, 2:])))
        except _GiveUp as trouble:
            self._trouble = "; ".join(filter(None, [self._trouble, trouble.reason]))

    def _land(self) -> Steps:
        self._phase, ground = Phase.LANDING, self._motion[0]
        ground[2] = self._gear.height
        for _ in self._descend(ground):
            if self.aircraft.stance is not Stance.FREE:
                break
            yield
        self._flying.change("standing")

    def _spool_down(self) -> Steps:
        flying = self._flying
        while flying.thrust > 0:
            flying.thrust = max(flying.thrust - _SPOOL_DOWN * self._weight * self._step, 0)
            yield
        yield from self._wait(_EASING_TIME)
        self._phase = Phase.DISARMED

    def _fly(self, leg: Trajectory, check: Callable[[], None] = lambda: None) -> Steps:
        """Join a leg and fly it to its end. A failsafe interrupts it with a hold."""
        flying, progress = self._flying, 0.0
        while True:
            flying.follow(joining := Joining(self._motion, 0.0, leg, progress, self._limits))
            while not self._trips:
                check()
                yield
                if flying.time >= joining.duration:
                    return
            progress, clear_for = joining.progress(flying.time), 0.0
            flying.follow(Approach(self._motion, None, self._limits))
            while clear_for < _RECOVERY_TIME:
                clear_for = 0.0 if self._trips else clear_for + self._step
                if self._trips and flying.time > self._safety.hold_time:
                    raise _GiveUp(self._trips[0].reason, in_place=True)
                check()
                yield

    def _descend(self, ground: Array) -> Steps:
        """Go down to just above a pose, settle, and creep on. The caller stops it on contact."""
        above = ground.copy()
        above[2] = min(ground[2] + _LOW_HOVER + self._settings.touchdown_speed, self._motion[0, 2])
        yield from self._go(above, self._safety.descent_speed if self._trips else 1.0)
        yield from self._wait(_SETTLING_TIME)
        above[2] = ground[2] - _DEEPEST
        yield from self._go(above, self._settings.touchdown_speed)
        raise Aborted(f"there is no ground within {_DEEPEST:g} m below where it was expected")

    def _go(self, pose: Array, speed: float = math.inf, at_least: float = 0.0) -> Steps:
        limits = self._limits.model_copy(update={"speed": min(speed, self._limits.speed)})
        self._flying.follow(approach := Approach(self._motion, pose, limits))
        yield from self._wait(max(approach.duration, at_least))

    def _wait(self, seconds: float) -> Steps:
        for _ in range(math.ceil(seconds / self._step)):
            yield

    def _change_to_unloaded(self) -> None:
        self._flying.change("unloaded")
        self._flying.follow(Approach(self._motion_of(self.aircraft.state), None, self._limits))

    def _on_the_ground(self, pose: Array) -> Array:
        return np.array([*pose[:2], self._gear.load_radius, pose[3]])

    @property
    def _pull(self) -> float:
        """The estimated force with which the rope pulls the hook down, in N."""
        return -float(self.aircraft.state[layout.FORCE][2])

    @property
    def _motion(self) -> Array:
        """The course's position, velocity and acceleration at this step, as rows."""
        return np.concatenate(self._flying.reference())

    @staticmethod
    def _motion_of(state: Array) -> Array:
        return np.array([state[layout.REGULATED], [*state[layout.VELOCITY], 0], np.zeros(4)])


def to_the_right(yaw: float) -> Array:
    """Return the horizontal unit vector to the right of a heading."""
    return np.array([math.sin(yaw), -math.cos(yaw)])
