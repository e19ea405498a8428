"""What sensors observe, and the base of each one's equations. The world and the filter use both."""

import casadi as ca

from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.records import Record, Value
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.links import LinkSymbols


class Observed(Record):
    """The vehicle at one instant."""

    outputs: Value  # (16,) the paper's, in the order of `layout.OUTPUT_NAMES`
    world_from_aircraft: Value  # (3, 3)
    # Of the accelerometer's place, in the world frame, in m/s².
    specific_force: Value  # (3,) the mean since its last sample
    sustained_acceleration: Value  # (3,) averaged over the IMU's `acceleration_time`

    def place_of(self, position: Value | None) -> Value:
        """Return where a point of the aircraft is in the world. None is its centre."""
        center = self.outputs[layout.AIRCRAFT_POSITION]
        return center if position is None else center + self.world_from_aircraft @ position


class Chance(Record):
    """What a simulated sample gets beyond the truth."""

    errors: Value  # noise, drift, offset and faults: one for each reading
    spare: Value  # (4,) further noise within ±1, whose size depends on the truth
    shaking: Value  # (3,) the sum of both rotors' sine waves, for each of the aircraft's axes
    mean_shaking: Value  # (3,) the same, averaged since the accelerometer's last sample


class SensorModel(Record):
    """A sensor's numbers and equations, for use in a step. An effect that it lacks is None."""

    def measure(self, observed: Observed) -> Value:
        """Return what it would read without errors, were its axes the aircraft's."""
        raise NotImplementedError

    def sample(self, observed: Observed, chance: Chance) -> Value:
        """Return the readings as the device puts them."""
        return self.measure(observed) + chance.errors

    @property
    def is_turned(self) -> bool:
        """Whether its readings need `upright`."""
        return False

    def upright(self, values: Array) -> Array:
        """Return the device's readings as `measure` has them. This one takes numbers."""
        return values


def euler_angles(turn: Value) -> Value:
    """Return the roll, pitch and yaw of a rotation matrix."""
    return ca.vertcat(
        ca.atan2(turn[2, 1], turn[2, 2]),
        ca.atan2(-turn[2, 0], ca.norm_2(turn[2, 1:])),
        ca.atan2(turn[1, 0], turn[0, 0]),
    )


def outputs_of(links: dict[str, LinkSymbols]) -> Value:
    """Return the 16 outputs from the bodies' poses and twists, with or without a taut rope."""
    center, turn, _, spin = links["base_link"]
    hook, tilts, rates = links["aircraft"], [], []
    for name in ("right_thruster", "left_thruster"):
        _, world_from_thruster, _, turning = links[name]
        # The aircraft's x axis, seen from a thruster tilted by α, is (cos α, 0, sin α).
        cos, _, sin = ca.vertsplit(world_from_thruster.T @ hook.world_from_link[:, 0])
        tilts.append(ca.atan2(sin, cos))
        rates.append(ca.dot(world_from_thruster[:, 1], turning - hook.angular_velocity))
    load = hook.world_from_link.T @ (links["load"].position - hook.position)
    return ca.vertcat(center, euler_angles(turn), turn.T @ spin, load, *tilts, *rates)
