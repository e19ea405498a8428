"""Reads the launch files' argument `remap`."""

import re

from tiltrotor_load.errors import InputError
from tiltrotor_load.ros import topics
from tiltrotor_load.support.text import did_you_mean, shown

_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_SERVICES = (
    *(topics.ARM, topics.DISARM, topics.CANCEL, topics.FINISH, topics.HOOKED_ON),
    *(topics.PAUSE, topics.RESUME, topics.RETURN, topics.LAND, "plant/pause", "plant/resume"),
)


def parse_remappings(text: str) -> dict[str, str]:
    """Return new names by old, from NAME:=NEW pairs. A sensor's key stands for its topic.

    Raises:
        InputError: A pair is malformed, or names nothing that the nodes have, or does so twice.

    Examples:
        >>> parse_remappings("imu:=/mavros/imu/data tf:=/tf")
        {'sensors/imu': '/mavros/imu/data', 'tf': '/tf'}
    """
    own = [each.name for each in vars(topics).values() if isinstance(each, topics.Topic)]
    known = {name: name for name in (*own, *_SERVICES)}
    for sensor, topic in topics.SENSORS.items():
        known[sensor] = known[topic.name] = topic.name
    remappings: dict[str, str] = {}
    for pair in text.replace(",", " ").split():
        given, equals, new = pair.replace(":=", "=").partition("=")
        if not equals or not _NAME.fullmatch(new):
            raise InputError(
                f"remap: {shown(pair, 80)}: expected NAME:=TOPIC, such as imu:=/mavros/imu/data"
            )
        if (name := known.get(given.lstrip("/"))) is None:
            hint = did_you_mean(given, known) or "; the nodes' own name comes first"
            raise InputError(f"remap: no node has a topic or a service {shown(given, 80)}{hint}")
        if name in remappings:
            raise InputError(f"remap: {name} is given twice")
        remappings[name] = new
    return remappings
