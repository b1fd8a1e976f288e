"""What one table states of its numbers: their units, their periods and the zone of their times."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import HOUR, INSTANT, Span, read_span
from forescore.basics.errors import InputError, show
from forescore.basics.messages import Notice, say
from forescore.basics.times import NO_TIME
from forescore.basics.units import are_everyday_units, are_same_units, is_known
from forescore.cases.labels import Labels
from forescore.cases.periods import (
    Periods,
    common_span,
    excluded_ends,
    moved,
    step_of,
)
from forescore.cases.quantities import Quantity
from forescore.cases.settling import several_periods
from forescore.cases.table import Role, Schema
from forescore.cases.time_labels import offsets_in
from forescore.kernels.repeats import factorize
from forescore.options.declarations import QuantityOptions, Side, Stamp, option_of
from forescore.tables.read.stack import Stack
from forescore.tables.recognise import names
from forescore.tables.recognise.local_times import (
    ZONE_NAMES,
    LocalTimes,
    Zones,
    facts_of_rows,
    of_each_part,
    stated_zones,
    typed_zone,
    with_offsets,
)
from forescore.tables.recognise.period_columns import (
    LENGTH_NAMES,
    STAMP_NAMES,
    STAMPS,
    PeriodColumns,
    edge_of,
    span_in,
)

UNITS_NAMES = (
    *("units", "unit", "unit_name", "units_name", "measurement_unit", "measurement_units", "uom"),
    *("unit_of_measure", "unit_of_measurement", "units_of_measure", "value_unit", "value_units"),
)
_OWN_UNITS = {
    "forecasts": ("fcst_units", "forecast_units", "forecast_unit", "fct_units"),
    "observations": ("obs_units", "obs_unit", "observed_units", "observation_units"),
}
# Not a height or a period, as in `rain (24h)`, nor the minimum.
_IN_BRACKETS = re.compile(r"(?<=.)[(\[](?!\d|min[)\]])([^()\[\]]{1,40})[)\]]")
_HOUR = Span(microseconds=HOUR)
_SUMMER_TIME = re.compile(r"dst|repeated_?hour|daylight")
_MONTH = r"^\d{4}-\d\d$"
_DESCRIBE = (Role.TEXT, Role.KEY, Role.PLACE, Role.NUMBER)
_SERIES = (
    *(Role.MODEL, Role.TARGET, Role.PLACE, Role.KEY, Role.TEXT, Role.ISSUED, Role.VERSION),
    *(Role.KIND, Role.MEMBER, Role.LEVEL),
)


class Contradicted(Exception):
    """The values show that what a file states does not hold. These options leave it as written."""

    def __init__(self, options: Mapping[str, str], warning: Notice) -> None:
        self.options, self.warning = options, warning


class Statement:
    """The options outrank the file. Whatever takes a look at every row waits until it is asked for.

    `time` is the column of valid times, and `clock` any column of hours that completes it.
    """

    def __init__(
        self,
        stack: Stack,
        table: Schema,
        columns: PeriodColumns,
        side: Side,
        options: QuantityOptions,
        time: str | None,
        clock: str | None,
        kept_rows: Callable[[], Indices],
    ) -> None:
        self.stack, self.columns, self.side = stack, columns, side
        self.time, self.clock = time, clock
        self.given = Quantity.given(options, side)
        self._are_running_sums = options.accumulated and side == "forecasts"
        self._table, self._kept_rows = table, kept_rows
        self._free = table.having(*_DESCRIBE)
        self.stated_zones = stated_zones(stack, time, self._free) if time else None
        zone = self.given.zone
        self.use_zones(Zones.one(zone, stack.height) if zone else None)

    def use_zones(self, zones: Zones | None, *, is_part_of_a_feed: bool = False) -> None:
        """Before any time is read."""
        zone_column = self.stated_zones and self.stated_zones.column
        series = [name for name in self._table.having(*_SERIES) if name != zone_column]
        series = [name for name in series if not _SUMMER_TIME.search(name)]
        option = option_of("zone", self.side)
        self.local = LocalTimes(self.stack, zones, series, option, self._kept_rows)
        self.local.is_part_of_a_feed = is_part_of_a_feed

    @property
    def has_only_days(self) -> bool:
        return not self.clock and self.stack.has_only_days(self.time or "")

    @cached_property
    def written_offsets(self) -> pl.Series:
        """Those of its valid times, or of the times that they follow from."""
        stack, column = self.stack, self.time or ""
        if self.columns.range is None:
            column = next(iter(stack.sources_of(column)), column)
        times = stack.labels_as_written(column, stack.run_starts([column], once=True))
        return offsets_in(times.distinct()).drop_nulls()

    @property
    def has_offsets(self) -> bool:
        return len(self.written_offsets) > 0

    @property
    def unread_zone(self) -> str | None:
        """What it gives as its zone, if that is none that is known."""
        facts = (table.facts.get(name) for table in self.stack.tables for name in ZONE_NAMES)
        columns = (self.stack.glance(name) for name in ZONE_NAMES if name in self._free)
        return None if self.stated_zones else next(filter(None, (*columns, *facts)), None)

    @cached_property
    def kept(self) -> Indices:
        return self._kept_rows()

    @cached_property
    def quantity(self) -> Quantity:
        """What holds for all the rows that `where` keeps, apart from their units."""
        zone = self.local.zones.only if self.local.zones else None
        zone = zone or (typed_zone(self.stack, self.time) if self.time else None)
        scales, stamps = self._scales, self._stamps
        scale = scales[0] if len(scales) == 1 else None
        stated = Quantity(None, None, scale, stamps[0] if len(stamps) == 1 else None, zone)
        is_placed = scales and stamps and None not in stamps
        if self.columns.start or (is_placed and len(scales) * len(stamps) > 1):
            scale = common_span(self.bounds.take(self.kept), zone)
            is_overruled = self.given.overrules(scale)
            if is_overruled and scale is None and self.columns.start and not self._are_running_sums:
                raise several_periods(option_of("time_scale", self.side))
            stated = replace(stated, time_scale=scale, has_bounds=not is_overruled)
            if is_overruled and self.columns.start:  # then the time is all that places the period
                stamp: Stamp = "start" if self.time == self.columns.start else "end"
                return replace(self.given.over(stated), stamp=stamp)
        return self.given.over(stated)

    @property
    def has_several_scales(self) -> bool:
        return self.quantity.time_scale is None and (self.quantity.has_bounds or bool(self._scales))

    @cached_property
    def _scales(self) -> list[Span]:
        if self.given.time_scale:
            return [self.given.time_scale]
        if self.clock in names.STAMPED_HOURS:
            return [_HOUR]
        if self._stated(self.columns.stamp, STAMP_NAMES) and not any(self._stamps):
            return [INSTANT]
        texts = self._stated(self.columns.length, LENGTH_NAMES)
        found = map(self._span_in if self.columns.length else read_span, texts)
        if scales := list({each.usual_length: each for each in found if each}.values()):
            return scales
        return [Span(months=1)] if self.is_in_months else []

    @cached_property
    def _stamps(self) -> list[Stamp | None]:
        if self.given.stamp and not self.columns.start:
            return [self.given.stamp]
        if self.clock in names.STAMPED_HOURS:
            return [names.STAMPED_HOURS[self.clock]]
        texts = [text.lower() for text in self._stated(self.columns.stamp, STAMP_NAMES)]
        if stamps := list(dict.fromkeys(STAMPS[text] for text in texts if text in STAMPS)):
            return stamps
        if self.columns.start:
            is_telling = not self.columns.is_valid_arbitrary
            return ["start" if self.time == self.columns.start else "end"] if is_telling else []
        edge = edge_of(self.stack, self.time)[0] if self.time else None
        return [edge] if edge else ["start"] if self.is_in_months else []

    @cached_property
    def is_in_months(self) -> bool:
        """Whether its times are such as 2026-01."""
        if not self.time or not re.match(_MONTH, self.stack.glance(self.time)):
            return False
        return bool(self.stack.distinct(self.time).str.contains(_MONTH).all())

    @property
    def is_issued_on_days(self) -> bool:
        issued = self._table.one(Role.ISSUED)
        return issued is not None and not re.match(_MONTH, self.stack.glance(issued))

    def _stated(self, column: str | None, facts: tuple[str, ...]) -> list[str]:
        """The texts of a column in the rows that count, or else what the preambles say."""
        if column is None:
            found = (table.facts.get(name) for table in self.stack.tables for name in facts)
            return list(dict.fromkeys(filter(None, found)))
        if len(texts := self.stack.distinct(column)) > 1:
            texts = self.stack.labels(column, self.kept).distinct()
        return texts.to_list()

    def _span_in(self, text: str) -> Span:
        if (span := span_in(text, self.columns.length or "")) is None:
            detail = f"Column {show(self.columns.length)}: {show(text)} is not a duration."
            detail += say(" Correct it, or list the column in `ignore`.")
            raise InputError(self.stack.field, detail)
        return span

    @cached_property
    def written(self) -> tuple[Indices, Mask]:
        """Each row's time as `LocalTimes.as_written` gives it, with the hour of its `clock`."""
        return self.local.as_written(self.time or "", self.clock)

    @cached_property
    def times(self) -> Indices:
        """Each row's valid time, in microseconds."""
        if self.columns.start and self.time == self.columns.end:
            return self._bounds_as_written.end
        if names.STAMPED_HOURS.get(self.clock or "") != "end":
            return self.local.instants(self.time or "", self.written)
        # Hours are numbered on the clock of their start, so the third is the one that spring skips.
        local, is_local = self.written
        starts = self.local.instants(self.time or "", (moved(local, _HOUR, -1, None), is_local))
        return moved(starts, _HOUR, 1, None)

    @property
    def labels(self) -> Labels:
        """The valid times as text, each with its offset."""
        return with_offsets(self.time or "", self.times, self.written[0])

    @cached_property
    def _bounds_as_written(self) -> Periods:
        start, end = self.columns.start or "", self.columns.end or ""
        written = self.local.as_written(start)
        starts = self.local.instants(start, written)
        return Periods(starts, self.local.ends(end, starts, written[0]))

    @cached_property
    def bounds(self) -> Periods:
        """Each row's period, where the rows state their own."""
        zone = self.local.zones.only if self.local.zones else None
        if self.columns.start:
            start, end = self._bounds_as_written
            is_blank = (start == NO_TIME) | (end == NO_TIME)
            found = Periods(*(np.where(is_blank, NO_TIME, each) for each in (start, end)))
            if (is_reversed := found.lengths < 0).any():
                place = self.stack.place(int(is_reversed.argmax()))
                raise InputError(self.stack.field, f"{place}: The period ends before it starts.")
            return found._replace(end=excluded_ends(found, zone))
        rows, found = np.arange(self.stack.height), Periods(self.times.copy(), self.times.copy())
        own = [self.stack.labels(name, rows) if name else None for name in self.columns[2:4]]
        firsts, codes = factorize([each for each in own if each is not None], len(rows))
        for code, row in enumerate(firsts):
            length, stamp = (None if each is None else each[row] for each in own)
            scale = self.given.time_scale or (self._span_in(length) if length else self._scales[0])
            edge = self.given.stamp or (STAMPS.get(stamp.lower()) if stamp else self._stamps[0])
            periods = Quantity(None, None, scale, edge, zone).periods(self.times[codes == code])
            found.start[codes == code], found.end[codes == code] = periods
        return found

    def at(self, rows: Indices) -> tuple[Indices, Periods | None]:
        """The times of some rows, and their bounds if they have any."""
        return self.times[rows], self.bounds.take(rows) if self.quantity.has_bounds else None

    @cached_property
    def step(self) -> Span | None:
        return step_of(self.times[self.kept], self.quantity.zone)

    @cached_property
    def units_column(self) -> str | None:
        """A `unit` of numbers, or one that an option makes a place, names things and no measure."""
        usual = (
            name for name in (*_OWN_UNITS[self.side], *UNITS_NAMES) if name in self.stack.columns
        )
        fit = (name for name in usual if self._table.roles.get(name) in (Role.TEXT, Role.KEY))
        return next((name for name in fit if self.stack.content(name) == "text"), None)

    def states_units(self, value: str | None) -> bool:
        """The header of the column `value` may hold them."""
        return self.is_sure_of_units or any(self._in_headers(value))

    @property
    def is_sure_of_units(self) -> bool:
        """Brackets in a header may hold anything, so those prove less."""
        return bool(self.given.units or self.units_column or self._fact_of_units)

    def units(self, value: str | None) -> Labels:
        """Each row's."""
        stack = self.stack
        if self.given.units:
            return Labels.constant("units", self.given.units, stack.height)
        if self.units_column:
            return _without_blanks(stack.labels(self.units_column, np.arange(stack.height)))
        if self._fact_of_units:
            return facts_of_rows(stack, self._fact_of_units)
        written = (next(filter(is_known, each), None) for each in self._in_headers(value))
        return of_each_part(stack, "units", list(written))

    def require_one_unit(self, columns: Sequence[str]) -> None:
        """Of the columns of one forecast, since a row's values are converted together."""
        for headers in () if self.given.units else (part.headers for part in self.stack.parts):
            stated = {
                units: headers[name]
                for name in columns
                for units in _IN_BRACKETS.findall(headers.get(name, ""))
                if are_everyday_units(units)
            }
            first, *others = stated or [""]
            for other in (each for each in others if not are_same_units(each, first)):
                detail = f"{show(stated[first])} and {show(stated[other])} are of one forecast, but"
                detail += say(" in different units. Convert one. If a header errs, give `units`.")
                raise InputError("columns", detail, code="mismatch")

    def _in_headers(self, value: str | None) -> list[list[str]]:
        """For each part, of which a model that has a column of its own is one."""
        headers = (part.headers.get(value or "", "") for part in self.stack.parts)
        return list(map(_IN_BRACKETS.findall, headers))

    @property
    def _fact_of_units(self) -> str | None:
        facts = {name for table in self.stack.tables for name in table.facts}
        return next((name for name in UNITS_NAMES if name in facts), None)

    @property
    def describing(self) -> set[str]:
        """The columns that say more of a row's time, and may change with it."""
        return self.columns.names | set(ZONE_NAMES)


def _without_blanks(units: Labels) -> Labels:
    """A column may state its one unit only in some rows, as merged cells do."""
    stated = units.distinct()
    return Labels.constant(units.name, stated[0], len(units)) if len(stated) == 1 else units
