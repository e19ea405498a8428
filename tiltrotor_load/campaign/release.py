"""Tells one release of this package from another, so that their results are never mixed."""

import hashlib
from functools import cache
from pathlib import Path

from tiltrotor_load import __version__

FIRST = "0.1.0"  # the release that did not yet name itself in a campaign's folder
_PACKAGE = Path(__file__).resolve().parents[1]
_DISPLAY_ONLY = ("cli", "report")  # these packages decide no result


@cache
def this_release() -> str:
    """Return the version and a hash of the source, for two checkouts may share a version."""
    digest = hashlib.sha256()
    for path in sorted([*_PACKAGE.rglob("[!.]*.py"), *_PACKAGE.rglob("[!.]*.c")]):
        if path.relative_to(_PACKAGE).parts[0] not in _DISPLAY_ONLY:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:8]}"
