"""All that the terminal and the report say of a campaign, gathered from its journal."""

from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tiltrotor_load.campaign import notable, pairs, summary
from tiltrotor_load.campaign.effects import Effect, ranked_effects
from tiltrotor_load.campaign.journal import JOURNAL, Results
from tiltrotor_load.campaign.manifest import Manifest
from tiltrotor_load.campaign.release import this_release
from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.summary import Series, by_series

MAX_RANKED = 5000  # flights; of more, a random sample ranks the keys


class Overview(NamedTuple):
    """`notes` is what a reader must know before trusting the figures."""

    plan: Plan
    groups: dict[str, Series]
    effects: list[Effect]
    notes: list[str]
    listings: list[notable.Listing]

    def tables(self) -> list[list[list[str]]]:
        """Return the tables of the series, and then those of their differences."""
        return summary.tables(self.groups) + pairs.tables(pairs.comparisons(self.plan, self.groups))

    @classmethod
    def of(cls, plan: Plan, results: Results, release: str) -> "Overview":
        """Sum up the results that a release flew."""
        sampled = np.random.default_rng(0).permutation(results.done) < MAX_RANKED
        sample = list(compress(results.rows(), sampled))
        notes = []
        if results.done < len(plan):
            notes.append(f"Incomplete: {results.done} of the {len(plan)} flights have a result")
        if release != this_release():
            notes.append(f"Another release ({release}) flew these flights, as they were set then")
        groups = by_series(plan, results.rows())
        listings = notable.failures(plan, results.rows()) + notable.worst(plan, groups)
        return cls(plan, groups, ranked_effects(plan, sample), notes, listings)

    @classmethod
    def read(cls, folder: Path) -> "Overview":
        """Sum up a campaign's folder, finished or not. It needs no other file, and changes none."""
        manifest = Manifest.read(folder)
        plan = Plan(f"{manifest.name}.yaml", manifest.settings)
        with (folder / JOURNAL).open("rb") as file:
            return cls.of(plan, Results(file, plan), manifest.release)
