"""Short flights near the ground, which any simulator of the free bodies can fly."""

from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from tiltrotor_load import hover
from tiltrotor_load.scenario.ground_settings import GroundSettings
from tiltrotor_load.simulation.plants.free_bodies import FreeStart
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.gear import Gear

STEP = 0.012
GEAR, GROUND = Gear(), GroundSettings()
STILL = np.zeros(3)


class Seen(NamedTuple):
    """What simulators are compared by; in a whole flight, each has a row for each step."""

    aircraft: np.ndarray
    attitude: np.ndarray
    spin: np.ndarray
    tilts: np.ndarray
    tilt_rates: np.ndarray
    load: np.ndarray
    load_velocity: np.ndarray
    tension: float


def seen_of(plant):
    if hasattr(plant, "seen"):
        return plant.seen
    aircraft, state = plant.bodies.links["aircraft"], plant.bodies.state
    return Seen(
        aircraft.position,
        np.array(aircraft.angles()),
        aircraft.angular_velocity @ aircraft.world_from_link,
        *(state[part] for part in (layout.TILT, layout.TILT_RATES)),
        *(state[part] for part in (layout.POSITION, layout.VELOCITY)),
        plant.bodies.tension,
    )


def levelling(seen, thrust):
    """Return inputs that keep the aircraft and its thrusters roughly upright, with this thrust."""
    roll, pitch, _ = seen.attitude
    rolling = -1.5 * roll - 0.3 * seen.spin[0]
    torques = 0.2 * (-0.3 * pitch - seen.tilts) - 0.003 * seen.tilt_rates
    return np.array([thrust / 2 - rolling, thrust / 2 + rolling, *torques])


class Manoeuvre(NamedTuple):
    start: FreeStart
    inputs: Callable[[float, Seen], np.ndarray]
    duration: float
    release_time: float = np.inf

    def fly(self, simulator, vehicle, ground=GROUND, wind=STILL, step=STEP):
        with closing(simulator(vehicle, GEAR, ground, self.start, step)) as plant:
            rows = [seen_of(plant)]
            for now in np.arange(round(self.duration / step)) * step:
                if now >= self.release_time:
                    plant.release()
                plant.advance(self.inputs(now, rows[-1]), wind)
                rows.append(seen_of(plant))
        return Seen(*map(np.array, zip(*rows, strict=True)))


def hovering(vehicle, height, velocity=(0, 0, 0), ground=GROUND):
    """Return the start of a hover with the load's centre at this height, and its total thrust."""
    state, inputs = hover(vehicle)
    state[layout.POSITION], state[layout.VELOCITY] = (0, 0, height), velocity
    return FreeStart.hanging(vehicle, ground, state), inputs[layout.THRUSTS].sum()


def balanced(vehicle):
    """Return it with its centre of mass over the hook, so that `levelling` holds it in place."""
    return vehicle.model_copy(update={"body_center_of_mass": (0.0, 0.0, -0.045)})


def unloaded(vehicle, thrust):
    return thrust * (1 - vehicle.load_mass / vehicle.total_mass)


def drop(vehicle, ground=GROUND):
    """The load falls 0.1 m, a little to one side, and jerks the rope."""
    start, thrust = hovering(vehicle, 2.0, ground=ground)
    start = start._replace(load_position=start.load_position + np.array([0.03, 0.04, 0.1]))
    return Manoeuvre(start, lambda _, seen: levelling(seen, thrust), 1.0)


def set_down(vehicle, ground=GROUND):
    """The load meets the ground at 0.3 m/s while it drifts, and is then released."""
    start, thrust = hovering(vehicle, GEAR.load_radius + 0.05, (0.1, 0, -0.3), ground)

    def inputs(now, seen):
        return levelling(seen, thrust if now < 0.2 else unloaded(vehicle, thrust))

    return Manoeuvre(start, inputs, 1.0, release_time=0.6)


def lift(vehicle, ground=GROUND):
    """The aircraft leaves the ground beside the load, takes up the slack and lifts it."""
    start = FreeStart.on_ground(vehicle, GEAR, ground, (0, 0), 0.5, (0.1, 0.05))
    _, thrust = hovering(vehicle, 1.0)

    def inputs(now, seen):
        return levelling(seen, thrust * min(now / 0.2, 0.95))

    return Manoeuvre(start, inputs, 1.2)


def landing(vehicle, ground=GROUND):
    """The aircraft lands askew at 0.3 m/s. Then the power is cut, and the thrusters fall over."""
    start = FreeStart.on_ground(vehicle, GEAR, ground, (0, 0), 0.0, (0.3, 0))
    sin, cos = np.sin(0.05), np.cos(0.05)
    aircraft = start.aircraft._replace(
        position=np.array([0, 0, GEAR.height + 0.03]),
        world_from_link=np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]]),
        velocity=np.array([0.1, 0, -0.3]),
    )
    thrust = unloaded(vehicle, hovering(vehicle, 1.0)[1])

    def inputs(now, seen):
        return levelling(seen, thrust) if now < 0.1 else np.array([0, 0, 0.01, -0.01])

    return Manoeuvre(start._replace(aircraft=aircraft), inputs, 1.5)


MANOEUVRES = {each.__name__: each for each in (drop, set_down, lift, landing)}


def differences(ours, theirs):
    """Return the largest in position (mm) and attitude (deg), and in peak tension (%)."""
    aircraft, load = (
        1000 * np.linalg.norm(getattr(ours, name) - getattr(theirs, name), axis=1).max()
        for name in ("aircraft", "load")
    )
    attitude = np.degrees(np.abs(ours.attitude - theirs.attitude)).max()
    tension = 100 * abs(ours.tension.max() - theirs.tension.max()) / (theirs.tension.max() or 1)
    return np.array([aircraft, load, attitude, tension])


def check_agreement(ours, theirs, millimetres, degrees, percent):
    aircraft, load, attitude, tension = differences(ours, theirs)
    assert aircraft < millimetres and load < millimetres
    assert attitude < degrees and tension < percent
    np.testing.assert_allclose(ours.tilts[-1], theirs.tilts[-1], atol=np.radians(degrees))


def check_standing_in_wind(simulator, vehicle, share, ground=GROUND):
    """With `share` of its weight on the rotors, nothing moves in 3 s of a 5 m/s wind."""
    start = FreeStart.on_ground(vehicle, GEAR, ground, (1, 2), 0.7, (1.3, 2))
    thrust = share * unloaded(vehicle, vehicle.total_mass * vehicle.gravity)
    standing = Manoeuvre(start, lambda _, seen: levelling(seen, thrust), 3.0)
    flown = standing.fly(simulator, vehicle, ground, wind=np.array([4.0, -3.0, 0.0]))
    assert np.abs(flown.load - flown.load[0]).max() < 1e-4
    assert np.abs(flown.aircraft - flown.aircraft[0]).max() < 1e-3
    assert np.degrees(np.abs(flown.attitude - flown.attitude[0])).max() < 0.2


def check_a_snagged_load_stays(simulator, vehicle):
    """The aircraft pulls 4 N more than the load weighs, and the tether takes that."""
    vehicle, ground = balanced(vehicle), GroundSettings(snag=True)
    start, thrust = hovering(vehicle, GEAR.load_radius + ground.snag.length)
    pulling = Manoeuvre(start, lambda _, seen: levelling(seen, thrust + 4), 0.8)  # two bounces
    snagged, free = pulling.fly(simulator, vehicle, ground), pulling.fly(simulator, vehicle)
    assert free.load[-1, 2] > 0.5
    distance = np.linalg.norm(snagged.load - [0, 0, GEAR.load_radius], axis=1)
    assert abs(distance.mean() - ground.snag.length - 4 / ground.snag.stiffness) < 3e-4
    assert abs(snagged.tension.mean() - vehicle.load_mass * vehicle.gravity - 4) < 0.4


def check_the_flags_of_a_set_down(simulator, vehicle):
    """Touchdown, slack, release and landing are each told once, in that order."""
    vehicle = balanced(vehicle)
    start, thrust = hovering(vehicle, GEAR.load_radius + 0.05, (0, 0, -0.3))
    with closing(simulator(vehicle, GEAR, GROUND, start, STEP)) as plant:
        steps = [plant.bodies]
        for index in range(200):
            if index == 50:
                plant.release()
            lift = thrust if index < 15 else 0.97 * unloaded(vehicle, thrust)
            seen = seen_of(plant)
            if seen.aircraft[2] < GEAR.height + 0.001:
                lift = 0.0
            steps.append(plant.advance(levelling(seen, lift), STILL))
    changes = [
        np.flatnonzero(np.diff([getattr(each, flag) for each in steps])).tolist()
        for flag in ("load_on_ground", "slack", "attached", "aircraft_on_ground")
    ]
    (touchdown,), (slack,), (release,), (landed, *_) = changes
    assert touchdown < slack < release == 50 < landed
    above, below = (steps[touchdown + later].state[2] - GEAR.load_radius for later in (0, 1))
    assert above > -3e-4 and below < 3e-4  # what it sinks in a millisecond
    assert abs(steps[0].tension - vehicle.load_mass * vehicle.gravity) < 1e-3
    assert steps[-1].tension == 0 and steps[-1].aircraft_on_ground and not steps[-1].attached
