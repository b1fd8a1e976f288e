"""Dates and times in their many spellings, as ISO 8601."""

import re
from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from typing import NamedTuple

from forescore.basics.errors import show
from forescore.basics.messages import say
from forescore.tables.read.source import CellError

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, 9)
}
_TIME = (
    r"(?:(?:,? +|T)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
    r"\s?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_NAME = r"(?P<b>[a-z]{3,9})\.?"
_DAY = r"(?P<a>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_FORMS = [
    (kind, re.compile(form + _TIME, re.IGNORECASE))
    for kind, form in [
        ("year first", r"(?P<y>\d{4})(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)(?P<a>\d\d?)"),
        ("year first", r"(?P<y>\d{4})年(?P<b>\d\d?)月(?P<a>\d\d?)日"),
        ("year last", rf"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?{_YEAR}"),
        ("named", rf"{_WEEKDAY}{_DAY}[-/ ]?{_NAME},?[-/ ]?{_YEAR}"),
        ("named", rf"{_WEEKDAY}{_NAME}[-/ ]{_DAY},?[-/ ]{_YEAR}"),
        ("named", rf"(?P<y>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}"),
    ]
]
_ISO = re.compile(r"\d{4}-\d\d-\d\d(T(?!24)[\d:.,]+(Z|[-+][\d:]+)?)?")
_FIRST_SHORT_YEAR = 69  # as in POSIX: 69 is 1969 and 68 is 2068


class _Spelling(NamedTuple):
    kind: str
    parts: re.Match[str]


# Whether a file's dates of one pattern, such as 0.0.0000, show dmy or mdy → a date that does.
Witnesses = dict[tuple[str, str], str]


def is_respelled_date(label: str) -> bool:
    return not _ISO.fullmatch(label) and _spelling(label) is not None


def witnesses_in(labels: Collection[str]) -> Witnesses:
    """The orders that a column shows, if it holds nothing but dates."""
    witnesses: Witnesses = {}
    for label in labels:
        spelling = _spelling(label)
        if spelling is None:
            return {}
        orders = [order for order in ("dmy", "mdy") if _iso(spelling, order)]
        if not orders:
            return {}
        if len(orders) == 1:
            witnesses.setdefault((_pattern(spelling), orders[0]), label)
    return witnesses


def _pattern(spelling: _Spelling) -> str:
    """Dates that are written differently may come from different sources."""
    return spelling.parts["mark"].join(["0", "0", "0" * len(spelling.parts["y"])])


def iso_dates(
    labels: Collection[str], order: str | None, witnesses: Callable[[], Witnesses]
) -> dict[str, str]:
    """The ISO form of each of a column's labels that is a date in another spelling."""
    others = [label for label in labels if not _ISO.fullmatch(label)]
    found = {label: spelling for label in others if (spelling := _spelling(label))}
    doubtful = [label for label, spelling in found.items() if _may_be_code(spelling)]
    if doubtful and order is None:
        dashed = any(found[label].parts["mark"] == "-" for label in doubtful)
        fits = any(all(_iso(found[label], way) for label in doubtful) for way in ("dmy", "mdy"))
        if len(found) < len(others) or not fits:
            found = {label: found[label] for label in found.keys() - doubtful}
        elif dashed:
            detail = f"{show(doubtful[0])} may start with the year, the month or the day."
            fix = say(" Set `date_order` to ymd, mdy or dmy.")
            raise CellError(doubtful[0], detail + fix, "ambiguous")
    order = order or _evident_order(found, witnesses)
    dates = {}
    for label, spelling in found.items():
        if (date := _iso(spelling, order)) is not None:
            dates[label] = date
        elif spelling.kind == "year last":
            detail = f"{show(label)} is not a date in the order {order}."
            raise CellError(label, say("{} Correct it, or set `date_order`.", detail))
    return dates


def _spelling(label: str) -> _Spelling | None:
    if 6 <= len(label) <= 60:
        for kind, form in _FORMS:
            parts = form.fullmatch(label)
            if parts and (kind != "named" or parts["b"].lower() in _MONTHS):
                return _Spelling(kind, parts)
    return None


def _may_be_code(spelling: _Spelling) -> bool:
    """1.2.10 is more often a version than a date."""
    return spelling.kind == "year last" and len(spelling.parts["y"]) == 2


def _evident_order(found: dict[str, _Spelling], witnesses: Callable[[], Witnesses]) -> str:
    unsettled = None
    for label, spelling in found.items():
        day_first, month_first = _iso(spelling, "dmy"), _iso(spelling, "mdy")
        if day_first != month_first:
            if not (day_first and month_first):
                return "dmy" if day_first else "mdy"
            unsettled = unsettled or (label, f"{show(label)} may be {day_first} or {month_first}.")
    if not unsettled:
        return "dmy"
    label, detail = unsettled
    pattern = _pattern(found[label])
    shown = {order: date for (each, order), date in witnesses().items() if each == pattern}
    if len(shown) == 1:
        return next(iter(shown))
    if shown:
        detail += f" Other columns have both {show(shown['dmy'])} and {show(shown['mdy'])}."
    raise CellError(label, say("{} Set `date_order` to dmy or mdy.", detail), "ambiguous")


def _iso(spelling: _Spelling, order: str) -> str | None:
    """None if there is no such date or time."""
    kind, parts = spelling
    day, year = int(parts["a"]), int(parts["y"])
    month = _MONTHS[parts["b"].lower()] if kind == "named" else int(parts["b"])
    if kind == "year last" and order == "mdy":
        day, month = month, day
    elif kind == "year last" and order == "ymd":
        day, year = year, day
    if len(parts["y"]) == 2:
        year += 1900 if year >= _FIRST_SHORT_YEAR else 2000
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
    fraction = (parts["fraction"] or "").replace(",", ".").rstrip("0").rstrip(".")
    try:
        if (hour, minute, second, fraction) == (24, 0, 0, ""):
            instant = datetime(year, month, day) + timedelta(days=1)
        else:
            instant = datetime(year, month, day, hour, minute, second)
    except (ValueError, OverflowError):
        return None
    text = instant.isoformat() + fraction + _iso_zone(parts["zone"])
    return text.removesuffix("T00:00:00")


def _iso_zone(zone: str | None) -> str:
    if not zone:
        return ""
    if zone.isalpha() or not zone.strip("+-0:"):
        return "Z"
    return f"{zone[:3]}:{zone[3:].lstrip(':') or '00'}"
