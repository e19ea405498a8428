"""Flies a scenario from a loop of your own: python examples/own_loop.py [SCENARIO]."""

import sys

from tiltrotor_load import Autopilot, SteppedVehicle, load_scenario

scenario = load_scenario(sys.argv[1] if len(sys.argv) > 1 else "delivery")
autopilot = Autopilot(scenario)
vehicle = SteppedVehicle(scenario, longest_step=scenario.step)  # or your simulator, or your drivers

command = None
while autopilot.outcome is None:
    samples = vehicle.advance(command)
    command = autopilot.step(vehicle.time, samples)
vehicle.close()

print(*autopilot.outcome, f"after {vehicle.time:.1f} s")
print("The last load is at", vehicle.truth.state[:3].round(2))
