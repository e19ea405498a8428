"""Chooses an archive that has Debian 11, before anything large is downloaded from it."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from tiltrotor_load.errors import InputError, TiltrotorError

SUITE = "bullseye"
_APT_HELPER = "/usr/lib/apt/apt-helper"  # it fetches as apt does: same schemes, proxies and logins
_TIME_LIMIT = 30.0  # s
_REMEDY = "give --mirror URL of a Debian archive that has it; old releases move to Debian's archive"


def candidate_mirrors(apt_folder: Path = Path("/etc/apt")) -> list[str]:
    """Return the apt sources that may be Debian's, and then mmdebstrap's own default.

    The default is passed to mmdebstrap like any other, because left to itself it also asks for
    Debian 11's security suite, which may be gone.
    """
    found: list[str] = []
    sources = [apt_folder / "sources.list", *sorted(apt_folder.glob("sources.list.d/*"))]
    for source in sources:
        if source.is_file() and source.suffix in (".list", ".sources"):
            entry = r"(?m)^[ \t]*(?:deb\s+(?:\[.*?\]\s*)?|URIs:\s*)(\S+/debian)/?(?:\s|$)"
            found += re.findall(entry, source.read_text(errors="replace"))
    if script := shutil.which("mmdebstrap"):
        quoted = r"""['"<](https?://[\w.-]+/debian)['">]"""
        found += re.findall(quoted, Path(script).read_text(errors="replace"))[:1]
    return list(dict.fromkeys(found))


def checked_mirror(mirror: str) -> str:
    """Return the user's mirror, or refuse it."""
    if not re.fullmatch(r"[a-z+]+:/\S+", mirror):
        raise InputError(f"--mirror: {mirror!r} is not the URL of a Debian archive")
    return first_with_suite([mirror])


def first_with_suite(mirrors: Sequence[str]) -> str:
    """Return the first mirror that has Debian's own release of `SUITE`."""
    faults = []
    for mirror in mirrors:
        fault = _fault(mirror, "InRelease")
        if fault is None or _fault(mirror, "Release") is None:  # in the order that apt asks
            return mirror
        faults.append(f"{mirror}: {fault}")
    causes = re.sub(r"//[^/@\s]+@", "//", "; ".join(faults))  # without any password
    raise TiltrotorError(f"Debian 11 was not found ({causes or 'no apt source'}); {_REMEDY}")


def _fault(mirror: str, name: str) -> str | None:
    """Fetch the suite's small index of that name, and say what is wrong, if anything."""
    address = f"{mirror.rstrip('/')}/dists/{SUITE}/{name}"
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder, name)
        command = [_APT_HELPER, "download-file", address, str(release)]
        try:
            fetched = subprocess.run(command, capture_output=True, text=True, timeout=_TIME_LIMIT)
        except subprocess.TimeoutExpired:
            return f"no answer in {_TIME_LIMIT:g} s"
        except OSError as error:
            return f"cannot run {_APT_HELPER}: {error.strerror}"
        if fetched.returncode:
            cause = re.search(r"Failed to fetch \S+\s+(.*)", fetched.stderr)
            return f"no dists/{SUITE}/{name}: {cause[1].strip() if cause else 'apt failed'}"
        lines = release.read_text(errors="replace").splitlines()
    if "Origin: Debian" not in lines or f"Codename: {SUITE}" not in lines:
        return f"its {SUITE} is not Debian's"
    return None
