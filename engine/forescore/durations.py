"""Reads lengths of time, as people, ISO 8601 and pandas write them."""

import re
from datetime import timedelta

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_SPELLINGS = {
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "d day days",
    "weeks": "w wk wks week weeks",
    "months": "month months",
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
