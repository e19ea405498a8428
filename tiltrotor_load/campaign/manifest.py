"""campaign.json: which campaign a folder holds, and which release began it."""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from tiltrotor_load.campaign import release
from tiltrotor_load.campaign.runs import Plan
from tiltrotor_load.campaign.settings import CampaignSettings
from tiltrotor_load.errors import InputError
from tiltrotor_load.support.files import write_atomically

FORMAT_VERSION = 1
MANIFEST = "campaign.json"


class Manifest(NamedTuple):
    """`fingerprint` is what `Plan.check` returns. Only those of one release can be compared."""

    name: str
    release: str
    fingerprint: str
    settings: CampaignSettings

    @classmethod
    def of(cls, plan: Plan, fingerprint: str) -> "Manifest":
        """Return the manifest of a campaign that this release flies."""
        return cls(plan.path.stem, release.this_release(), fingerprint, plan.settings)

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        """Read a folder's manifest."""
        path = folder / MANIFEST
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path}: its format_version needs a newer tiltrotor_load")
            return cls(
                str(stored.get("name", folder.resolve().name)),
                str(stored.get("release", release.FIRST)),
                str(stored["fingerprint"]),
                CampaignSettings.model_validate(stored["campaign"]),
            )
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{path} is damaged; fly the campaign into another --out") from None

    def write(self, folder: Path) -> None:
        """Replace a folder's manifest."""
        stored = {
            "format_version": FORMAT_VERSION,
            "fingerprint": self.fingerprint,
            "campaign": self.settings.model_dump(mode="json"),
            "name": self.name,
            "release": self.release,
        }
        write_atomically(folder / MANIFEST, json.dumps(stored, indent=2) + "\n")

    def is_same_campaign(self, other: "Manifest") -> bool:
        """Tell whether both have the same flights. Across releases, only the settings can tell."""
        if self.release == other.release:
            return self.fingerprint == other.fingerprint
        mine, theirs = (
            each.settings.model_dump_json(exclude={"map", "success_rmse"}) for each in (self, other)
        )
        return mine == theirs

    def default_folder(self) -> Path:
        """Return the campaign's folder in runs/. Each release has its own."""
        digest = hashlib.sha256(f"{self.release}{self.fingerprint}".encode()).hexdigest()
        return Path("runs", f"campaign-{self.name}-{digest[:8]}")

    def begun_by_other_releases(self) -> dict[Path, str]:
        """Return the folders in runs/ where another release flew this campaign, and which."""
        found = {}
        for path in sorted(Path("runs").glob(f"campaign-*/{MANIFEST}")):
            try:
                other = Manifest.read(path.parent)
            except InputError:
                continue
            if other.release != self.release and self.is_same_campaign(other):
                found[path.parent] = other.release
        return found
