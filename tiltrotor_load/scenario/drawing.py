"""Builds a vehicle at random, within the tolerances."""

import math
import zlib
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.actuators import ActuatorSettings
from tiltrotor_load.vehicle.battery import Battery
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances

_NUMBERED_STREAMS = (*layout.SENSOR_NAMES, "wind")  # their numbers decide stored flights
_SERVO_SPEED = "time_constant", "max_rate_deg", "inertia"
_SERVO_PLAY = "deadband_deg", "backlash_deg", "friction"
_SENSOR_FACTORS = {  # by key of `sensors`: its key of `tolerances`, and the most that it can be
    "imu.vibration": ("vibration", math.inf),
    "accelerometer.vibration": ("vibration", math.inf),
    "imu.acceleration_share": ("imu_lean", 2),
    "imu.acceleration_time": ("imu_lean", math.inf),
    "camera.range_noise": ("camera_noise", math.inf),
    "camera.bearing_noise": ("camera_noise", 0.1),
    "camera.field_of_view_deg": ("camera_view", 360),
    "camera.range": ("camera_view", math.inf),
    "camera.scale": ("camera_scale", math.inf),
}


def random_stream(seed: int, name: str) -> np.random.Generator:
    """Return the stream of one source of chance. No stream depends on another's use."""
    numbered = name in _NUMBERED_STREAMS
    return np.random.default_rng(
        [seed, _NUMBERED_STREAMS.index(name) if numbered else zlib.crc32(name.encode())]
    )


def draw(
    seed: int | np.random.Generator,
    scale: float,
    tolerances: Tolerances,
    vehicle: Vehicle,
    actuators: ActuatorSettings,
    sensors: SensorSuite,
    battery: Battery,
) -> dict[str, dict[str, Any]]:
    """Return values for `vehicle`, `actuators`, `sensors` and `sensor_offsets` of `plant`.

    Each quantity is uniform within `scale` times its tolerance, and a factor in its logarithm. A
    delay or a lag is drawn from the part of its range that is not negative. An effect that the
    vehicle lacks is not drawn. Names may be dotted. A seed gives each quantity a stream of its own;
    one stream for all is quicker.
    """

    def stream(name: str) -> np.random.Generator:
        return (
            seed if isinstance(seed, np.random.Generator) else random_stream(seed, f"draw {name}")
        )

    def unit(name: str, count: int | None = None) -> Any:
        return scale * stream(name).uniform(-1, 1, count)

    def by_fraction(name: str) -> Any:
        return np.multiply(getattr(vehicle, name), 1 + getattr(tolerances, name) * unit(name))

    def by_factor(name: str) -> Any:
        return getattr(vehicle, name) * getattr(tolerances, name) ** unit(name)

    shift = tolerances.center_of_mass * unit("center_of_mass", 3)
    steps, lag = int(scale * tolerances.delay_steps), scale * tolerances.rotor_lag
    delays = max(actuators.delay_steps - steps, 0), actuators.delay_steps + steps + 1
    lags = max(actuators.rotor_lag - lag, 0), actuators.rotor_lag + lag
    gain = 1 + tolerances.thrust_gain * unit("thrust_gain")
    blocks: dict[str, dict[str, Any]] = {
        "vehicle": {
            **{name: by_fraction(name) for name in ("body_mass", "body_inertia", "rope_length")},
            **{name: by_factor(name) for name in ("load_mass", "servo_friction", "rope_friction")},
            "body_center_of_mass": vehicle.body_center_of_mass + shift,
        },
        "actuators": {
            "delay_steps": stream("delay_steps").integers(*delays),
            "rotor_lag": stream("rotor_lag").uniform(*lags),
            "thrust_gain": gain + tolerances.thrust_gain_each * unit("thrust_gain_each", 2),
        },
        "sensors": _sensors(sensors, tolerances, unit),
        "sensor_offsets": {
            name: bounds * unit(name, len(bounds)) + 0.0  # adding zero turns -0.0 into 0.0
            for name, sensor in sensors.by_name().items()
            if (bounds := sensor.offset_bounds(tolerances)).any()
        },
    }
    if (down := actuators.rotor_lag_down) is not None:  # both lags are long, or short, together
        longer = blocks["actuators"]["rotor_lag"] - actuators.rotor_lag
        blocks["actuators"]["rotor_lag_down"] = max(down + longer, 0)
    if battery.capacity_wh is not None:
        share = 1 + tolerances.battery_capacity * unit("battery_capacity")
        blocks["actuators"]["battery_share"] = share
    rotor, servo = vehicle.rotor, actuators.servo
    parts = {
        "inertia": rotor.inertia * (1 + tolerances.rotor_inertia * unit("rotor_inertia")),
        "solidity": rotor.radius
        and rotor.solidity * (1 + tolerances.rotor_solidity * unit("rotor_solidity")),
        "drag": rotor.drag * tolerances.rotor_drag ** unit("rotor_drag"),
    }
    blocks["vehicle"] |= {f"rotor.{name}": value for name, value in parts.items() if value}
    for name in _SERVO_SPEED + _SERVO_PLAY if servo.takes_angles else ():
        if stated := getattr(servo, name):
            share = unit(f"servo {name}")
            speed, play = 1 + tolerances.servo_speed * share, tolerances.servo_play**share
            blocks["actuators"][f"servo.{name}"] = stated * (play if name in _SERVO_PLAY else speed)
    return {
        block: {name: np.asarray(value).tolist() for name, value in values.items()}
        for block, values in blocks.items()
    }


def _sensors(
    sensors: SensorSuite, tolerances: Tolerances, unit: Callable[..., Any]
) -> dict[str, Any]:
    """Return how the sensors really are. `unit` draws within ±1, by a name and a count."""
    drawn = {}
    for key, (tolerance, most) in _SENSOR_FACTORS.items():
        stated, factor = attrgetter(key)(sensors), getattr(tolerances, tolerance)
        if key == "imu.acceleration_time" and not sensors.imu.acceleration_share:
            continue
        if stated and factor > 1:
            drawn[key] = min(stated * factor ** unit(key), most)
    for key in ("gps.position", "barometer.position", "imu.position", "accelerometer.position"):
        if (stated := attrgetter(key)(sensors)) and any(stated):
            drawn[key] = np.clip(stated + tolerances.sensor_position * unit(key, 3), -5, 5)
    if angle := tolerances.camera_angle_deg:
        key = "camera.orientation_deg"
        drawn[key] = sensors.camera.orientation_deg + angle * unit(key, 3)
    if kelvin := tolerances.air_temperature:
        key = "barometer.temperature_c"
        drawn[key] = np.clip(sensors.barometer.temperature_c + kelvin * unit(key), -100, 100)
    return drawn
