"""Times as they are sent, and as they are stored: microseconds since 1970, in UTC."""

import re
from datetime import UTC, datetime, timedelta

from forescore.errors import InputError, show
from forescore.iso_times import read_iso_time

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_NUMBER = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
# 1977 to 2286. Epoch seconds, 20260101 and 202601011200 lie below; 20260101120000 lies above.
_FIRST_MILLISECOND, _LAST_MILLISECOND = 220_924_800_000, 10**13


def parse_time(given: object, field: str) -> int:
    """ISO 8601 or epoch milliseconds. A date is its midnight, and a time with no zone is UTC."""
    if isinstance(given, str) and _NUMBER.fullmatch(given):
        given = float(given)
    if isinstance(given, int | float) and not isinstance(given, bool):
        if not _FIRST_MILLISECOND <= given < _LAST_MILLISECOND:
            detail = f"A number is read as epoch milliseconds, from 1977 to 2286, but {show(given)}"
            raise InputError(field, f"{detail} is not one. Give ISO 8601, such as 2026-01-31.")
        return round(given * 1000)
    instant = read_iso_time(given) if isinstance(given, str) else None
    if instant is None:
        shown = "A missing value" if given is None else show(given)
        detail = "Give ISO 8601, such as 2026-01-31T06:00:00Z, or epoch milliseconds."
        raise InputError(field, f"{shown} is not a time. {detail}")
    return (instant - _EPOCH) // _MICROSECOND


def format_time(microseconds: int) -> str:
    return (_EPOCH + microseconds * _MICROSECOND).isoformat().replace("+00:00", "Z")
