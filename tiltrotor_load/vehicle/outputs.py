"""The 16 measured outputs y = π(x)."""

import casadi as ca

from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.parameters import Vehicle


def output_expression(vehicle: Vehicle, state: ca.SX, rope_length: ca.SX | float) -> ca.SX:
    """Return π(x), in the order of `layout.OUTPUT_NAMES`, in m, rad and rad/s.

    The aircraft's yaw follows the load's through whole turns: it is not wrapped.

    Paper: (50)–(57).
    """
    load_from_aircraft = kinematics.load_from_aircraft(state)
    rope = kinematics.Z_AXIS * rope_length
    center = rope + load_from_aircraft @ kinematics.matrix(vehicle.attachment_to_center)
    attitude = kinematics.level_from_load(state) @ load_from_aircraft
    return ca.vertcat(
        state[layout.POSITION] + kinematics.world_from_load(state) @ center,
        _euler_angles(attitude, state[layout.YAW]),
        kinematics.aircraft_angular_velocity(state),
        -load_from_aircraft.T @ rope,
        state[layout.TILT],
        state[layout.TILT_RATES],
    )


def output_function(vehicle: Vehicle) -> Evaluator:
    """Return the map from the 20 states to ``[outputs]``."""
    state = ca.SX.sym("state", layout.STATE_COUNT)
    return Evaluator([state], [output_expression(vehicle, state, vehicle.rope_length)])


def coordinate_expression(vehicle: Vehicle, outputs: ca.SX, rope_length: ca.SX) -> ca.SX:
    """Invert π: return the 10 coordinates that give these outputs, for a load that hangs below."""
    forward, left, up = ca.vertsplit(outputs[layout.SENSOR_OUTPUTS["camera"]])
    roll, pitch, yaw = ca.vertsplit(outputs[layout.AIRCRAFT_ORIENTATION])
    coordinates = ca.SX.zeros(layout.COORDINATE_COUNT)
    coordinates[layout.ROPE] = ca.vertcat(
        ca.atan2(left, ca.sqrt(forward**2 + up**2)), ca.atan2(-forward, -up)
    )
    # Here the heading frame is the world frame turned by the aircraft's yaw.
    from_aircraft = kinematics.rotation(kinematics.Y_AXIS, pitch) @ kinematics.rotation(
        kinematics.X_AXIS, roll
    )
    from_load = from_aircraft @ kinematics.load_from_aircraft(coordinates).T
    center = from_load[:, 2] * rope_length + from_aircraft @ ca.DM(vehicle.attachment_to_center)
    coordinates[layout.POSITION] = (
        outputs[layout.AIRCRAFT_POSITION] - kinematics.rotation(kinematics.Z_AXIS, yaw) @ center
    )
    coordinates[layout.ORIENTATION] = _euler_angles(from_load, yaw)
    coordinates[layout.TILT] = outputs[layout.TILT_OUTPUTS]
    return coordinates


def _euler_angles(attitude: ca.SX, added_yaw: ca.SX) -> ca.SX:
    """Return roll, pitch and yaw of R_z(added_yaw) · attitude."""
    return ca.vertcat(
        ca.atan2(attitude[2, 1], attitude[2, 2]),
        ca.asin(-attitude[2, 0]),
        added_yaw + ca.atan2(attitude[1, 0], attitude[0, 0]),
    )
