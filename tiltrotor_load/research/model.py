"""The public model: dynamics and measurements with their Jacobians, for NumPy and for CasADi."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from tiltrotor_load.errors import InputError
from tiltrotor_load.research.formulas import ARGUMENTS, Derivative, Drag, Formula, Measurement, Step
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support import native
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.symbolic import Evaluator
from tiltrotor_load.support.text import shown
from tiltrotor_load.vehicle import layout
from tiltrotor_load.vehicle.constants import constants_of
from tiltrotor_load.vehicle.equilibrium import hover
from tiltrotor_load.vehicle.integration import substeps
from tiltrotor_load.vehicle.parameters import Vehicle

_LONGEST_STEP = 1.0  # s


@lru_cache(maxsize=64)
def _evaluator(formula: Formula, by: str | None) -> Evaluator:
    function = formula.function(by, native.compiled)
    arguments = function.mx_in()
    return Evaluator(arguments, function.call(arguments), merge=False)


@lru_cache(maxsize=64)
def _of_one_vehicle(formula: Formula, by: str | None, constants: tuple[float, ...]) -> ca.Function:
    general = formula.function(by, lambda function: function)
    *symbols, _ = general.sx_in() if general.is_a("SXFunction") else general.mx_in()
    result = general(*symbols, constants)
    return ca.Function(general.name(), symbols, [result], list(ARGUMENTS), ["value"])


@dataclass(frozen=True, eq=False)
class ModelFunction:
    """One of a `Model`'s functions of (state, inputs, force, load, airframe).

    Called with numbers, it is compiled and returns an array. Any argument may then have a row for
    each of n points, and the result has n first. Called with CasADi's symbols, it returns an
    expression. An argument that is left out or None is that of hover in still air.
    """

    _formula: Formula
    _defaults: tuple[Array, ...]
    _constants: Array
    _by: str | None = None

    def __call__(
        self,
        state: Any,
        inputs: Any = None,
        force: Any = None,
        load: Any = None,
        airframe: Any = None,
    ) -> Any:
        given = zip((state, inputs, force, load, airframe), self._defaults, strict=True)
        arguments = [default if value is None else value for value, default in given]
        if any(isinstance(each, ca.SX | ca.MX) for each in arguments):
            for (name, size), each in zip(ARGUMENTS.items(), arguments, strict=True):
                shape = each.shape if hasattr(each, "shape") else np.shape(each)
                if shape not in ((size,), (size, 1)):
                    raise InputError(f"{name}: it needs {size} numbers in a column, not {shape}")
            return self.casadi(*arguments)
        return _evaluated(self._formula, self._by, ARGUMENTS, arguments, self._constants)

    @property
    def casadi(self) -> ca.Function:
        """The same as a `casadi.Function` of all five arguments, which can be differentiated."""
        return _of_one_vehicle(self._formula, self._by, tuple(self._constants.tolist()))

    def jacobian(self, by: str = "state") -> "ModelFunction":
        """Return the function of the same arguments that gives the exact Jacobian by one of them.

        Args:
            by: `state`, `inputs`, `force`, `load` or `airframe`.
        """
        if by not in ARGUMENTS:
            raise InputError(f"jacobian: {shown(by)} is unknown; use {', '.join(ARGUMENTS)}")
        if self._by is not None:
            raise InputError("jacobian: for a second derivative, differentiate its `casadi`")
        return replace(self, _by=by)


def _evaluated(
    formula: Formula, by: str | None, sizes: dict[str, int], arguments: list[Any], constants: Array
) -> Array:
    """Evaluate a formula at one point, or at each row of those arguments that have rows."""
    arrays, counts = [], set[int]()
    for (name, size), value in zip(sizes.items(), arguments, strict=True):
        array = value.full().T.squeeze() if isinstance(value, ca.DM) else np.asarray(value, float)
        if array.shape[-1:] != (size,) or array.ndim > 2 or not array.size:
            raise InputError(f"{name}: it needs {size} numbers, or rows of them, not {array.shape}")
        arrays.append(array)
        counts.update(array.shape[:-1])
    if len(counts) > 1:
        raise InputError(f"the arguments have different numbers of rows: {sorted(counts)}")
    evaluate = _evaluator(formula, by)
    if not counts:
        return evaluate(*arrays, constants)[0]
    rows = [np.broadcast_to(each, (*counts, each.shape[-1])) for each in arrays]
    return np.array([evaluate(*point, constants)[0] for point in zip(*rows, strict=True)])


class Model:
    """The nonlinear model on which the built-in filter and planner are built.

    Its functions take what an `Estimate` holds:

    - `state` (20,), by `state_names`: the load's position and angles, the rope's angles, the tilts,
      and their rates;
    - `inputs` (4,) as they act, after any delay and lag: two thrusts (N), then two servo torques
      (N·m), or angles (rad) for servos that take them;
    - `force` (3,) of the air on the load, in N and in the world frame;
    - `load` (2,): its mass (kg) and the rope's length (m);
    - `airframe` (10,), by `layout.AIRFRAME_NAMES`: unmodelled forces on the aircraft.

    The rope is taut. A servo that takes an angle has no play and no dry friction here.

    Examples:
        >>> from tiltrotor_load import load_scenario
        >>> model = Model(load_scenario("field"))
        >>> state, inputs = model.hover
        >>> bool(abs(model.derivative(state, inputs)).max() < 1e-9)
        True
        >>> model.measurement("camera").jacobian("state")(state).shape
        (3, 20)

    Args:
        scenario: Gives the sensors, and the defaults of the other two.
        vehicle: By default what the autopilot is told; `scenario.plant_vehicle` is the real one.
        step: That `step` advances by, in s; by default the scenario's.

    Attributes:
        derivative: The `ModelFunction` dx/dt, (20,).
        step: The `ModelFunction` of the state one step later, by Runge-Kutta, (20,).
        hover: The `state` and the `inputs` of hover at the origin.
        input_limits: The lowest and the highest inputs.
        state_names: Of the 20 states.
        reading_names: For each sensor that is fitted, those of its readings.
    """

    def __init__(
        self, scenario: Scenario, vehicle: Vehicle | None = None, step: float | None = None
    ) -> None:
        vehicle, step = vehicle or scenario.vehicle, scenario.step if step is None else step
        if not 0 < step <= _LONGEST_STEP:
            raise InputError(f"step: it must be above 0 and at most {_LONGEST_STEP:g} s")
        self._sensors = scenario.sensors.as_stated().by_name()
        self._mounting = scenario.sensors.inertial_position, vehicle
        self.hover, self.input_limits = hover(vehicle), vehicle.input_limits
        self.state_names: tuple[str, ...] = layout.STATE_NAMES
        self.reading_names = {name: sensor.readings for name, sensor in self._sensors.items()}
        self._constants = constants_of(vehicle)
        defaults = *hover(vehicle), np.zeros(3), vehicle.load, np.zeros(layout.AIRFRAME_COUNT)
        self.derivative = ModelFunction(Derivative(), defaults, self._constants)
        self.step = ModelFunction(Step(step, substeps(vehicle, step)), defaults, self._constants)

    def measurement(self, sensor: str) -> ModelFunction:
        """Return the function of a sensor's readings in the aircraft's axes, without errors.

        The IMU's yaw is within ±π. The accelerometer's is the specific force at that instant,
        whereas a `Sample` has its mean since the sample before.

        Args:
            sensor: A key of `reading_names`.
        """
        if sensor not in self._sensors:
            fitted = ", ".join(self._sensors)
            raise InputError(f"measurement: {shown(sensor)} is not fitted; use {fitted}")
        formula = Measurement(self._sensors[sensor], *self._mounting)
        return replace(self.derivative, _formula=formula)

    def drag(self, state: Any, wind: Any = (0.0, 0.0, 0.0)) -> tuple[Any, Any]:
        """Return the `force` and the `airframe` that the air's drag gives, as arrays or symbols.

        Rotors with drag or inflow feel the wind that the airframe's force implies, which is only
        roughly the true one.

        Args:
            state: (20,), or rows of them.
            wind: The air's velocity, (3,), in m/s and in the world frame.
        """
        if isinstance(state, ca.SX | ca.MX) or isinstance(wind, ca.SX | ca.MX):
            both = Drag().function(None, lambda function: function)(state, wind, self._constants)
            return both[:3], both[3:]
        sizes = {"state": layout.STATE_COUNT, "wind": 3}
        both = _evaluated(Drag(), None, sizes, [state, wind], self._constants)
        return both[..., :3], both[..., 3:]
