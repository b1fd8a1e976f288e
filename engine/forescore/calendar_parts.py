"""The year, season, month, weekday and hour of a time, with xarray's names and values."""

import functools
from collections.abc import Callable
from datetime import UTC, datetime, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from forescore.errors import InputError, show, suggest

SEASONS = ("DJF", "MAM", "JJA", "SON")
PARTS: dict[str, Callable[[datetime], int | str]] = {
    "year": lambda time: time.year,
    "season": lambda time: SEASONS[time.month % 12 // 3],
    "month": lambda time: time.month,
    "weekday": lambda time: time.weekday(),
    "hour": lambda time: time.hour,
}


def require_part(part: str, field: str) -> None:
    if part not in PARTS:
        detail = f"{show(part)} is not one of a time's parts: {', '.join(PARTS)}."
        raise InputError(field, f"{detail} {suggest(part, PARTS)}".strip())


def zone_named(name: str) -> tzinfo:
    if name == "UTC":
        return UTC
    zones = _zones()
    if name.lower() not in zones:
        by_city = [zone for key, zone in zones.items() if key.endswith(f"/{name.lower()}")]
        nearest = f"Did you mean {by_city[0]}?" if by_city else suggest(name, list(zones.values()))
        detail = f"{show(name)} is not an IANA time zone, such as Europe/Paris."
        raise InputError("timezone", f"{detail} {nearest}".strip())
    return ZoneInfo(zones[name.lower()])


@functools.cache
def _zones() -> dict[str, str]:
    # `localtime` is whatever the host is set to.
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}
