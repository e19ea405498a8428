"""Settings of the Gazebo plant."""

from typing import Literal

from pydantic import Field

from tiltrotor_load.support.settings import Settings


class GazeboSettings(Settings):
    """Which Gazebo flies, and in what world."""

    version: Literal["auto", "modern", "classic"] = Field(
        "auto", description="auto: the machine's own before a private one, modern before Classic"
    )
    world: str | None = Field(
        None, description="An SDF world of your own, relative to the file that names it"
    )
