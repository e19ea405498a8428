"""The part of a scenario that the built-in autopilot may know."""

from typing import NamedTuple

from tiltrotor_load.control.settings import ControllerSettings, DesignSettings
from tiltrotor_load.estimation.settings import EstimatorSettings, Knowledge
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.surroundings import moves_to_the_first_fixes
from tiltrotor_load.sensors.mounts import Mounts
from tiltrotor_load.sensors.suite import SensorSuite
from tiltrotor_load.vehicle.actuators import ActuatorSettings
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.tolerances import Tolerances


class AutopilotView(NamedTuple):
    """A scenario without `plant`, `wind`, `start`, `seed` and the sensors' true errors."""

    step: float
    vehicle: Vehicle
    actuators: ActuatorSettings
    sensors: SensorSuite
    tolerances: Tolerances
    estimator: EstimatorSettings
    controller: ControllerSettings
    design: DesignSettings

    @property
    def knowledge(self) -> Knowledge:
        """What a nonlinear estimator is told."""
        stated = self.vehicle, self.sensors, self.tolerances
        return Knowledge(*stated, self.estimator.nonlinear, self.step)

    def mounts(self) -> Mounts:
        """Return what prepares one flight's samples for an estimator."""
        return Mounts(self.sensors, self.vehicle, self.tolerances)

    @classmethod
    def of(cls, scenario: Scenario) -> "AutopilotView":
        """Return what the vehicle's builder would have told the autopilot."""
        view = cls(*(getattr(scenario, name) for name in cls._fields))
        anchoring = {"from_first_fixes": moves_to_the_first_fixes(scenario)}
        origin = scenario.sensors.origin.model_copy(update=anchoring)
        sensors = scenario.sensors.as_stated().model_copy(update={"origin": origin})
        return view._replace(sensors=sensors)
