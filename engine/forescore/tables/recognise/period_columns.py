"""Finds the columns that say which period a row covers: its start and end, length or stamp."""

import contextlib
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices
from forescore.basics.durations import UNITS, Span, read_span
from forescore.basics.errors import InputError
from forescore.basics.times import NO_TIME, read_iso_time
from forescore.cases.periods import Periods, common_span
from forescore.cases.table import Role
from forescore.cases.time_labels import microseconds, no_time, offsets_in, valid_times
from forescore.options.declarations import Stamp
from forescore.tables.read.dates import iso_dates
from forescore.tables.read.source import CellError
from forescore.tables.read.stack import Stack

_EDGES: Mapping[Stamp, set[str]] = {
    "start": {"start", "starts", "starting", "begin", "beginning", "beg", "from"},
    "end": {"end", "ends", "ending", "to", "until"},
}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")
# Beside one of these, a start is surely a period's. A bare `start_date` may be a run's or a site's.
_OF_PERIODS = {
    *("period", "interval", "valid", "delivery", "window", "target", "accumulation", "datetime"),
    *("hour", "day", "week", "month", "settlement"),
}
_OF_TIMES = {"time", "date", "timestamp", "dt", "of", "utc", "gmt", "local", "at"}
_LENGTH = re.compile(
    r"(?:time_?scale|duration|resolution|(?:accumulation|averaging)(?:_period)?"
    r"|(?:period|interval)(?:_length)?)(?:_\(?([a-z]+)\)?)?"
)
LENGTH_NAMES = ("time_scale", "timescale", "interval_length")
STAMP_NAMES = ("stamp", "interval_label", "time_label", "period_label", "timestamp_label")
STAMPS: Mapping[str, Stamp | None] = {
    **dict.fromkeys(("start", "begin", "beginning", "starting", "left"), "start"),
    **dict.fromkeys(("end", "ending", "right"), "end"),
    **dict.fromkeys(("instant", "instantaneous")),
}
_RANGE = re.compile(r"[\[(]?(\d.{7,40}?)(?: [-–] | to |--|, |/(?=P|\d{4}-))(.{2,40}?)[\])]?")
_NOTE = re.compile(r" ?\([A-Z/]+\)")
_VALID = "valid_time"
_RANGE_END = "(end of the range)"
_GLANCE = 1000  # rows
_DATED = (Role.TIME, Role.VALID)
_MAY_DESCRIBE = (*_DATED, Role.TEXT, Role.NUMBER, Role.KEY)


class PeriodColumns(NamedTuple):
    start: str | None = None
    end: str | None = None
    length: str | None = None
    stamp: str | None = None
    range: str | None = None  # from which the start and the end are derived
    # Whether the valid time is one of the two ends only because some column has to be.
    is_valid_arbitrary: bool = False

    @property
    def names(self) -> set[str]:
        return {name for name in self if isinstance(name, str)}


def edge_of(stack: Stack, column: str) -> tuple[Stamp | None, bool]:
    """Which end of a period a column's name speaks of, and whether it surely means a period."""
    words = {word.lower() for word in _WORD.findall(stack.header(column))}
    for edge, own in _EDGES.items():
        if words & own and words <= own | _OF_PERIODS | _OF_TIMES:
            return edge, bool(words & _OF_PERIODS)
    return None, False


def span_in(text: str, column: str) -> Span | None:
    """A plain number has the units of a name such as `duration_hours`."""
    name = _LENGTH.fullmatch(column)
    if column == "period" and ":" in text:  # a time of day
        return None
    units = name[1] if name and name[1] in UNITS else ""
    return read_span(text) or read_span(f"{text} {units}".strip())


def find_period_columns(
    stack: Stack, roles: dict[str, Role], date_order: str | None
) -> PeriodColumns:
    """It adds to `roles`: without another valid time, a period's start or end is that."""
    rows = np.arange(min(stack.height, _GLANCE))
    free = [name for name, role in roles.items() if role in _MAY_DESCRIBE]

    def all_are(name: str, fits: Callable[[str], object]) -> bool:
        if stack.content(name) not in ("text", "numbers"):
            return False
        texts = stack.labels(name, rows).distinct()
        return len(texts) > 0 and all(map(fits, texts))

    lengths = (name for name in free if _LENGTH.fullmatch(name))
    length = next((name for name in lengths if all_are(name, partial(span_in, column=name))), None)
    stamps = (name for name in free if name in STAMP_NAMES)
    stamp = next((name for name in stamps if all_are(name, lambda x: x.lower() in STAMPS)), None)
    roles |= dict.fromkeys(filter(None, (length, stamp)), Role.KEY)
    found = _range(stack, roles, free, date_order) or _bounds(stack, roles, rows)
    return found._replace(length=length, stamp=stamp)


def _bounds(stack: Stack, roles: dict[str, Role], rows: Indices) -> PeriodColumns:
    valid = next((name for name, role in roles.items() if role == Role.VALID), None)
    named: dict[Stamp, str] = {}
    is_sure = False
    for name in sorted(roles, key=lambda name: (name != valid, "utc" not in name)):
        edge, is_of_period = edge_of(stack, name) if roles[name] in _DATED else (None, False)
        if edge and edge not in named and stack.content(name) == "dates":
            named[edge], is_sure = name, is_sure or is_of_period
    has_lead = {Role.ISSUED, Role.LEAD} <= set(roles.values())
    if len(named) == 1 and valid is None and is_sure and not has_lead:
        roles[next(iter(named.values()))] = Role.VALID
    start, end = named.get("start", valid), named.get("end", valid)
    if start is None or end is None or start == end:
        return PeriodColumns()
    try:
        starts, ends, times = (
            microseconds(stack.labels(name, rows), partial(no_time, name, field=stack.field))
            for name in (start, end, valid or end)
        )
    except InputError:
        return PeriodColumns()
    is_known = (starts != NO_TIME) & (ends != NO_TIME)
    periods, times = Periods(starts, ends).take(is_known), times[is_known]
    is_an_end = any(np.array_equal(times, each) for each in periods)
    is_issued = stack.field == "forecasts" and Role.ISSUED not in roles.values()
    if not (len(times) and is_an_end and (periods.lengths >= 0).all()):
        return PeriodColumns()
    if len(named) == 1 and not (periods.lengths > 0).all():
        return PeriodColumns()
    if not is_sure:
        # A run's start, or the day that a site opened, stays put while the times move on.
        moves = 2 * min(len(np.unique(each)) for each in periods) >= len(np.unique(times))
        if not moves or (is_issued and (len(named) == 1 or not common_span(periods, None))):
            return PeriodColumns()
    if valid is None and not has_lead:
        roles[end] = Role.VALID
    return PeriodColumns(start, end, is_valid_arbitrary=valid is None)


def _range(
    stack: Stack, roles: dict[str, Role], free: list[str], date_order: str | None
) -> PeriodColumns | None:
    """A column such as `2026-01-01T10:00/2026-01-01T11:00`, whose start becomes the valid time."""
    valid = [name for name in free if roles[name] == Role.VALID]
    for name in valid or free if _VALID not in roles or valid == [_VALID] else ():
        if stack.content(name) not in ("text", "dates") or not _RANGE.fullmatch(stack.glance(name)):
            continue
        if not (ends := _ends_of_ranges(stack.distinct(name), date_order)):
            continue
        start = _VALID if name != _VALID else "period_start"
        for at, derived in enumerate((start, _RANGE_END)):
            stack.derive(derived, [name], partial(_look_up, ends, at), listed=not at)
        roles |= {name: Role.TIME, start: Role.VALID}
        return PeriodColumns(start, _RANGE_END, range=name, is_valid_arbitrary=True)
    return None


def _look_up(ends: Mapping[str, tuple[str, str]], at: int, ranges: pl.Series) -> pl.Series:
    return pl.Series([text and ends[text][at] for text in ranges], dtype=pl.String)


def _ends_of_ranges(texts: pl.Series, date_order: str | None) -> dict[str, tuple[str, str]] | None:
    """None unless all are ranges of times. The end may be a duration, as ISO 8601 allows."""
    found = {text: _RANGE.fullmatch(_NOTE.sub("", text)) for text in texts}
    halves = {text: (parts[1], parts[2]) for text, parts in found.items() if parts}
    if len(halves) < len(found):
        return None
    every = {half for pair in halves.values() for half in pair}
    with contextlib.suppress(CellError, InputError):
        # Dots and a year of four digits are day first, wherever they are written.
        is_dotted = all(re.match(r"\d\d?\.\d\d?\.\d{4}", half) for half in every)
        iso = iso_dates(every, date_order or ("dmy" if is_dotted else None), dict)
        starts, ends = (
            pl.Series([iso.get(half, half) for half in side], dtype=pl.String)
            for side in zip(*halves.values(), strict=True)
        )
        if ends.str.starts_with("P").all():
            ends = valid_times(None, starts, ends)
            ends = ends if offsets_in(starts).is_null().all() else _in_utc(ends)
        if all(map(read_iso_time, [*starts, *ends])):
            return dict(zip(halves, zip(starts, ends, strict=True), strict=True))
    return None


def _in_utc(times: pl.Series) -> pl.Series:
    return times.str.replace(r"^(.{10})$", "${1}T00:00:00") + "Z"
