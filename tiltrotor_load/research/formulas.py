"""The public model's functions, for every vehicle: their last argument is its constants."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Protocol

import casadi as ca

from tiltrotor_load.sensors.model import Observed, outputs_of
from tiltrotor_load.sensors.settings import Position, SensorSettings, off_center
from tiltrotor_load.support.symbolic import jacobian
from tiltrotor_load.vehicle import kinematics, layout
from tiltrotor_load.vehicle.dynamics import general_dynamics
from tiltrotor_load.vehicle.integration import runge_kutta
from tiltrotor_load.vehicle.links import link_symbols, pose_rows
from tiltrotor_load.vehicle.parameters import Vehicle

ARGUMENTS = {
    "state": layout.STATE_COUNT,
    "inputs": layout.INPUT_COUNT,
    "force": 3,
    "load": len(layout.LOAD_NAMES),
    "airframe": layout.AIRFRAME_COUNT,
}

Prepare = Callable[[ca.Function], ca.Function]


class Formula(Hashable, Protocol):
    """A hashable description of a function."""

    def function(self, by: str | None, prepare: Prepare) -> ca.Function:
        """Return it, or its Jacobian by an argument. `prepare` may compile its arithmetic."""


def _or_jacobian(name: str, value: ca.SX, by: str | None) -> ca.Function:
    arguments = general_dynamics().arguments
    if by is not None:
        name, value = f"{name}_by_{by}", jacobian(value, arguments[list(ARGUMENTS).index(by)])
    return ca.Function(name, arguments, ca.cse([value]))


@cache
def _derivative(by: str | None) -> ca.Function:
    model = general_dynamics()
    if by is None:
        return model.derivative
    return _or_jacobian("derivative", model.derivative(*model.arguments), by)


@dataclass(frozen=True)
class Derivative:
    """dx/dt."""

    def function(self, by: str | None, prepare: Prepare) -> ca.Function:
        return prepare(_derivative(by))


@dataclass(frozen=True)
class Step:
    """The state after `duration`, in `count` substeps.

    Its Jacobian S by an argument p obeys dS/dt = ∂f/∂x S + ∂f/∂p. Runge-Kutta on x and S together
    gives exactly the Jacobian of Runge-Kutta on x, from the derivative's Jacobians alone.
    """

    duration: float
    count: int

    def function(self, by: str | None, prepare: Prepare) -> ca.Function:
        start, *held = arguments = _derivative(None).mx_in()
        columns = 0 if by is None else ARGUMENTS[by]
        both = ca.MX.sym("both", layout.STATE_COUNT, 1 + columns)
        point = both[:, 0], *held
        rate = prepare(_derivative(None))(*point)
        if by is not None:
            slope_rate = prepare(_derivative("state"))(*point) @ both[:, 1:]
            slope_rate += 0 if by == "state" else prepare(_derivative(by))(*point)
            rate = ca.horzcat(rate, slope_rate)
        substep = runge_kutta(ca.Function("rate", [both, *held], [ca.densify(rate)]))
        slope = ca.DM.eye(columns) if by == "state" else ca.DM(layout.STATE_COUNT, columns)
        reached = ca.horzcat(start, slope)
        for _ in range(self.count):
            reached = substep(self.duration / self.count, reached, *held)
        return ca.Function("step", arguments, [reached if by is None else reached[:, 1:]])


@lru_cache(maxsize=64)
def _measurement(formula: "Measurement", by: str | None) -> ca.Function:
    model = general_dynamics()
    rows = pose_rows.definition(model.state, model.arguments[-1])
    links = link_symbols(ca.substitute(rows, model.vehicle.rope_length, model.load[1]))
    rate = model.derivative(*model.arguments)
    _, turn, velocity, spin = links["base_link"]
    if (position := off_center(formula.inertial_position)) is not None:
        velocity += ca.cross(spin, turn @ position)
    force = ca.jtimes(velocity, model.state, rate) + model.vehicle.gravity * kinematics.Z_AXIS
    observed = Observed(outputs_of(links), turn, force, ca.SX.zeros(3))
    readings = formula.sensor.model(formula.vehicle).measure(observed)
    return _or_jacobian("measurement", readings, by)


@dataclass(frozen=True)
class Measurement:
    """A sensor's readings, as an estimator gets them: in the aircraft's axes."""

    sensor: SensorSettings
    inertial_position: Position
    vehicle: Vehicle

    def function(self, by: str | None, prepare: Prepare) -> ca.Function:
        return prepare(_measurement(self, by))


@dataclass(frozen=True)
class Drag:
    """(state, wind) → the air's force on the load, and then the `airframe` that it gives."""

    def function(self, by: str | None, prepare: Prepare) -> ca.Function:
        model, wind = general_dynamics(), ca.SX.sym("wind", 3)
        vehicle, airframe = model.vehicle, ca.SX.zeros(layout.AIRFRAME_COUNT)
        airframe[layout.BODY_FORCE] = model.body_drag(model.state, wind)
        airframe[layout.HORIZONTAL] += vehicle.rotor_resistance * wind[layout.HORIZONTAL]
        both = ca.vertcat(model.drag(model.state, wind), airframe)
        return ca.Function("drag", [model.state, wind, model.arguments[-1]], [both])
