"""Loads a user's estimator or controller, and turns its mistakes into one-line errors."""

import importlib
import importlib.util
import sys
import traceback
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.errors import Aborted, InputError, TiltrotorError
from tiltrotor_load.estimation.estimate import CenterBounds, Estimate, Samples
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.trajectory.reference import Reference
from tiltrotor_load.vehicle import layout

_MAX_PREVIEW_STEPS = 10_000


@contextmanager
def _blaming(label: str, kind: type[TiltrotorError]) -> Iterator[None]:
    """Raise `kind` for any exception, with the first line of the user's that it came through."""
    try:
        yield
    except Exception as error:
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename != __file__
            and not any(part in frame.filename for part in ("importlib", "contextlib"))
        ]
        place = f" at {frames[0].filename}, line {frames[0].lineno}" if frames else ""
        cause = " ".join(str(error).split())
        raise kind(f"{label}: {type(error).__name__}{place}: {cause}") from error


class _Source:
    """A user's module. A pickle names it before any of its objects, so that it is loaded first."""

    def __init__(self, source: str, name: str | None = None) -> None:
        self._name = name or f"user_{uuid.uuid4().hex}"
        self._source = str(Path(source).resolve()) if source.endswith(".py") else source
        spec = importlib.util.spec_from_file_location(self._name, source)
        if self._name in sys.modules:
            self.module = sys.modules[self._name]
        elif source.endswith(".py") and spec and spec.loader:
            self.module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(self.module)
        else:
            self.module = importlib.import_module(source)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Source, (self._source, self._name)


def _instance(scenario: Scenario, role: str, method: str) -> tuple[_Source, Any]:
    kind = getattr(scenario, role).kind
    path, _, name = kind.rpartition(":")
    with _blaming(f"{role}.kind: {kind}", InputError):
        source = _Source(path)
        if not hasattr(source.module, name):
            raise AttributeError(f"there is no class {name}")
        instance = getattr(source.module, name)(scenario)
        getattr(instance, method)
    return source, instance


def _vector(value: Any, size: int, name: str) -> Array:
    vector = np.array(value, dtype=float)
    if vector.shape != (size,):
        raise ValueError(f"{name} must hold {size} numbers, but has the shape {vector.shape}")
    return vector


class UserEstimator:
    """The class that `estimator.kind` names, built from the scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._source, self._estimator = _instance(scenario, "estimator", "update")
        self.wants_stamps = getattr(self._estimator, "wants_stamps", False) is True

    def start(self, estimate: Estimate) -> None:
        """Pass on the estimate at which a load leaves the ground, if the class asks for it."""
        with _blaming("the estimator failed", Aborted):
            getattr(self._estimator, "start", lambda _: None)(estimate)

    def update(self, inputs: Array | None, samples: Samples) -> Estimate:
        with _blaming("the estimator failed", Aborted):
            estimate = self._estimator.update(None if inputs is None else inputs.copy(), samples)
            if not isinstance(estimate, Estimate):
                raise TypeError(f"update must return an Estimate, not {type(estimate).__name__}")
            state, lower, upper = (
                _vector(getattr(estimate, name), layout.AUGMENTED_COUNT, f"the estimate's {name}")
                for name in ("state", "lower", "upper")
            )
            load = None if estimate.load is None else _vector(estimate.load, 2, "load")
            faults = tuple(map(str, estimate.faults))
            airframe, guaranteed = estimate.airframe, estimate.guaranteed
            if airframe is not None:
                airframe = _vector(airframe, layout.AIRFRAME_COUNT, "airframe")
            fields = state, lower, upper, float(estimate.set_size), load, faults
            claim = None if guaranteed is None else bool(guaranteed)
            center = estimate.center and CenterBounds(
                *(_vector(side, 6, "each side of center") for side in estimate.center)
            )
            return Estimate(*fields, airframe=airframe, guaranteed=claim, center=center)


class UserController:
    """The class that `controller.kind` names, built from the scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._source, self._controller = _instance(scenario, "controller", "command")
        self.preview_steps = getattr(self._controller, "preview_steps", 0)
        if not (
            isinstance(self.preview_steps, int) and 0 <= self.preview_steps <= _MAX_PREVIEW_STEPS
        ):
            raise InputError(
                f"controller.kind: preview_steps must be a whole number up to {_MAX_PREVIEW_STEPS}"
            )

    def take_over(self) -> None:
        """Say that a load has left the ground, if the class asks for that."""
        with _blaming("the controller failed", Aborted):
            getattr(self._controller, "take_over", lambda: None)()

    def observe(self, command: Array) -> None:
        """Pass on a command that is not the class's own, if it asks for those."""
        with _blaming("the controller failed", Aborted):
            getattr(self._controller, "observe", lambda _: None)(command.copy())

    def command(self, estimate: Estimate, reference: Reference) -> Array:
        with _blaming("the controller failed", Aborted):
            command = self._controller.command(estimate, reference)
            return _vector(command, layout.INPUT_COUNT, "the command")
