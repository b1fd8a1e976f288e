"""Times that are written as one number: 2018013112, or the seconds since 1970."""

import re
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from forescore.basics.times import EPOCH

_NUMBER = re.compile(r"-?\d{1,19}(\.\d{0,18})?([eE]\+?\d\d?)?", re.ASCII)
_CALENDAR = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?(?:\.0*)?", re.ASCII)
_SAYS_UNIX = re.compile("unix|epoch|posix", re.IGNORECASE)
# From 1980 to 2100. The span is under a thousandfold, so a count's size tells its units.
_FIRST_SECOND, _LAST_SECOND = 315_532_800, 4_102_444_800
_IN_A_SECOND = (1, 10**3, 10**6, 10**9)


def read_digit_times(texts: Collection[str], column: str) -> dict[str, datetime]:
    """The times of a column that is known to hold times, if it writes them as numbers.

    The whole column has one spelling, and a text that does not fit it is left out. Digits of the
    calendar have no zone, and counts from 1970 are in UTC.
    """
    numbers = list(filter(_NUMBER.fullmatch, texts))
    says_unix = bool(_SAYS_UNIX.search(column))
    dates = {text: date for text in numbers if (date := _by_calendar(text))}
    # 2018013112 is also a second of 2033, but few of a column's seconds spell a date.
    if 2 * len(dates) > len(texts) and not says_unix:
        return dates
    counts = {text: Decimal(text) for text in numbers}
    for units in _IN_A_SECOND:
        first, last = _FIRST_SECOND * units, _LAST_SECOND * units
        if 2 * sum(first <= count < last for count in counts.values()) > len(texts):
            break
    else:
        if not says_unix:
            return {}
        units, last = 1, _LAST_SECOND
    return {
        text: EPOCH + timedelta(microseconds=int(count * 10**6 / units))
        for text, count in counts.items()
        if abs(count) < last and (count > 0 or says_unix)
    }


def _by_calendar(text: str) -> datetime | None:
    if not (parts := _CALENDAR.fullmatch(f"{Decimal(text):f}")):
        return None
    year, month, day, hour, minute, second = (int(each or 0) for each in parts.groups())
    try:
        if (hour, minute, second) == (24, 0, 0):
            return datetime(year, month, day) + timedelta(days=1)
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def taken_as_utc(time: datetime) -> datetime:
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def as_iso(time: datetime) -> str:
    """As a file's other dates are read: a midnight with no zone is its date."""
    return time.isoformat().replace("+00:00", "Z").removesuffix("T00:00:00")
