"""The true values of what an estimator identifies, in a simulated flight."""

import casadi as ca
import numpy as np

from tiltrotor_load.results.log import FlightLog
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.dynamics import dynamics_of


def true_load(scenario: Scenario, log: FlightLog) -> Array:
    """Return (load_mass, rope_length) at each step, or NaN where the log has no truth."""
    return np.where(np.isnan(log["truth"][:, :1]), np.nan, scenario.plant_vehicle.load)


def true_airframe(scenario: Scenario, log: FlightLog) -> Array:
    """Return `layout.AIRFRAME_NAMES` at each step, or NaN where the log has no truth.

    The force is the air's on the airframe, and the weight of the mass that the stated body lacks.
    The torque is that of the air and of the real body's weight about the stated centre of mass. A
    servo's torque is that of the friction which is not stated. With these the stated vehicle has
    the real one's equilibria; what another mass or inertia does in an acceleration is left out.
    """
    stated, real = scenario.vehicle, scenario.plant_vehicle
    state, wind = ca.SX.sym("state", layout.STATE_COUNT), ca.SX.sym("wind", 3)
    drag, down = dynamics_of(real).body_drag(state, wind), -kinematics.Z_AXIS * real.gravity
    world_from_body = kinematics.world_from_load(state) @ kinematics.load_from_aircraft(state)
    shift = ca.DM(np.subtract(real.body_center_of_mass, stated.body_center_of_mass))
    airframe = ca.vertcat(
        drag + (real.body_mass - stated.body_mass) * down,
        ca.cross(shift, world_from_body.T @ (drag + real.body_mass * down)),
        (stated.servo_friction - real.servo_friction) * state[layout.TILT_RATES],
        np.subtract(scenario.real_plant.actuators.thrust_gain or (1, 1), 1),
    )
    at_each_step = ca.Function("airframe", [state, wind], [airframe]).map(len(log))
    values = at_each_step(log["truth"][:, layout.STATE].T, log["wind"].T).full().T
    return np.where(np.isnan(log["truth"][:, :1]), np.nan, values)
