"""The package's exceptions. Each message is written for the user, on one line."""

from typing import Final


class TiltrotorError(Exception):
    """Root of every error that the package raises on purpose."""

    exit_status = 1


class InputError(TiltrotorError, ValueError):
    """A scenario, file or argument is wrong. The message names the cause and the place."""

    exit_status = 2


class DesignError(TiltrotorError):
    """No gain that passes verification was found."""


class Diverged(TiltrotorError):
    """The vehicle left the envelope in which a flight makes sense."""

    status: Final = "diverged"


class Aborted(TiltrotorError):
    """Something outside the physics ended the flight: a signal, or a part that died or stalled."""

    status: Final = "aborted"
