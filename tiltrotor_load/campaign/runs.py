"""The runs of a campaign. Each follows from its number alone, so none need be kept."""

import hashlib
import json
import math
import shlex
import zlib
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tiltrotor_load.autopilot import parts
from tiltrotor_load.autopilot.plan import plan_of
from tiltrotor_load.campaign.faults import drawn_faults
from tiltrotor_load.campaign.settings import CampaignSettings
from tiltrotor_load.campaign.sites import drawn_site
from tiltrotor_load.errors import InputError, TiltrotorError
from tiltrotor_load.scenario import Scenario
from tiltrotor_load.scenario.documents import read_document, with_value
from tiltrotor_load.scenario.loading import (
    SHIPPED,
    anchored_change,
    as_document,
    changed,
    load_scenario,
    named_files,
)
from tiltrotor_load.scenario.validation import validated
from tiltrotor_load.support.files import shipped
from tiltrotor_load.support.text import suggested_file


class Run(NamedTuple):
    """One flight of a campaign."""

    number: int
    name: str  # of its scenario, as the campaign gives it
    source: str  # the same, as `fly` needs it
    swept: dict[str, Any]  # its values of the keys of grid and random
    changes: dict[str, Any]  # all that differs from the scenario

    def assignments(self) -> list[str]:
        """Return the changes as KEY=VALUE."""
        return [f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in self.changes.items()]

    def command(self) -> str:
        """Return the shell command that flies it alone."""
        options = [word for assignment in self.assignments() for word in ("--set", assignment)]
        return shlex.join(["tiltrotor-load", "fly", self.source, *options])


def _campaign_file(name: str) -> Path:
    named = {path.stem: path for path in sorted(shipped("config", "campaigns").glob("*.yaml"))}
    if name in named and not Path(name).is_file():
        return named[name]
    if not Path(name).exists():
        hint = suggested_file(name, Path(), named)
        raise InputError(
            f"{name}: No such file; the shipped campaigns are {', '.join(named)}{hint}"
        )
    return Path(name)


class Plan:
    """A campaign file, or the name of a shipped one. Seeds vary fastest.

    With `settings`, such as a folder has stored, no file is read until a scenario is asked for.
    """

    def __init__(self, file: str, settings: CampaignSettings | None = None) -> None:
        self.path = Path(file) if settings else _campaign_file(file)
        if settings is None:
            document, lines = read_document(self.path)
            places = {key: f"{self.path}: line {line}" for key, line in lines.items()}
            settings = validated(CampaignSettings, document, places)
        self.settings = settings
        self._sources = {
            name: name if name in SHIPPED else str((self.path.parent / name).absolute())
            for name in self.settings.scenario
        }
        self.swept_keys = [*self.settings.grid, *self.settings.random]

    @cached_property
    def _bases(self) -> dict[str, Scenario]:
        return {name: load_scenario(source) for name, source in self._sources.items()}

    def __len__(self) -> int:
        return math.prod(self.settings.shape)

    def __getitem__(self, number: int) -> Run:
        settings = self.settings
        scenario, *point, draw, seed = map(int, np.unravel_index(number, settings.shape))
        swept = {
            key: values[i] for (key, values), i in zip(settings.grid.items(), point, strict=True)
        }
        for key, distribution in settings.random.items():
            random = np.random.default_rng([settings.draw_seed, draw, zlib.crc32(key.encode())])
            swept[key] = distribution.draw(random)
        changes = {
            key: anchored_change(key, value, self.path.parent)
            for key, value in {**settings.set, **swept, "seed": settings.seeds[seed]}.items()
        }
        name = settings.scenario[scenario]
        if settings.sites:  # what the campaign itself sets has the last word
            drawn = drawn_site(settings.seeds[seed])
            changes = {key: drawn[key] for key in drawn if key not in changes} | changes
        if settings.faults:
            changes |= drawn_faults(self._bases[name], settings.seeds[seed], settings.faults)
        return Run(number, name, self._sources[name], swept, changes)

    def scenario(self, number: int) -> Scenario:
        """Return a run's scenario."""
        run = self[number]
        return changed(self._bases[run.name], run.changes)

    def check(self) -> str:
        """Refuse a campaign with a bad run. Return a hash of all that decides its results."""
        digest, seeds = hashlib.sha256(repr(self.settings.seeds).encode()), len(self.settings.seeds)
        digest.update(repr([self.settings.scenario, self.swept_keys]).encode())
        digest.update(b"faults" * self.settings.faults + b"sites" * self.settings.sites)
        tried, _ = set(), self._bases  # what is wrong with a scenario's file is no one run's fault
        for number in range(0, len(self), seeds):
            try:
                scenario = self.scenario(number)
                document = as_document(scenario)
                files = named_files(document)
                # Building the parts takes a while, so it is done once for each kind of them.
                kinds = scenario.estimator.kind, scenario.estimator.model, scenario.controller.kind
                if (
                    kind := (*kinds, scenario.trajectory.file, scenario.trajectory.shape)
                ) not in tried:
                    tried.add(kind)
                    _build_parts(scenario)
                    for path, _ in files.values():
                        digest.update(path.read_bytes())
            except InputError as error:
                raise InputError(f"{self.path}: run {number}: {error}") from None
            for key, (path, rest) in files.items():  # a campaign may be moved, and resumed
                document = with_value(document, key, path.name + rest)
            digest.update(json.dumps(document, sort_keys=True).encode())
        return digest.hexdigest()


def _build_parts(scenario: Scenario) -> None:
    """Refuse a scenario whose trajectory, estimator or own controller cannot be built."""
    try:
        parts.build_estimator(scenario, plan_of(scenario).route)
        if not parts.needs_gain(scenario):
            parts.build_controller(scenario)
    except TiltrotorError:
        raise
    except Exception:  # not known to be bad input: the flight meets it again, and gets a failed row
        return
