"""Time zones: their names, and the way between a zone's clock and UTC.

Times are microseconds from 1970. A *local* time counts them as if its clock were UTC's.
"""

import functools
import re
from collections.abc import Callable, Collection
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import DAY, MICROSECOND, SECOND
from forescore.basics.errors import InputError, show, suggest
from forescore.basics.times import EPOCH, NO_TIME

_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d\d?)(?::?([0-5]\d))?")
_LONGEST_OFFSET = timedelta(hours=15)
# Hours east of UTC. IST and others that mean several zones are left out.
_ABBREVIATIONS = {
    **{"z": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    **{"eet": 2, "eest": 3, "jst": 9, "kst": 9, "awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10},
    **{"aedt": 11, "nzst": 12, "nzdt": 13, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6},
    **{"pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10},
}
_AMERICAN = {"cst": -6, "ast": -4, "adt": -3}  # elsewhere these are China's and Arabia's
# Alone, these name a zone with its summer time. Beside that, they are the winter's offset.
_WITH_SUMMER = {"cet": "cest", "eet": "eest", "wet": "west"}
_QUARTER_HOUR = 900 * SECOND  # clocks change on one
_FIRST, _LAST = (
    (datetime(year, month, 15, tzinfo=UTC) - EPOCH) // MICROSECOND
    for year, month in ((1, 1), (9999, 12))
)


def read_zone(name: str) -> tzinfo | None:
    """An IANA name, or an offset such as +01:00 or UTC-5."""
    name = name.strip().lower().replace("−", "-")
    if name == "utc":
        return UTC
    if found := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        sign = -1 if found[1] == "-" else 1
        return timezone(sign * offset) if offset < _LONGEST_OFFSET else None
    return ZoneInfo(_zones()[name]) if name in _zones() else None


def zone_named(name: str, field: str = "timezone") -> tzinfo:
    if (zone := read_zone(name)) is None:
        zones = _zones()
        by_city = [zone for key, zone in zones.items() if key.endswith(f"/{name.lower()}")]
        nearest = f"Did you mean {by_city[0]}?" if by_city else suggest(name, list(zones.values()))
        detail = f"{show(name)} is not an IANA time zone, such as Europe/Paris, or an offset."
        raise InputError(field, f"{detail} {nearest}".strip(), code="unknown_name")
    return zone


def zone_in_file(
    name: str, others: Collection[str] = (), is_american: bool = False
) -> tzinfo | None:
    """Files also abbreviate. `others` are all the zones that this one names."""
    name, others = name.strip().lower(), {each.strip().lower() for each in others}
    winter, _, summer = name.partition("/")
    if winter in _WITH_SUMMER and summer in ("", _WITH_SUMMER[winter]):
        is_fixed = not summer and _WITH_SUMMER[winter] in others
        return timezone(timedelta(hours=_ABBREVIATIONS[name])) if is_fixed else read_zone(winter)
    is_american |= not others.isdisjoint({"cdt", "edt", "mdt", "pdt", "adt"})
    hours = _ABBREVIATIONS.get(name, _AMERICAN.get(name) if is_american else None)
    return read_zone(name) if hours is None else timezone(timedelta(hours=hours))


@functools.cache
def _zones() -> dict[str, str]:
    # `localtime` is whatever the host is set to.
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}


def to_local(times: Indices, zone: tzinfo | None) -> Indices:
    return times + _offsets(times, zone, lambda time: time.astimezone(zone))


def from_local(local: Indices, zone: tzinfo | None, *, later: bool = False) -> Indices:
    """Where clocks go back, a time is the first of its two, or else the `later`."""
    return local - _offsets(local, zone, lambda time: time.replace(tzinfo=zone, fold=later))


def are_repeated(local: Indices, zone: tzinfo) -> Mask:
    """Which times the zone's clocks show twice."""
    return from_local(local, zone, later=True) > from_local(local, zone)


def are_skipped(local: Indices, zone: tzinfo) -> Mask:
    """Which times the zone's clocks never show."""
    return from_local(local, zone, later=True) < from_local(local, zone)


def is_repeated_somewhere(local: int) -> bool:
    zones = map(ZoneInfo, _zones().values())
    return any(are_repeated(np.array([local]), zone)[0] for zone in zones)


def are_midnights(times: Indices, zone: tzinfo | None) -> Mask:
    return np.asarray(to_local(times, zone) % DAY == 0)


def _offsets(
    times: Indices, zone: tzinfo | None, placed: Callable[[datetime], datetime]
) -> Indices:
    if zone is None or zone is UTC:
        return np.zeros(np.shape(times), np.int64)
    is_blank = times == NO_TIME
    if is_blank.all():
        return np.zeros(np.shape(times), np.int64)

    def offsets_at(moments: Indices) -> Indices:
        zoned = (placed(EPOCH + each * MICROSECOND) for each in moments.tolist())
        return np.array([(each.utcoffset() or timedelta()) // MICROSECOND for each in zoned], int)

    # The zone is asked once for each day, and about single times only on days of a change.
    times = np.clip(np.where(is_blank, times.max(), times), _FIRST, _LAST)
    first_day = times.min() // DAY
    days = times // DAY - first_day
    used = np.flatnonzero(np.bincount(days.ravel()))
    at_start, at_end = np.zeros((2, used[-1] + 1), np.int64)
    at_start[used], at_end[used] = (offsets_at((first_day + used + each) * DAY) for each in (0, 1))
    offsets, is_changing = at_start[days], (at_start != at_end)[days]
    quarters, places = np.unique(times[is_changing] // _QUARTER_HOUR, return_inverse=True)
    offsets[is_changing] = offsets_at(quarters * _QUARTER_HOUR)[places]
    return np.where(is_blank, 0, offsets)
