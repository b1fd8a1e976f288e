"""Reads lengths of time as people, ISO 8601 and pandas write them, and spells them one way."""

import re
from datetime import timedelta
from typing import NamedTuple

import numpy as np

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_SPELLINGS = {
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d day days",
    "weeks": "w wk wks week weeks",
    "months": "mo month months",
    "years": "yr year years",
}
# A bare "m" may be minutes or months, so it is no unit.
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

_NUMBER = r"\d{1,12}(?:\.\d{1,9})?"
_ISO = re.compile(
    rf"p(?=.)(?:(?P<weeks>{_NUMBER})w)?(?:(?P<days>{_NUMBER})d)?"
    rf"(?:t(?=.)(?:(?P<hours>{_NUMBER})h)?(?:(?P<minutes>{_NUMBER})m)?(?:(?P<seconds>{_NUMBER})s)?)?"
)
_CLOCK = re.compile(
    rf"(?:(?P<days>-?\d{{1,9}}) days?,? \+?)?"
    rf"(?P<hours>\d{{1,9}}):(?P<minutes>\d\d):(?P<seconds>{_NUMBER})"
)
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?([a-z]+)")

_IN_MONTHS = re.compile(r"p(\d{1,4})([my])|(\d{1,4}) ?(mo|months?|y|yr|years?)")
_IN_DAYS = re.compile(r"p\d+[dw]|\d+ ?(d|days?|w|wks?|weeks?)")

# In microseconds, as times are counted.
SECOND = 10**6
HOUR = SECONDS["hours"] * SECOND
DAY = SECONDS["days"] * SECOND
MICROSECOND = timedelta(microseconds=1)

_SECOND = 10**18  # in attoseconds, NumPy's finest unit
_ATTOSECONDS = {
    "W": SECONDS["weeks"] * _SECOND,
    "D": SECONDS["days"] * _SECOND,
    "h": SECONDS["hours"] * _SECOND,
    "m": SECONDS["minutes"] * _SECOND,
    "s": _SECOND,
    "ms": 10**15,
    "us": 10**12,
    "ns": 10**9,
    "ps": 10**6,
    "fs": 10**3,
    "as": 1,
}
_MONTHS = {"Y": 12, "M": 1}
_MEAN_MONTH = 2_629_746 * _SECOND  # of the Gregorian calendar


class Length(NamedTuple):
    """A duration without its unit. Lengths sort from short to long, with months at their mean."""

    attoseconds: int
    text: str  # ISO 8601, as a table's duration column is spelt


class Span(NamedTuple):
    """How long a period is. Only one field is set, and none for an instant.

    Months and days follow the calendar, so a day may have 23 hours, while `24h` never does.
    """

    months: int = 0
    days: int = 0
    microseconds: int = 0

    @property
    def is_instant(self) -> bool:
        return not any(self)

    @property
    def is_on_calendar(self) -> bool:
        return bool(self.months or self.days)

    @property
    def usual_length(self) -> int:
        """In microseconds, with a month at its mean."""
        return self.months * _MEAN_MONTH // _ATTOSECONDS["us"] + self.days * DAY + self.microseconds

    def __str__(self) -> str:
        if self.is_on_calendar:
            return f"{self.months}mo" if self.months else f"{self.days}d"
        for unit, size in ("h", HOUR), ("min", 60 * SECOND):
            if self.microseconds and self.microseconds % size == 0:
                return f"{self.microseconds // size}{unit}"
        seconds = np.format_float_positional(self.microseconds / SECOND, trim="-")
        return f"{seconds}s" if self.microseconds else "instant"


INSTANT = Span()
LONGEST_SPAN = 36_525 * DAY


def read_span(text: str) -> Span | None:
    """`instant`, or a duration of up to a century such as `15min`, `1d`, `P1D` or `1mo`."""
    text = text.strip().lower()
    if text == "instant":
        return INSTANT
    if found := _IN_MONTHS.fullmatch(text):
        count, unit = found[1] or found[3], found[2] or found[4]
        span = Span(months=int(count) * (12 if unit.startswith("y") else 1))
    elif (length := read_duration(text)) is None:
        return None
    elif _IN_DAYS.fullmatch(text):
        span = Span(days=length.days)
    else:
        span = Span(microseconds=length // MICROSECOND)
    return span if 0 < span.usual_length <= LONGEST_SPAN else None


def read_duration(text: str) -> timedelta | None:
    """`12h`, `14 days`, `PT12H` or `1 days 12:00:00`. Months and years have no fixed length."""
    text, sign = text.strip().lower(), 1
    found = _CLOCK.fullmatch(text)  # there, a minus belongs to the days alone
    if not found and text.startswith(("-", "+")):
        text, sign = text[1:], -1 if text[0] == "-" else 1
    if found := found or _CLOCK.fullmatch(text) or _ISO.fullmatch(text):
        parts = {unit: float(count) for unit, count in found.groupdict().items() if count}
    elif (found := _WITH_UNIT.fullmatch(text)) and UNITS.get(found[2]) in SECONDS:
        parts = {UNITS[found[2]]: float(found[1])}
    else:
        return None
    try:
        return sign * timedelta(**parts)
    except OverflowError:
        return None


def length_of(duration: timedelta | np.timedelta64) -> Length:
    """Exact, in Python's integers. Raises ValueError for a timedelta64 that has no unit."""
    if hasattr(duration, "to_timedelta64"):  # pandas' subclass also holds nanoseconds
        duration = duration.to_timedelta64()
    if isinstance(duration, timedelta):
        return _fixed_length(duration // timedelta(microseconds=1) * _ATTOSECONDS["us"])
    unit, step = np.datetime_data(duration.dtype)
    count = step * int(duration.astype(np.int64))
    if unit in _MONTHS:
        return _calendar_length(count * _MONTHS[unit])
    if unit not in _ATTOSECONDS:
        raise ValueError("The duration has no unit.")
    return _fixed_length(count * _ATTOSECONDS[unit])


def _fixed_length(attoseconds: int) -> Length:
    if not attoseconds:
        return Length(0, "PT0S")
    days, rest = divmod(abs(attoseconds), _ATTOSECONDS["D"])
    hours, rest = divmod(rest, _ATTOSECONDS["h"])
    minutes, rest = divmod(rest, _ATTOSECONDS["m"])
    clock = _counted(hours, "H") + _counted(minutes, "M")
    if rest:
        seconds, fraction = divmod(rest, _SECOND)
        clock += f"{seconds}.{fraction:018}".rstrip("0").removesuffix(".") + "S"
    start = "-P" if attoseconds < 0 else "P"
    return Length(attoseconds, start + _counted(days, "D") + (f"T{clock}" if clock else ""))


def _calendar_length(months: int) -> Length:
    if not months:
        return _fixed_length(0)
    years, rest = divmod(abs(months), 12)
    start = "-P" if months < 0 else "P"
    return Length(months * _MEAN_MONTH, start + _counted(years, "Y") + _counted(rest, "M"))


def _counted(count: int, letter: str) -> str:
    return f"{count}{letter}" if count else ""
