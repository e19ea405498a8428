"""Says, from the last seconds of a flight that diverged, which keys to look at."""

import numpy as np

from tiltrotor_load.results.flight import Flight
from tiltrotor_load.results.metrics import energy
from tiltrotor_load.vehicle import layout

_LAST = 3.0  # s that are judged
_OFTEN = 0.3  # of those steps
_WINDY = 8.0  # m/s


def what_to_look_at(flight: Flight) -> str:
    """Name each likely cause with its key. A limit that is reached may be an effect, too."""
    scenario, log, causes = flight.scenario, flight.log, []
    last = slice(-max(round(_LAST / scenario.step), 1), None)
    if capacity := scenario.battery.capacity_wh:
        held = capacity * (scenario.real_plant.actuators.battery_share or 1)
        if (energy(scenario, log) or 0) > 0.999 * held:
            return "battery.capacity_wh, for the battery ran out"
    if len(log):
        at_limit = np.abs(log["command"][last]) >= scenario.vehicle.input_limits[1]
        if at_limit[:, layout.THRUSTS].any(axis=1).mean() > _OFTEN:
            causes.append("vehicle.max_thrust, for a rotor was at its limit")
        if at_limit[:, layout.TORQUES].any(axis=1).mean() > _OFTEN:
            takes_angles = scenario.actuators.servo.takes_angles
            key = "actuators.servo.max_rate_deg and " * takes_angles + "vehicle.max_servo_torque"
            causes.append(f"{key}, for a servo was at its limit")
        if (wind := np.linalg.norm(log["wind"][last], axis=1).max()) > _WINDY:
            causes.append(f"wind.speed, for it blew {wind:.1f} m/s")
    if len(log) * scenario.step < _LAST and not scenario.delivery.enabled:
        causes.append("start.rope_angles_deg and actuators, for it was lost at once")
    if scenario.plant.vehicle or scenario.plant.actuators.model_dump(exclude_defaults=True):
        causes.append("plant, which is not what the autopilot is told")
    return "; ".join([*causes, "what `tiltrotor-load check` says of this scenario"])
