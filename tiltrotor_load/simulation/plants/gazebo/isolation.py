"""Whether bubblewrap can give Gazebo namespaces of its own, and what to do if not."""

import shutil
import subprocess
from functools import cache
from pathlib import Path

from tiltrotor_load.errors import TiltrotorError

ISOLATION = ("--unshare-net", "--unshare-pid", "--die-with-parent")
APPARMOR_SWITCH = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")


@cache
def _failure() -> str | None:
    """Try bubblewrap, and return why it failed, if it did."""
    command = ["bwrap", *ISOLATION, "--dev-bind", "/", "/", "--proc", "/proc", "true"]
    try:
        result = subprocess.run(command, capture_output=True, text=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    if result.returncode == 0:
        return None
    return " ".join(result.stderr.split()) or f"status {result.returncode}"


def can_isolate() -> bool:
    """Tell whether bubblewrap can make namespaces here."""
    return _failure() is None


def require_isolation() -> None:
    """Raise an error that gives the remedy, unless bubblewrap works."""
    if (failure := _failure()) is not None:
        raise TiltrotorError(f"the private Gazebo needs bubblewrap, {advice(failure)}")


def advice(failure: str, apparmor_switch: Path = APPARMOR_SWITCH) -> str:
    """Finish the sentence "it needs bubblewrap, ..." for a bubblewrap that failed so."""
    if not (program := shutil.which("bwrap")):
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
