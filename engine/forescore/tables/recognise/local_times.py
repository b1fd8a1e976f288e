"""A table's local times as instants, in the zone that an option, a column or a preamble gives."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, timedelta, timezone, tzinfo
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import DAY, MICROSECOND, SECOND
from forescore.basics.errors import InputError, number_of, show
from forescore.basics.messages import Mention, Message, Notice, notice, say
from forescore.basics.times import EPOCH, NO_TIME, read_iso_time
from forescore.basics.zones import (
    are_repeated,
    are_skipped,
    from_local,
    is_repeated_somewhere,
    read_zone,
    zone_in_file,
)
from forescore.cases.labels import Labels
from forescore.cases.time_labels import (
    have_time_of_day,
    iso_times,
    microseconds,
    offsets_in,
)
from forescore.kernels.repeats import factorize
from forescore.tables.read.stack import Stack

# An offset outranks a zone's name, since a writer that gives both has applied the offset.
_OFFSETS = {"utc_offset_seconds": 1, "utc_offset_minutes": 60, "utc_offset_hours": 3600}
ZONE_NAMES = (
    *(*_OFFSETS, "utc_offset", "gmt_offset", "tz_cd", "timezone", "time_zone", "tz", "tzid"),
    *("tz_name", "timezone_name", "time_zone_name", "timezone_abbreviation", "time-zone"),
)
_IN_HEADER = re.compile(r"(?i).*(?:[(\[]([^()\[\]]{1,40})[)\]]|[_ ](utc|gmt))")
_NUMBER = re.compile(r"[-+]?\d{1,5}(\.\d+)?")
_HOURS_TO_THE_DATE_LINE = 14


class Zones(NamedTuple):
    """Each row's zone, as a code among `zones`. It is None for a row that names none."""

    zones: list[tzinfo | None]
    codes: Indices
    column: str | None = None

    @classmethod
    def one(cls, zone: tzinfo, count: int) -> "Zones":
        return cls([zone], np.broadcast_to(0, count))

    @property
    def only(self) -> tzinfo | None:
        return self.zones[0] if len(set(self.zones)) == 1 else None


def stated_zones(stack: Stack, time: str, free: list[str]) -> Zones | None:
    """By the header of the times, a column among `free`, or each file's preamble."""
    written = _IN_HEADER.fullmatch(stack.header(next(iter(stack.sources_of(time)), time)))
    if written and (zone := zone_in_file(written[1] or written[2])):
        return Zones.one(zone, stack.height)
    for name in ZONE_NAMES:
        if name in free:
            labels = stack.labels(name, np.arange(stack.height))
        elif any(name in table.facts for table in stack.tables):
            labels = facts_of_rows(stack, name)
        else:
            continue
        texts = labels.distinct().to_list()
        zones = {text: _zone_in(text, name, texts) for text in texts}
        if zones and None not in zones.values():
            by_code = [zones.get(text) for text in labels.values]
            return Zones(by_code, labels.codes.astype(np.int64), name if name in free else None)
    return None


def facts_of_rows(stack: Stack, name: str) -> Labels:
    return of_each_part(stack, name, [part.table.facts.get(name) for part in stack.parts])


def of_each_part(stack: Stack, name: str, values: list[str | None]) -> Labels:
    texts = pl.Series(name, values, pl.String)
    return Labels.of(texts).take(np.repeat(np.arange(len(texts)), np.diff(stack.starts)))


def typed_zone(stack: Stack, time: str) -> tzinfo | None:
    """That of a frame's column of times. Its labels have been moved to UTC."""
    column = next(iter(stack.sources_of(time)), time)
    names = {part.table.zones.get(part.headers.get(column, "")) for part in stack.parts}
    zone = read_zone(names.pop() or "") if len(names) == 1 else None
    return None if zone is UTC else zone


def _zone_in(text: str, name: str, others: list[str]) -> tzinfo | None:
    if not _NUMBER.fullmatch(text) or (re.fullmatch(r"[-+]\d{4}", text) and name not in _OFFSETS):
        return zone_in_file(text, others, is_american=name == "tz_cd")
    # A bare `timezone` of 1, 2, 3 may number zones, but a sign says that it is an offset.
    if "offset" not in name and not any(each[0] in "-+" for each in others):
        return None
    seconds = float(text) * _OFFSETS.get(name, 3600)
    is_offset = abs(seconds) <= 3600 * _HOURS_TO_THE_DATE_LINE
    return timezone(timedelta(seconds=round(seconds))) if is_offset else None


class LocalTimes:
    """Reads columns of times in these zones. `series` are the columns that tell series apart."""

    def __init__(
        self,
        stack: Stack,
        zones: Zones | None,
        series: list[str],
        option: str,
        kept_rows: Callable[[], Indices],
    ) -> None:
        self._stack, self.zones, self._series, self._option = stack, zones, series, option
        self._kept_rows = kept_rows
        self.notices: list[Notice] = []
        # Then an earlier file may have had the first turn of an hour, which this one would replace.
        self.is_part_of_a_feed = False

    def as_written(self, column: str, clock: str | None = None) -> tuple[Indices, Mask]:
        """Each row's time, with one that has no offset taken as UTC, and which those are."""
        stack, rows = self._stack, np.arange(self._stack.height)
        labels = stack.labels_as_written(column, rows)
        if clock:
            labels = Labels.derived(column, _with_hours, [labels, stack.labels(clock, rows)])

        def refusal(among: Indices, text: str) -> InputError:
            row = among[labels.take(among).text().index_of(text) or 0]
            detail = f"{stack.place(row)}, column {show(column)}: {show(text)} is not a time."
            return InputError(stack.field, f"{detail} Write it as in 2026-01-31T12:00Z.")

        try:
            times = microseconds(labels, partial(refusal, rows))
        except InputError:  # which is no fault if `where` leaves that row out
            times, kept = np.full(len(rows), NO_TIME), self._kept_rows()
            times[kept] = microseconds(labels.take(kept), partial(refusal, kept))
        return times, offsets_in(labels.values).is_null().to_numpy()[labels.codes]

    def instants(self, column: str, written: tuple[Indices, Mask] | None = None) -> Indices:
        """`written` are the times, if they are not those of the column alone."""
        local, is_local = written or self.as_written(column)
        times = local.copy()
        for zone, rows in self._by_zone(is_local & (local != NO_TIME)):
            own = local[rows]
            first, second = from_local(own, zone), from_local(own, zone, later=True)
            if (is_skipped := second < first).any():
                raise self._skipped(column, int(rows[is_skipped.argmax()]), zone)
            times[rows] = first
            if (is_repeated := second > first).any():
                later = self._second_turns(column, local, rows, is_repeated)
                times[later] = from_local(local[later], zone, later=True)
        return times

    def ends(self, column: str, starts: Indices, local_starts: Indices) -> Indices:
        """Of periods. Around a change of clocks, writers count on from the start's own clock."""
        local, is_local = self.as_written(column)
        ends = local.copy()
        for zone, rows in self._by_zone(is_local & (local != NO_TIME)):
            own, lengths = local[rows], local[rows] - local_starts[rows]
            is_near = are_repeated(local_starts[rows], zone) | are_repeated(own, zone)
            is_near = (is_near | are_skipped(own, zone)) & (lengths < DAY // 2)
            lengths = np.where(lengths > 0, lengths, lengths + 3600 * SECOND)
            ends[rows] = np.where(is_near, starts[rows] + lengths, from_local(own, zone))
        return ends

    def _by_zone(self, chosen: Mask) -> list[tuple[tzinfo, Indices]]:
        if self.zones is None:
            return []
        zones, codes, _ = self.zones
        return [
            (zone, np.flatnonzero(chosen & (codes == code)))
            for code, zone in enumerate(zones)
            if zone and zone is not UTC
        ]

    def _second_turns(
        self, column: str, local: Indices, rows: Indices, is_repeated: Mask
    ) -> Indices:
        """The rows from after the clocks went back. Only the order of a series' rows tells."""
        series = self._stack.fingerprints([each for each in self._series if each != column])
        nights = np.unique(local[rows[is_repeated]] // DAY)
        is_near = np.isin(local[rows] // DAY, nights[:, None] + np.arange(-1, 2))
        near = pl.DataFrame({"row": rows, "time": local[rows], "is_repeated": is_repeated})
        near = near.with_columns(series=series[rows]).filter(is_near)
        # Whether the series runs forwards or backwards, as its other times show.
        others = pl.col("time").filter(~pl.col("is_repeated"))
        gaps = others.diff()
        near = near.with_columns(
            rises=(gaps > 0).any().over("series"),
            falls=(gaps < 0).any().over("series"),
            turn=pl.int_range(pl.len()).over("series", "time"),
            turns=pl.len().over("series", "time"),
            opens=(others.min().over("series") > pl.col("time")).fill_null(True),
        ).filter("is_repeated")
        for row in near.filter("rises", "falls", pl.col("turns") > 1)["row"].head(1):
            detail = f"{self._at(column, row)} comes twice, as the clocks go back, and the rows are"
            detail += " not in order of time. Sort them as they happened, or write their offsets."
            raise InputError(self._stack.field, detail, code="ambiguous")
        unplaced = near.filter("opens", pl.col("turns") == 1)["row"]
        for row in unplaced.head(1) if self.is_part_of_a_feed else ():
            detail = f"{self._at(column, row)} comes twice, as the clocks go back. Write its"
            detail += " offset, or send the hour before it too."
            raise InputError(self._stack.field, detail, code="ambiguous")
        if len(lone := near.filter(pl.col("turns") == 1)["row"]):
            some = number_of(len(lone), "time is", "times are")
            detail = f"{some} in the hour that comes twice as the clocks go back, but only once."
            detail += f" The first of the two is taken, as for {self._at(column, lone[0])}."
            self.notices.append(notice("ambiguous_times", detail, count=len(lone)))
        is_later = (pl.col("turns") > 1) & ((pl.col("turn") > 0) != pl.col("falls"))
        return near.filter(is_later)["row"].to_numpy()

    def _at(self, column: str, row: int) -> str:
        text = self._stack.labels_as_written(column, np.array([row]))[0]
        return f"{show(text)} ({self._stack.place(row)})"

    def _skipped(self, column: str, row: int, zone: tzinfo) -> InputError:
        detail = f"{self._at(column, row)} does not exist in {zone}, as the clocks go forward then."
        fix = say(" If the times keep one offset all year, give that as {}.", Mention(self._option))
        return InputError(self._option, detail + fix, code="mismatch")

    def restate(self, column: str) -> None:
        """Gives the column's labels their offsets, so that every later step reads them rightly."""
        written = self.as_written(column)
        times = self.instants(column, written)
        self._stack.restated_labels[column] = with_offsets(column, times, written[0])


def _with_hours(dates: pl.Series, clocks: pl.Series) -> pl.Series:
    """From a date and an hour such as 6, 06:30 or 24."""
    hours = clocks.str.replace(r"^(\d\d?)$", "${1}:00").str.replace(r"^(\d:)", "0${1}")
    # Four digits would pass for hours and minutes, but may as well count something else.
    return dates.str.strip_suffix("T00:00:00") + "T" + hours.str.replace(r"^(\d{3})", " ${1}")


def if_clocks_went_back(labels: Iterable[str | None], option: str) -> Message | None:
    """What to do about duplicates with these labels, if one is a time that some zone repeats."""
    texts = pl.Series(list(labels), dtype=pl.String).drop_nulls()
    for text in texts.filter(offsets_in(texts).is_null()):
        time = read_iso_time(text) if have_time_of_day(pl.Series([text])) else None
        if time and is_repeated_somewhere((time - EPOCH) // MICROSECOND):
            detail = "If the clocks went back then, as when summer time ends, give the zone as"
            return say("{} {}. If not, remove one.", detail, Mention(option))
    return None


def with_offsets(name: str, times: Indices, local: Indices) -> Labels:
    firsts, codes = factorize([times, local], len(times))
    offsets = list(map(_offset, ((local - times)[firsts] // SECOND).tolist()))
    texts = iso_times(local[firsts]) + pl.Series(offsets, dtype=pl.String)
    return Labels.of(texts.alias(name)).take(codes)


def _offset(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}" if seconds else "Z"
