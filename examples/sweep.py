"""Flies from Python: how far does the load swing out in a gust? Run: python examples/sweep.py"""

import numpy as np

from tiltrotor_load import fly, load_scenario

for speed in (0, 6, 12):
    scenario = load_scenario("enhanced", {"duration": 10, "wind.speed": speed})
    flight = fly(scenario)
    pitch = np.degrees(flight.log.column("pitch")[-1])
    error = flight.summary()["tracking_rmse"]["x"]
    print(f"{speed:2} m/s: {flight.status}, rope at {pitch:5.1f}°, RMSE in x {error:.3f} m")
