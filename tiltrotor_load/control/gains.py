"""Finds the verified gain for a vehicle: among the shipped ones, in the cache, or by a design."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tiltrotor_load.control.error_model import DesignProblem, design_problem
from tiltrotor_load.control.settings import DesignSettings
from tiltrotor_load.control.synthesis import SOLVERS, Infeasible, Progress, synthesise
from tiltrotor_load.control.verification import Verification, verify
from tiltrotor_load.errors import DesignError, InputError
from tiltrotor_load.support.arrays import Array
from tiltrotor_load.support.files import cache_folder, shipped, write_atomically
from tiltrotor_load.vehicle.parameters import Vehicle
from tiltrotor_load.vehicle.rotors import Rotor

FORMAT_VERSION = 1
_FORMULATION = 1  # raise it when the same settings come to mean another problem
_H2_MARGIN = 1e-3  # relative accuracy that a solver's optimum is trusted to


@dataclass(frozen=True, eq=False)
class Design:
    """A gain K for δu = -K χ that has passed verification."""

    key: str
    gain: Array
    h2_bound: float  # squared
    solver: str
    verification: Verification

    def to_json(self) -> str:
        """Return the contents of a gain file."""
        document = {
            "format_version": FORMAT_VERSION,
            "key": self.key,
            "solver": self.solver,
            "h2_bound": self.h2_bound,
            "verification": self.verification._asdict(),
            "gain": self.gain.tolist(),
        }
        return json.dumps(document, indent=1) + "\n"


def design_key(vehicle: Vehicle, settings: DesignSettings, step: float) -> str:
    """Return a hash of all that the gain depends on. Flat plates are no part of the design."""
    parameters = vehicle.model_dump(exclude={"load_drag_area", "body_drag_area"})
    if vehicle.rotor == Rotor.model_validate({}):
        del parameters["rotor"], parameters["air_density"]
    if vehicle.servo.takes_angles:
        unmodelled = {"deadband_deg", "backlash_deg", "friction"}
        parameters["servo"] = vehicle.servo.model_dump(exclude=unmodelled)
    problem = settings.model_dump(exclude={"softening"} if settings.softening == 1 else None)
    text = json.dumps([_FORMULATION, parameters, problem, step], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def find_design(
    vehicle: Vehicle,
    settings: DesignSettings,
    step: float,
    *,
    solver: str | None = None,
    fresh: bool = False,
    progress: Progress = lambda _: None,
) -> Design:
    """Return the stored gain, verified again, or design and cache one.

    With no `solver` named, any stored gain serves, and Clarabel takes over if the structured
    solver stalls or its gain is refused.
    """
    if solver is not None and solver not in SOLVERS:
        raise InputError(f"--solver: unknown solver {solver!r}; choose {' or '.join(SOLVERS)}")
    key, problem = design_key(vehicle, settings, step), design_problem(vehicle, settings, step)
    cached = cache_folder("gains", f"{key}.json")
    for path in () if fresh else (*sorted(shipped("config", "gains").glob("*.json")), cached):
        stored = _stored(path, key, problem)
        if stored is not None and solver in (None, stored.solver):
            return stored

    def solve(name: str) -> Design:
        progress(f"designing a gain for {len(problem.vertices)} vertices")
        gain, h2_bound = synthesise(problem, name, lambda text: progress(f"designing: {text}"))
        return _verified(key, problem, gain, h2_bound, name)

    try:
        design = solve(solver or "structured")
    except DesignError as error:
        if solver is not None or isinstance(error, Infeasible):
            raise
        design = solve("clarabel")
    try:
        write_atomically(cached, design.to_json())
    except InputError as error:
        progress(f"the gain is not cached: {error}")
    return design


def _verified(key: str, problem: DesignProblem, gain: Array, bound: float, solver: str) -> Design:
    return Design(key, gain, bound, solver, verify(problem, gain, bound * (1 + _H2_MARGIN)))


def _stored(path: Path, key: str, problem: DesignProblem) -> Design | None:
    """Read a gain file. One that is missing, damaged, another's or refused is no gain."""
    try:
        document: dict[str, Any] = json.loads(path.read_bytes())
        if document["format_version"] != FORMAT_VERSION or document["key"] != key:
            return None
        gain = np.array(document["gain"], dtype=float)
        return _verified(key, problem, gain, float(document["h2_bound"]), str(document["solver"]))
    except (OSError, ValueError, KeyError, TypeError, DesignError):
        return None
