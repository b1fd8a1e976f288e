"""Labels that follow from times: parts such as `date.month`, and `lead` in hours."""

import functools
import re
from datetime import UTC, datetime, tzinfo

import numpy as np
import polars as pl

from forescore.basics.durations import SECONDS, read_duration
from forescore.basics.errors import InputError, show
from forescore.basics.times import PARTS, read_iso_time, require_part, zone_named
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack, fold
from forescore.tables.recognise.form import Recognised
from forescore.tables.recognise.names import Role

_LEAD = "lead"
_MONTH = re.compile(r"\d{4}-\d\d")
_TIME_OF_DAY = r"\d[Tt ]\d"


def derive_time_labels(
    table: Recognised, observed: Stack | None, request: TableRequest, lead_units: str | None
) -> None:
    """Add those that the request names, unless a column has the name."""
    zone = zone_named(request.timezone)
    stacks = [table.stack, *([observed] if observed else [])]
    for field, names in (("group_by", request.group_by or ()), ("where", request.where)):
        for name in names:
            if any(stack.find(name) for stack in stacks):
                continue
            if fold(name) == _LEAD:
                _derive_lead(table, lead_units, field)
            source, _, part = name.rpartition(".")
            for stack in stacks:
                if source and (column := stack.find(source)):
                    clocks = table.clocks if stack is table.stack else []
                    _derive_part(stack, column, part.lower(), zone, clocks, field)
                    break


def _derive_part(
    stack: Stack, column: str, part: str, zone: tzinfo, clocks: list[str], field: str
) -> None:
    require_part(part, field)
    if clocks and (part == "hour" or zone is not UTC) and _has_only_days(stack, column):
        detail = f"{show(column)} has no time of day, which seems to be in {show(clocks[0])}."
        raise InputError(field, f"{detail} Use that column, or write both in one.")
    if zone is not UTC and _has_only_days(stack, column):
        zone = UTC  # a plain date is that day wherever it is
    compute = functools.partial(_parts, part, zone, field)
    stack.derive(f"{column}.{part}", [column], compute, listed=False)


def _has_only_days(stack: Stack, column: str) -> bool:
    """Among times, a date is a midnight: reading drops 00:00. So the whole column decides."""
    rows = stack.run_starts([column])
    return not any(
        stack.labels(each, rows).unique().str.contains(_TIME_OF_DAY).any()
        for each in (column, *stack.sources_of(column))
    )


def _parts(part: str, zone: tzinfo, field: str, labels: pl.Series) -> pl.Series:
    values = {}
    for label, time in _times(labels, field).items():
        if part in ("weekday", "hour") and _MONTH.fullmatch(label):
            detail = f"Column {show(labels.name)}: {show(label)} is a month, and has no {part}."
            raise InputError(field, f"{detail} Use its year, season or month.")
        try:
            values[label] = str(PARTS[part](time.astimezone(zone)))
        except OverflowError:
            raise _no_time(labels.name, label, field) from None
    return labels.replace_strict(values, default=None, return_dtype=pl.String)


def _derive_lead(table: Recognised, units: str | None, field: str) -> None:
    stack, issued, lead = table.stack, table.one(Role.ISSUED), table.one(Role.LEAD)
    if issued and table.valid and not table.clocks:
        between = functools.partial(_hours_between, field)
        stack.derive(_LEAD, [issued, table.valid], between, listed=False)
    elif lead:
        stack.derive(_LEAD, [lead], functools.partial(_hours_of, units), listed=False)
    else:
        detail = 'There is no column "lead", nor a whole issue time and valid time to give it.'
        fix = 'Name them, as in columns={"issued": "run", "valid": "date"}.'
        raise InputError(field, f"{detail} {fix}")


def _hours_between(field: str, issued: pl.Series, valid: pl.Series) -> pl.Series:
    start, end = (
        labels.replace_strict(
            _times(labels, field), default=None, return_dtype=pl.Datetime("us", "UTC")
        )
        for labels in (issued, valid)
    )
    lengths = (end - start).dt.total_microseconds()
    hours = {length: _as_hours(length / 10**6) for length in lengths.drop_nulls().unique()}
    return lengths.replace_strict(hours, default=None, return_dtype=pl.String)


def _hours_of(units: str | None, leads: pl.Series) -> pl.Series:
    hours = {}
    for label in leads.drop_nulls().unique(maintain_order=True):
        length = read_duration(label)
        if length is None and units in SECONDS:
            length = read_duration(f"{label} {units}")
        if length is None:
            detail = f"Column {show(leads.name)}: {show(label)} is no known number of hours."
            fix = f"Give units from seconds to weeks, or use {show(leads.name)} in place of lead."
            raise InputError("lead_units", f"{detail} {fix}")
        hours[label] = _as_hours(length.total_seconds())
    return leads.replace_strict(hours, default=None, return_dtype=pl.String)


def _as_hours(seconds: float) -> str:
    return np.format_float_positional(seconds / SECONDS["hours"], trim="-")


def _times(labels: pl.Series, field: str) -> dict[str, datetime]:
    times = {}
    for label in labels.drop_nulls().unique(maintain_order=True):
        if (time := read_iso_time(label)) is None:
            raise _no_time(labels.name, label, field)
        times[label] = time
    return times


def _no_time(column: str, label: str, field: str) -> InputError:
    detail = f"Column {show(column)}: {show(label)} is not a time."
    return InputError(field, f"{detail} Write it as in 2026-01-31T12:00Z.")
