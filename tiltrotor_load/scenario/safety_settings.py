"""Settings of arming and of the failsafes."""

from tiltrotor_load.support.settings import Settings


class SafetySettings(Settings):
    """Every key has a default, so a scenario need not state any."""
