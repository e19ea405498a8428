"""What a flight from the ground needs of a scenario, and the turning on of it."""

from collections.abc import Collection, Mapping
from typing import Any

from tiltrotor_load.scenario.documents import Document, value_at, with_value

NEEDS: Mapping[str, Any] = {
    "delivery.enabled": True,
    "plant.ground.enabled": True,
    "sensors.accelerometer.enabled": True,
    "controller.feedforward": "planned",
    "controller.load_adaptation": True,
    "controller.airframe_adaptation": True,
}
# The least values, as `delivery` has them.
_LIMITS = {
    "safety.imu_lost.after": 1.0,
    "tolerances.limits.acceleration": 25.0,
    "tolerances.limits.swing_acceleration": 40.0,
}


def with_its_needs(document: Document, given: Collection[str]) -> Document:
    """Turn on what a mission or a delivery needs, but for the dotted keys that the user gave."""
    is_delivery = value_at(document, "delivery.enabled") is True
    if not (is_delivery or document.get("mission")):
        return document
    wanted = dict(NEEDS)
    if not (is_delivery and value_at(document, "plant.ground.enabled") is True):
        for key, least in _LIMITS.items():
            stated = value_at(document, key)
            if stated is None or (isinstance(stated, int | float) and stated < least):
                wanted[key] = least
    for key, value in wanted.items():
        if key not in given and _has_room_for(document, key):
            document = with_value(document, key, value)
    return document


def _has_room_for(document: Document, key: str) -> bool:
    """Tell whether the blocks above a key are mappings. If not, validation will say so."""
    parts = key.split(".")
    blocks = [value_at(document, ".".join(parts[:count])) for count in range(1, len(parts))]
    return all(block is None or isinstance(block, Mapping) for block in blocks)
