"""The nonlinear filter's states, declared once. Their priors follow from the tolerances."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tiltrotor_load.estimation.settings import Knowledge
from tiltrotor_load.sensors.settings import SIGMAS, SensorSettings
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_UNIFORM = 1 / math.sqrt(3)  # the deviation of an error that is uniform within ±1
_AGEING = 0.002  # of its first deviation that an error of the airframe wanders in a second
_GUSTS = 10.0  # m²/s² by which the squared airspeed wanders in a second
_WIND = 2.0  # m/s by which the wind wanders in a second
_FIRST_WIND = 10.0  # m/s that may blow at the start
_UPRIGHT = 0.02  # rad
_MISPLACED = 0.06  # of the half-span: the lever of that part of the rotors' drag which is wrong
_INFLOW = 0.005  # of its thrust, by which a rotor strays from the law of inflow in a second
_LOOSE = 0.3  # of a servo's looseness, by which its resting place wanders in a second
_LOAD_RANGE = (0.05, 20.0)  # factors of the nominal load, which keep the model well defined
_MAX_THRUST_ERROR = 0.7
_ANGLE_TO_RATE = 20.0  # 1/s: the error in a rate that makes the filter's angle lag by a radian
_FASTEST_CHANGE = 1.0  # rad/s by which a true rate is taken to have changed unforeseen
_LIKELY_OFFSET = 0.25  # m/s² by which an accelerometer is doubted for one step in its readings
_WEAKENING = 0.15  # of its thrust, that a rotor may suddenly have lost


class Block(NamedTuple):
    """Some states that belong together. Each field but `deviation` may be one number for all."""

    name: str
    deviation: Array  # at the start
    wander: Array | float = 0.0  # deviation of what is added in one step
    kept: Array | float = 1.0  # what is left of it after a step, if the model does not move it
    lowest: Array | float = -math.inf
    highest: Array | float = math.inf


class FilterStates:
    """The blocks, one after another. `states["load"]` is a block's slice."""

    def __init__(self, blocks: list[Block]) -> None:
        sizes = [len(block.deviation) for block in blocks]
        self.count = sum(sizes)
        self._slices = {
            block.name: slice(end - size, end)
            for block, size, end in zip(blocks, sizes, accumulate(sizes), strict=True)
        }
        self.deviation, self.wander, self.kept, self.lowest, self.highest = np.hstack(
            [np.broadcast_arrays(*block[1:]) for block in blocks]
        )

    def __contains__(self, name: str) -> bool:
        return name in self._slices

    def __getitem__(self, name: str) -> slice:
        return self._slices[name]


def declare_states(known: Knowledge) -> FilterStates:
    """Return the states. The variances under `estimator.nonlinear` add to the tolerances'."""
    vehicle, sensors, tolerances, settings, step = known
    first = settings.initial_deviations.by_state(vehicle.load)
    wander = settings.process_deviations.by_state(vehicle.load)
    if not vehicle.load_mass:  # the aircraft alone has no rope to swing
        for deviations in (first, wander):
            deviations[layout.ROPE] = deviations[layout.ROPE_RATES] = 0
    if not sensors.servos.enabled:  # the thrusters start upright, as they are commanded
        first[layout.TILT], wander[layout.TILT_RATES] = _UPRIGHT, 0
    load_errors = vehicle.load * [math.log(tolerances.load_mass), tolerances.rope_length]
    return FilterStates(
        [
            Block("motion", first[layout.STATE], wander[layout.STATE]),
            Block("force", first[layout.FORCE], wander[layout.FORCE]),
            Block(
                "load",
                np.hypot(first[layout.LOAD], _UNIFORM * load_errors),
                wander[layout.LOAD],
                lowest=_LOAD_RANGE[0] * vehicle.load,
                highest=_LOAD_RANGE[1] * vehicle.load,
            ),
            _airframe(vehicle, tolerances, step, sensors.servos.enabled),
            # The aircraft's velocity one step ago, against which an accelerometer measures.
            Block("last_velocity", first[layout.VELOCITY]),
            *(_offsets(n, sensor, tolerances, step) for n, sensor in sensors.by_name().items()),
        ]
    )


def _airframe(vehicle: Vehicle, tolerances: Tolerances, step: float, sees_tilts: bool) -> Block:
    """A wrong mass is a vertical force, and a wrong centre of mass a torque."""
    weight = vehicle.body_mass * vehicle.gravity
    force, torque = weight * tolerances.body_mass, weight * tolerances.center_of_mass
    errors = np.zeros(layout.AIRFRAME_COUNT)
    errors[layout.BODY_FORCE] = force * np.array([0.2, 0.2, 1])
    errors[layout.BODY_TORQUE] = torque * np.array([1.2, 1.2, 0.4])
    errors[layout.SERVO_TORQUES] = 0.06 * torque
    errors[layout.THRUST_ERRORS] = tolerances.thrust_gain + tolerances.thrust_gain_each
    wander = _AGEING * _UNIFORM * errors
    wander[layout.BODY_FORCE] += _GUSTS * vehicle.body_drag_factor * np.array([1, 1, 0.15])
    # The rotors' drag changes with the wind, and what is wrong with it acts at their height.
    gusts = _WIND * vehicle.rotor_resistance
    wander[layout.BODY_FORCE] += gusts * np.array([1, 1, 0.15])
    wander[layout.BODY_TORQUE] += _MISPLACED * gusts * abs(vehicle.right_thruster.pivot[1])
    wander[layout.THRUST_ERRORS] += _INFLOW * (vehicle.rotor.radius > 0)
    if sees_tilts:  # or nothing could tell a servo's error from the airframe's
        wander[layout.SERVO_TORQUES] += _LOOSE * vehicle.drive.stiffness * vehicle.drive.looseness
    errors[layout.BODY_FORCE][layout.HORIZONTAL] += _FIRST_WIND * vehicle.rotor_resistance
    limits = np.full(layout.AIRFRAME_COUNT, math.inf)
    limits[layout.THRUST_ERRORS] = _MAX_THRUST_ERROR
    return Block("airframe", _UNIFORM * errors, wander * math.sqrt(step), 1.0, -limits, limits)


def _offsets(name: str, sensor: SensorSettings, tolerances: Tolerances, step: float) -> Block:
    """What a sensor adds to each reading: its constant offset and its drift together."""
    drifts = [(bounds / SIGMAS, time) for bounds, time in sensor.wander(tolerances)]
    constant = _UNIFORM * sensor.offset_bounds(tolerances)
    deviation = np.hypot.reduce([constant, *(drift for drift, _ in drifts)])
    added = np.sum([drift**2 * -math.expm1(-2 * step / time) for drift, time in drifts], axis=0)
    # This much forgetting keeps the variance where it began, however long the flight.
    kept = np.sqrt(1 - added / np.where(added > 0, deviation**2, 1))
    return Block(name, deviation, np.sqrt(added), kept)


def initial_covariance(states: FilterStates, tolerances: Tolerances) -> Array:
    """Return P₀, which is diagonal but for the error that the two rotors share."""
    covariance = np.diag(states.deviation**2)
    right, left = np.arange(states.count)[states["airframe"]][layout.THRUST_ERRORS]
    shared = covariance[right, right] - (_UNIFORM * tolerances.thrust_gain_each) ** 2
    covariance[right, left] = covariance[left, right] = shared
    return covariance


def gust_deviations(states: FilterStates, vehicle: Vehicle) -> Array:
    """Return what a sudden force on the load can do to each state before the camera shows it.

    Were the force alone made uncertain, it would be blamed for all of the swing, and overshoot.
    """
    deviations = np.zeros(states.count)
    deviations[layout.FORCE] = 0.1 * vehicle.load_mass * vehicle.gravity
    deviations[layout.POSITION], deviations[layout.VELOCITY] = 0.05, 0.5
    deviations[layout.ORIENTATION][:2] = deviations[layout.ROPE] = 0.1
    deviations[layout.ORIENTATION_RATES][:2] = deviations[layout.ROPE_RATES] = 1.0
    return deviations


def change_deviations(
    states: FilterStates, vehicle: Vehicle, name: str, sizes: Array, is_rate: Array, is_hooked: bool
) -> Array:
    """Return by how much each state may have changed, if a sensor has strayed by `sizes`.

    A rate may have a new offset, or may truly have changed under a new force or torque. A position
    or an angle that strays slowly shows that the rate from which it is predicted is wrong. If
    the aircraft alone `is_hooked`, a new force is the rope's.
    """
    deviations, mass = np.zeros(states.count), vehicle.total_mass
    airframe, offsets = deviations[states["airframe"]], deviations[states[name]]
    offsets[:] = sizes * is_rate
    if name == "imu":
        deviations[layout.ORIENTATION_RATES] = min(2 * offsets.max(), _FASTEST_CHANGE)
        offsets[3:] = offsets[3:] / 2 + _ANGLE_TO_RATE * sizes[:3]
        deviations[layout.ORIENTATION] = sizes[:3]
        airframe[layout.THRUST_ERRORS] = _WEAKENING
        airframe[layout.BODY_TORQUE] = states.deviation[states["airframe"]][layout.BODY_TORQUE] / 2
    elif name == "servos":
        offsets[2:] += _ANGLE_TO_RATE * sizes[:2]
        deviations[layout.TILT_RATES] = np.minimum(offsets[2:], _FASTEST_CHANGE)
    elif name == "accelerometer":
        # A true force is the likelier cause, until a position strays.
        offsets[:] = np.minimum(offsets / 8, _LIKELY_OFFSET)
        pushed = deviations[layout.FORCE] if is_hooked else airframe[layout.BODY_FORCE]
        pushed[:] = 2 * mass * np.minimum(sizes, vehicle.gravity)
    elif name in ("gps", "barometer"):
        axes = slice(0, 2) if name == "gps" else slice(2, 3)
        deviations[layout.POSITION][axes], deviations[layout.VELOCITY][axes] = sizes / 2, sizes
        airframe[layout.BODY_FORCE][axes] = mass * sizes
        if "accelerometer" in states:
            deviations[states["accelerometer"]][axes] = 2 * sizes
    return deviations
