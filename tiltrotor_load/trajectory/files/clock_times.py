"""Reads times of day and dates, as tables and tracks write them."""

import re
from datetime import datetime, timezone
from decimal import Decimal

ADVICE = "write seconds, hh:mm:ss or an ISO 8601 date and time"


def seconds_of(text: str) -> Decimal | None:
    """Return [YYYY-MM-DD ]hh:mm:ss[.fff][zone] as seconds since 1970, or None if it is not that."""
    found = re.fullmatch(r"(\d{4}[-/]\d\d[-/]\d\d[T /])?(\d?\d:\d\d:\d\d)([.,]\d+)?(.*)", text)
    if found is None:
        return None
    day, clock, fraction, zone = found.groups("")
    day = day.replace("/", "-")[:10] or "2000-01-01"
    try:
        moment = datetime.fromisoformat(
            f"{day}T{clock.zfill(8)}{zone.strip().replace('Z', '+00:00')}"
        )
        whole = moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
    except (ValueError, OverflowError):
        return None
    return Decimal(whole) + Decimal("0" + fraction.replace(",", "."))
