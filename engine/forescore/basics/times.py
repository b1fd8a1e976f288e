"""Dates and times: reading ISO 8601, and parts such as the month."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, time, timedelta

from forescore.basics.errors import InputError, show, suggest

# Arrays of times count microseconds from the epoch, and have `NO_TIME` for a blank.
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
NO_TIME = -(2**63)

_MONTH = re.compile(r"\d{4}-\d\d", re.ASCII)
# `fromisoformat` alone would read 2026-01-01+02:00 as two o'clock, and T12.5 as noon.
_ISO = re.compile(
    r"\d{4}-?(\d\d-?\d\d|W\d\d(-?\d)?)"
    r"([T ]\d\d(:?\d\d(:?\d\d([.,]\d+)?)?)?(Z|[-+]\d\d(:?\d\d)?)?)?",
    re.ASCII,
)
OFFSET = r"\d[Tt ][\d:.,]+([Zz]|[-+][\d:]+)$"  # for polars too
_ISO_OR_SPACED = re.compile(r"\d{4}-\d\d-\d\d([T ]\d.{0,30})?")
_BELOW_MICROSECONDS = re.compile(r"[.,]\d{6}(\d*[1-9])")
_END_OF_DAY = re.compile(r"(?<=[T ])24(?=(:?00(:?00([.,]0+)?)?)? ?(Z|[-+][\d:]+)?$)")


def from_iso(text: str) -> datetime:
    """`datetime.fromisoformat`, with 24:00 as the midnight that ends the day."""
    if "24" in text and _END_OF_DAY.search(text):
        return datetime.fromisoformat(_END_OF_DAY.sub("00", text, count=1)) + timedelta(days=1)
    return datetime.fromisoformat(text)


def read_iso_time(text: str) -> datetime | None:
    """In UTC. A month or a date is its start, and a time with no zone is UTC."""
    text = text.upper()
    if _MONTH.fullmatch(text):
        text += "-01"
    if not _ISO.fullmatch(text):
        return None
    try:
        instant = from_iso(text)
        if instant.tzinfo:
            return instant.astimezone(UTC)
        return datetime.combine(instant, instant.time(), UTC)  # several times as fast as `replace`
    except (ValueError, OverflowError):
        return None


def is_local_time(text: str) -> bool:
    """Whether it is a time in ISO 8601, and has no offset."""
    return read_iso_time(text) is not None and not re.search(OFFSET, text)


def match_key(label: str) -> str:
    """Equal for labels that mean the same instant. A date is its midnight; no zone is UTC.

    A month is not its first day, or a monthly forecast would meet one day's observation.
    """
    if len(label) <= len("2025-12-20") or not _ISO_OR_SPACED.fullmatch(label):
        return label
    try:
        instant = from_iso(label)
        if instant.tzinfo:
            instant = instant.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        return label
    if rest := _BELOW_MICROSECONDS.search(label):
        return instant.isoformat(timespec="microseconds") + rest[1]
    return instant.date().isoformat() if instant.time() == time() else instant.isoformat()


SEASONS = ("DJF", "MAM", "JJA", "SON")
PARTS: dict[str, Callable[[datetime], int | str]] = {
    "year": lambda when: when.year,
    "season": lambda when: SEASONS[when.month % 12 // 3],
    "month": lambda when: when.month,
    "quarter": lambda when: (when.month + 2) // 3,
    "date": lambda when: when.date().isoformat(),
    "dayofyear": lambda when: when.timetuple().tm_yday,
    "day": lambda when: when.day,
    "weekday": lambda when: when.weekday(),
    "dayofweek": lambda when: when.weekday(),
    "hour": lambda when: when.hour,
    "minute": lambda when: when.minute,
}


def require_part(part: str, field: str) -> None:
    if part not in PARTS:
        detail = f"{show(part)} is not one of a time's parts: {', '.join(PARTS)}."
        raise InputError(field, f"{detail} {suggest(part, PARTS)}".strip())
