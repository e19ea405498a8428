"""What a scenario's own world does to the first readings."""

from tiltrotor_load.scenario import Scenario

_FIRST_MOTION = 0.5  # m that a vehicle may climb or sink while its first samples are taken


def simulated_height_error(scenario: Scenario) -> float:
    """Return how far (m) the simulated barometer may be from the path's start, without weather.

    A flight in one process does not zero that away, so lockstep and replay must not either.
    """
    barometer = scenario.sensors.barometer
    errors = [
        scenario.start.offset[2],
        scenario.plant_vehicle.rope_length - scenario.vehicle.rope_length,
        scenario.plant_vehicle.rope_length,  # the most that a swing lifts the load
        *barometer.error_bounds(scenario.tolerances),
        *scenario.real_plant.sensor_offsets.get("barometer", ()),
        *(bias.offset[0] for bias in barometer.biases),
    ]
    return float(sum(map(abs, errors))) + _FIRST_MOTION
