"""What can be checked and settled before a view starts. It needs no viser."""

import importlib.metadata
import importlib.util
import re
import socket

from tiltrotor_load.errors import InputError, TiltrotorError

HOST = "127.0.0.1"
_OLDEST_VISER = [1, 1]
_INSTALL_HINT = 'run in the checkout: pip install ".[view]", or: make fly ARGS=--view'


def require_viser() -> str:
    """Refuse to start without the extra `view`. Return viser's version."""
    if importlib.util.find_spec("viser") is None:
        raise TiltrotorError(f"--view needs viser, from the extra `view`; {_INSTALL_HINT}")
    version = importlib.metadata.version("viser")
    if [int(part) for part in re.findall(r"\d+", version)] < _OLDEST_VISER:
        raise TiltrotorError(f"--view needs a newer viser than {version}; {_INSTALL_HINT}")
    return version


def free_port(wanted: int) -> int:
    """Return `wanted` if nothing listens on it, or any free port for 0."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)  # as the server does
        try:
            probe.bind((HOST, wanted))
        except (OSError, OverflowError) as error:
            cause = getattr(error, "strerror", "a port is from 0 to 65535")
            raise InputError(f"--view-port {wanted}: {cause}") from None
        return int(probe.getsockname()[1])


def url(port: int) -> str:
    """Return the page's address."""
    return f"http://{HOST}:{port}"
