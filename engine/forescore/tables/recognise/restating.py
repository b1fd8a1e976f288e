"""Restates a table's forecasts and observations as the same quantity, before they are joined.

Local times get their offsets, running sums are differenced, and units are converted. What is left
for the join is in `TableQuantities.alignment`.
"""

from collections.abc import Set
from dataclasses import replace
from datetime import UTC
from functools import partial

import numpy as np
import polars as pl

from forescore.basics.durations import Span
from forescore.basics.errors import InputError
from forescore.basics.messages import example, say
from forescore.basics.units import are_measures
from forescore.cases.alignment import Alignment
from forescore.cases.labels import Labels, first_change
from forescore.cases.periods import spans_of
from forescore.cases.settling import align, require_a_calendar, whose_days
from forescore.cases.table import Role
from forescore.options.declarations import QuantityOptions, Side
from forescore.tables.options import TableRequest
from forescore.tables.recognise import names
from forescore.tables.recognise.local_times import ZONE_NAMES, Zones, typed_zone
from forescore.tables.recognise.running_sums import difference_sums
from forescore.tables.recognise.schema import (
    ObservedSchema,
    Recognised,
    TableQuantities,
    TableSchema,
)
from forescore.tables.recognise.statement import Statement
from forescore.tables.recognise.time_labels import derive_valid_time
from forescore.tables.recognise.units import RowUnits, Units

_COMBINING = ("aggregate", "tolerance", "shift_observations")
_NEED_A_FILE = (*_COMBINING, "obs_zone", "obs_time_scale", "obs_stamp")
_NEED_TIMES = (*_COMBINING, "accumulated")
_TIMES = (Role.VALID, Role.ISSUED, Role.VERSION)


def restated(schema: TableSchema) -> TableSchema:
    request, observed = schema.request, schema.observations
    for name in _NEED_A_FILE if observed is None else ():
        if getattr(request, name):
            detail = "The observations stand beside their forecasts, so they are matched already."
            detail += " Give them in a file of their own."
            raise InputError(name, detail, code="not_applicable")
    ours, theirs = _statements(schema, observed)
    for name in _NEED_TIMES if ours.time is None or theirs.time is None else ():
        if getattr(request, name):
            on = example(on={"valid_time": "time"})
            detail = say("This needs the valid times in the join. Name them, as in {}.", on)
            raise InputError(name, detail, code="missing")
    _give_zones(schema, ours, theirs)
    alignment = _alignment(request, ours, theirs)
    by_periods = observed is not None and _must_match_periods(alignment, ours, theirs)
    if request.accumulated:
        difference_sums(schema, ours, alignment)
    units = _convert(schema, ours, theirs)
    quantities = TableQuantities(ours, theirs, alignment, by_periods, units)
    if observed:
        observed = replace(observed, on=_join_columns(observed, quantities))
    labels = _labels_of_quantities(schema, quantities)
    return replace(schema, observations=observed, quantities=quantities, describing=labels)


def statement_of(
    table: Recognised,
    side: Side,
    options: QuantityOptions,
    time: str | None,
    clock: str | None,
    is_time_chosen: bool = False,
) -> Statement:
    columns = table.period_columns
    if is_time_chosen and columns.range is None:
        columns = columns._replace(is_valid_arbitrary=False)
    kept_rows = partial(table.kept_rows, [])
    return Statement(table.stack, table, columns, side, options, time, clock, kept_rows)


def stamped_hour(table: Recognised) -> str | None:
    """A column such as `hour_ending`, if it completes the valid date."""
    found = next((name for name in table.clocks if name in names.STAMPED_HOURS), None)
    return found if found and table.valid and table.stack.has_only_days(table.valid) else None


def _statements(
    schema: TableSchema, observed: ObservedSchema | None
) -> tuple[Statement, Statement]:
    request = schema.request
    if observed is None:
        time, clock = dated(schema, schema.valid), stamped_hour(schema)
        return (
            statement_of(schema, "forecasts", request, time, clock),
            statement_of(schema, "observations", request, time, clock),
        )
    on, bounds = observed.on, schema.period_columns
    time = next((name for name in (schema.valid, bounds.start, bounds.end) if name in on), None)
    time = schema.valid if time is None and bounds.range in on else time
    if schema.valid is None and time is None:  # the only dates of the join, whatever their name
        dates = [name for name in schema.having(Role.TIME) if name in on and dated(schema, name)]
        time = dates[0] if len(dates) == 1 and not schema.having(Role.LEAD) else None
    their_time = on.get(time or "", observed.valid if time else None)
    if their_time and their_time == observed.period_columns.range:
        their_time = observed.valid
    if not (dated(schema, time) and dated(observed, their_time)):
        time = their_time = None
    clock, their_clock = _clocks(schema, observed, time, their_time)
    # The join says which end of a period the other side names.
    is_said = bool(request.on) or time == their_time
    return (
        statement_of(schema, "forecasts", request, time, clock, is_said),
        statement_of(observed, "observations", request, their_time, their_clock, is_said),
    )


def dated(table: Recognised, column: str | None) -> str | None:
    """The column, unless it holds times that are no dates, such as steps."""
    is_dated = column and (table.stack.sources_of(column) or table.stack.content(column) == "dates")
    return column if is_dated else None


def _clocks(
    schema: TableSchema, observed: ObservedSchema, time: str | None, their_time: str | None
) -> tuple[str | None, str | None]:
    """The columns of hours that complete the dates. A forecast's `hour` may be its run's."""
    if time is None or their_time is None:
        return None, None
    ours, theirs = _hours_beside(schema, time), _hours_beside(observed, their_time)
    if ours not in (*names.STAMPED_HOURS, *observed.on):
        ours = None
    if theirs and not (ours or schema.request.aggregate) and schema.stack.has_only_days(time):
        theirs = None
    return ours, theirs


def _hours_beside(table: Recognised, dates: str) -> str | None:
    has_hours = len(table.clocks) == 1 and table.clocks[0] in names.HOURS
    return table.clocks[0] if has_hours and table.stack.has_only_days(dates) else None


def _give_zones(schema: TableSchema, ours: Statement, theirs: Statement) -> None:
    """A zone that a file states is put to use only where the join depends on it."""
    observed, request = schema.observations, schema.request
    if ours.time is None or theirs.time is None:
        for statement, table in (ours, schema), (theirs, observed):
            if table and statement.given.zone:
                localise(table, statement)
        return
    zones = [each.local.zones or each.stated_zones for each in (ours, theirs)]
    are_days = ours.has_only_days and theirs.has_only_days
    if request.aggregate and ours.has_only_days and not (zones[0] or are_days):
        zones[0] = _zone_of_days(theirs, zones[1], ours.stack.height)
    if not any(zones):
        return
    are_alike = all(zones) and len({frozenset(each.zones) for each in zones if each}) == 1
    are_alike = are_alike and not (ours.has_offsets or theirs.has_offsets)
    is_needed = request.aggregate or (observed and not (are_days or are_alike))
    if is_needed or request.zone or request.obs_zone:
        for statement, own in zip((ours, theirs), zones, strict=True):
            if are_days:  # the dates of both sides are days of one calendar
                own = next((each for each in zones if each and each.only), None)
                own = own and Zones.one(own.only or UTC, statement.stack.height)
            statement.use_zones(own)
    for statement, table in (ours, schema), (theirs, observed):
        if table and statement.local.zones:
            localise(table, statement)


def _zone_of_days(observed: Statement, zones: Zones | None, count: int) -> Zones | None:
    """Dates that have no zone are the days of the observations, if those are of one calendar."""
    zone = zones.only if zones else typed_zone(observed.stack, observed.time or "")
    if zone is None and (zones or observed.written_offsets.ne("Z").any()):
        raise whose_days()
    return Zones.one(zone, count) if zone else None


def localise(table: Recognised, statement: Statement, *, dates_too: bool = False) -> None:
    """Plain dates keep their days in every zone, unless the valid times have hours."""
    stack, time = table.stack, statement.time
    derived = table.derived_valid if isinstance(table, TableSchema) else None
    has_hours = dates_too or not (time and stack.has_only_days(time))
    for name in dict.fromkeys([*table.having(*_TIMES), time]):
        if name is None or name == derived or not dated(table, name):
            continue
        if stack.has_only_days(name) and (statement.clock or not has_hours):
            continue
        if name == time:
            stack.restated_labels[name] = statement.labels
        else:
            statement.local.restate(name)
    if derived and isinstance(table, TableSchema):
        sources, zones = stack.sources_of(derived)[:2], statement.local.zones
        if sources[0] in stack.restated_labels:
            zone = (zones and zones.only) or UTC
            derive_valid_time(stack, derived, sources, table.lead_units, zone)


def _alignment(request: TableRequest, ours: Statement, theirs: Statement) -> Alignment:
    forecast, observed = ours.quantity, theirs.quantity
    if ours.stack is theirs.stack:
        observed = forecast
    if request.aggregate and ours.has_several_scales and not forecast.has_bounds:
        detail = "Say whether a forecast's time is the start or the end of its period."
        raise InputError("stamp", detail, code="missing")
    if ours.time is None or theirs.time is None:
        return Alignment(forecast, observed)
    if request.aggregate and ours.has_offsets:  # they say when their days start
        forecast = forecast.on_calendar_of(observed)
    are_days = request.aggregate and theirs.has_only_days and theirs.step == Span(days=1)
    if are_days and forecast.has_bounds and not observed.stamp:
        observed = replace(observed, stamp="start")  # a date is of its own day
    needs_steps = request.aggregate or "start" in (forecast.stamp, observed.stamp)
    steps = (ours.step, theirs.step) if needs_steps else (None, None)
    alignment = align(forecast, observed, request, steps)
    for statement, quantity in (ours, alignment.forecasts), (theirs, alignment.observations):
        if not alignment.is_as_stamped or request.accumulated:
            require_a_calendar(quantity, statement.times, statement.side)
    return alignment


def _must_match_periods(alignment: Alignment, ours: Statement, theirs: Statement) -> bool:
    """Whether the texts of the two sides' times would not find each other."""
    if ours.time is None or theirs.time is None:
        return False
    are_placed = alignment.forecasts.is_placed and ours.quantity.is_period
    are_placed = are_placed and theirs.quantity.is_period
    if not alignment.is_as_stamped or (are_placed and ours.is_in_months != theirs.is_in_months):
        return True
    has_zones = bool(ours.local.zones or theirs.local.zones)
    if ours.clock and theirs.clock:
        return has_zones
    if ours.clock or theirs.clock:
        return not (theirs if ours.clock else ours).has_only_days
    if not has_zones:
        return False
    # A date in a zone keeps its label, so it is a local midnight only in `Statement.times`.
    return _keeps_dates(ours) != _keeps_dates(theirs)


def _keeps_dates(statement: Statement) -> bool:
    return statement.time not in statement.stack.restated_labels and statement.has_only_days


def _join_columns(observed: ObservedSchema, quantities: TableQuantities) -> dict[str, str]:
    """Without the columns that only describe the values, since the two sides may differ in them."""
    ours, theirs, units = quantities.forecasts, quantities.observations, quantities.units
    on = dict(observed.on)
    if ours.time and theirs.time and quantities.by_periods:
        own, their = (each.columns.names | {each.time, each.clock} for each in (ours, theirs))
        on = {ours.time: theirs.time} | _without(on, own, their)
    elif ours.time and theirs.time and not ours.has_several_scales:
        own, their = ({each.columns.length, each.columns.stamp} for each in (ours, theirs))
        on = _without(on, own, their)
    has_zones = ours.local.zones or theirs.local.zones
    spare = [name for name in ZONE_NAMES if has_zones and on.get(name) == name]
    if units and ours.units_column and theirs.units_column:
        are_given = ours.given.units or theirs.given.units
        if units.are_spelled_alike and not are_given:
            if len(theirs.stack.distinct(theirs.units_column)) > 1:
                on[ours.units_column] = theirs.units_column
        elif ours.units_column in on and (are_given or units.are_known):
            spare.append(ours.units_column)
    for name in spare:
        rest = _without(on, {name}, set())
        if rest and not _tells_apart(observed, theirs, on[name], list(rest.values())):
            on = rest
    return on


def _without(on: dict[str, str], ours: Set[object], theirs: Set[object]) -> dict[str, str]:
    return {own: other for own, other in on.items() if own not in ours and other not in theirs}


def _tells_apart(
    observed: ObservedSchema, statement: Statement, column: str, others: list[str]
) -> bool:
    """Whether observations that are alike in the others differ in this column."""
    stack, rows = observed.stack, statement.kept
    if len(stack.distinct(column)) < 2:
        return False
    names = [*others, *observed.clocks, *observed.having(Role.VERSION)]
    alike = [stack.labels(name, rows).as_keys() for name in names]
    return first_change([stack.labels(column, rows)], alike, len(rows)) is not None


def _convert(schema: TableSchema, ours: Statement, theirs: Statement) -> Units | None:
    observed = schema.observations or schema
    obs, value = observed.one(Role.OBSERVATION) or "", schema.one(Role.VALUE)
    if not (theirs.states_units(obs) and ours.states_units(value)):
        return None
    is_shared = observed is schema and ours.units_column == theirs.units_column
    if is_shared and (ours.units_column or ours.given.units) and not theirs.given.units:
        return None  # one statement for both
    on = schema.observations.on if schema.observations else {name: name for name in schema.labels}
    target = next((name for name in schema.ranked(Role.TARGET) if name in on), None)
    words = [obs, value or ""]  # which may show that the variable is water
    for table in () if target else (schema, observed):
        words += map(table.stack.glance, table.having(Role.TARGET))
    sides = _row_units(ours, value, target), _row_units(theirs, obs, on.get(target or ""))
    units = Units(*sides, " ".join(words))
    if units.observations.changes:
        read = partial(theirs.stack.numbers_as_written, obs)
        theirs.stack.restated_numbers[obs] = partial(units.observations.reading, read)
    if units.forecasts.changes and ours.units_column:
        ours.stack.restated_labels[ours.units_column] = units.forecasts.units
    return units


def _row_units(statement: Statement, value: str | None, target: str | None) -> RowUnits:
    stack, rows = statement.stack, np.arange(statement.stack.height)
    targets = stack.labels(target, rows) if target else Labels.constant("", None, len(rows))
    return RowUnits(statement.units(value), targets, statement.kept, statement.is_sure_of_units)


def _labels_of_quantities(schema: TableSchema, quantities: TableQuantities) -> tuple[str, ...]:
    """Those that show that forecasts are of different things, whose scores make no one mean."""
    ours, found = quantities.forecasts, []
    if ours.units_column and not ours.given.units:
        texts = ours.stack.distinct(ours.units_column)
        if len(texts) > 1 and are_measures(texts.to_list()):
            found.append(ours.units_column)
    if schema.request.aggregate and ours.has_several_scales:
        found.append(ours.columns.length or _derive_time_scale(ours))
    return tuple(found)


def _derive_time_scale(statement: Statement) -> str:
    name, (start, end) = "time_scale", statement.columns[:2]
    found, codes = spans_of(statement.bounds, statement.quantity.zone)
    texts = pl.Series(name, list(map(str, found)), pl.String)
    statement.stack.derive(name, [start or "", end or ""], lambda *_: texts, listed=False)
    statement.stack.restated_labels[name] = Labels.of(texts).take(codes)
    return name
