"""Whether bubblewrap can give Gazebo namespaces of its own, and what to do if not."""

import shutil
import subprocess
from functools import cache
from pathlib import Path

from tiltrotor_load.errors import TiltrotorError

ISOLATION = ("--unshare-net", "--unshare-pid", "--die-with-parent")
APPARMOR_SWITCH = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")


@cache
def _failure(program: str) -> str | None:
    """Try bubblewrap, and return why it failed, if it did."""
    command = [program, *ISOLATION, "--dev-bind", "/", "/", "--proc", "/proc", "/bin/true"]
    try:
        result = subprocess.run(command, capture_output=True, text=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    if result.returncode == 0:
        return None
    return " ".join(result.stderr.split()) or f"status {result.returncode}"


def can_isolate(program: str = "bwrap") -> bool:
    """Tell whether bubblewrap can make namespaces here."""
    return _failure(program) is None


def isolation_fault(program: str | None = None) -> str | None:
    """Return the `advice` for this bubblewrap, or the machine's, unless it works."""
    failure = _failure(program := program or "bwrap")
    return None if failure is None else advice(failure, bubblewrap=program)


def require_isolation(program: str | None = None) -> None:
    """Raise an error that gives the remedy, unless bubblewrap works."""
    if fault := isolation_fault(program):
        raise TiltrotorError(f"a private Gazebo Classic needs bubblewrap, {fault}")


def advice(failure: str, apparmor_switch: Path = APPARMOR_SWITCH, bubblewrap: str = "bwrap") -> str:
    """Finish the sentence "it needs bubblewrap, ..." for a bubblewrap that failed so."""
    if not (program := shutil.which(bubblewrap)):
        return "which is not installed; run: sudo apt install bubblewrap"
    if apparmor_switch.exists() and apparmor_switch.read_text().strip() == "1":
        profile = f"abi <abi/4.0>, profile bwrap {program} flags=(unconfined) {{ userns, }}"
        return (
            f"to which AppArmor denies user namespaces ({failure}); to allow them, run: "
            f"echo '{profile}' | sudo tee /etc/apparmor.d/bwrap && "
            "sudo apparmor_parser -r /etc/apparmor.d/bwrap"
        )
    return (
        f"which cannot make namespaces here ({failure}); check that the sysctl "
        "user.max_user_namespaces is above 0, and that no container forbids them"
    )
