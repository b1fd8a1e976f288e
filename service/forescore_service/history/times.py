"""Times and intervals as they are sent, and as stored: microseconds since 1970, in UTC."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from forescore.basics.errors import InputError, show
from forescore.basics.times import read_iso_time

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_NUMBER = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
# 1977 to 2286. Epoch seconds, 20260101 and 202601011200 lie below; 20260101120000 lies above.
_FIRST_MILLISECOND, _LAST_MILLISECOND = 220_924_800_000, 10**13
DAY = 86_400 * 10**6
EARLIEST = (date.min - date(1970, 1, 1)).days * DAY
END = (date.max - date(1970, 1, 1)).days * DAY + DAY
_FIRST_MONDAY = 4 * DAY

_WIDTHS = {"ms": 1000, "s": 10**6, "m": DAY // 1440, "h": DAY // 24, "d": DAY, "w": 7 * DAY}
_MONTHS = {"M": 1, "y": 12}
_INTERVAL = re.compile(r"(\d{1,15})(ms|[smhdwMy])", re.ASCII)
_WHOLE_NUMBER = re.compile(r"-?\d{1,15}", re.ASCII)
# A year, 20260131, epoch seconds or 202601311200, which as milliseconds would be decades out.
_OTHER_NUMBER = re.compile(r"[1-9]\d{3,9}|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d(\d\d)?")
# A query string turns an unescaped + into a space.
_LOST_PLUS = re.compile(r"(.+[Tt ][\d:.,]+) (\d\d(:?\d\d)?)")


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


class FixedInterval(NamedTuple):
    width: int
    anchor: int = 0

    @property
    def origin(self) -> int:
        """The start of interval 0. No time is earlier, as SQL's division rounds towards zero."""
        return EARLIEST - (EARLIEST - self.anchor) % self.width

    def start_of(self, index: int) -> int:
        return max(self.origin + index * self.width, EARLIEST)


class Months(NamedTuple):
    """Counted from January of the year 0."""

    months: int

    def start_of(self, index: int) -> int:
        year, month = divmod(max(index * self.months, 12), 12)
        return EARLIEST + (date(year, month + 1, 1) - date.min).days * DAY


Interval = FixedInterval | Months
EACH_TIME = FixedInterval(1)


def parse_interval(text: str) -> Interval:
    match = _INTERVAL.fullmatch(text)
    if not match or not int(match[1]):
        detail = "Give a whole number above 0 and ms, s, m, h, d, w, M (months) or y, such as 6h."
        raise InputError("interval", f"{show(text)} is not an interval. {detail}")
    count, unit = int(match[1]), match[2]
    if count * (_WIDTHS.get(unit) or _MONTHS[unit] * 30 * DAY) > END - EARLIEST:
        detail = "Leave it out for one mean over the whole range."
        raise InputError("interval", f"{show(text)} is longer than the calendar. {detail}")
    if unit in _MONTHS:
        return Months(count * _MONTHS[unit])
    return FixedInterval(count * _WIDTHS[unit], _FIRST_MONDAY if unit == "w" else 0)


def parse_bound(text: str, field: str) -> int:
    """Takes more numbers than a recorded time may be, such as 0, since a dashboard can zoom out."""
    if _OTHER_NUMBER.fullmatch(text):
        detail = f"A number is read as epoch milliseconds, but {text} looks like a date or seconds."
        raise InputError(field, f"{detail} Give ISO 8601, such as 2026-01-31.")
    if _WHOLE_NUMBER.fullmatch(text) and EARLIEST <= int(text) * 1000 < END:
        return int(text) * 1000
    if match := _LOST_PLUS.fullmatch(text):
        text = f"{match[1]}+{match[2]}"
    return parse_time(text, field)
