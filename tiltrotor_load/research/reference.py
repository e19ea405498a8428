"""A scenario's reference."""

from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.errors import InputError
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.trajectory.reference import Trajectory


def build_trajectory(scenario: Scenario) -> Trajectory:
    """Return the path that the load is to follow, slowed to the limits as it is flown.

    Its `sample(times)` gives the `Reference` that a controller gets at those times of a flight.

    Raises:
        InputError: The path cannot be built, or the flight is from the ground. The times of such a
            flight depend on what happens in it.

    Examples:
        >>> import numpy as np
        >>> from tiltrotor_load import load_scenario
        >>> path = build_trajectory(load_scenario("paper"))
        >>> path.duration, path.sample(np.array([0.0, 1.0, 2.0])).position.shape
        (60.0, (3, 4))
    """
    if scenario.delivery.enabled:
        raise InputError(
            "delivery.enabled: a flight from the ground makes its reference as it goes; read the "
            "`reference` of its log, or set delivery.enabled=false for the path alone"
        )
    return plan_of(scenario).route
