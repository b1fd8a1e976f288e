"""Gives a table the labels that its request names and its times imply, such as `date.month`."""

import functools
from datetime import UTC, tzinfo

import numpy as np

from forescore.basics.durations import MICROSECOND
from forescore.basics.errors import InputError, show
from forescore.basics.messages import example, say
from forescore.basics.times import EPOCH, require_part
from forescore.basics.zones import zone_named
from forescore.cases.table import Role
from forescore.cases.time_labels import (
    LEAD,
    are_all_month_ends,
    hours_between,
    hours_of,
    parts_of_times,
    read_times,
    split_part,
    valid_times,
)
from forescore.tables.options import TableRequest
from forescore.tables.read.stack import Stack, fold
from forescore.tables.recognise.schema import Recognised


def derive_valid_time(
    stack: Stack, name: str, sources: list[str], units: str | None, zone: tzinfo | None = None
) -> None:
    """From the issue time and the lead. Whether it keeps to month ends is for all rows to say."""
    month_ends = False
    if units in ("months", "years"):
        issued = filter(None, read_times(stack.distinct(sources[0]), sources[0]).values())
        times = np.array([(each - EPOCH) // MICROSECOND for each in issued], np.int64)
        month_ends = are_all_month_ends(times, zone)
    compute = functools.partial(valid_times, units, zone=zone, month_ends=month_ends)
    stack.derive(name, sources, compute)


def derive_time_labels(
    forecasts: Recognised, observed: Recognised | None, request: TableRequest
) -> None:
    """Add those that the request names, unless a column has the name."""
    zone = zone_named(request.timezone)
    tables = [forecasts, *([observed] if observed else [])]
    for field, names in request.choosing_labels.items():
        for name in filter(None, names):
            if any(table.stack.find(name) for table in tables):
                continue
            if fold(name) == LEAD:
                derive_lead(forecasts, field)
            for table in tables:
                if found := split_part(name, table.stack.find):
                    clocks = table.clocks if table is forecasts else []
                    column = table.stack.require(found[0], field)
                    if column == table.period_columns.range:
                        column = table.period_columns.start or column
                    _derive_part(table.stack, fold(name), column, found[1], zone, clocks, field)
                    break


def _derive_part(
    stack: Stack, name: str, column: str, part: str, zone: tzinfo, clocks: list[str], field: str
) -> None:
    require_part(part, field)
    if clocks and (part in ("hour", "minute") or zone is not UTC) and stack.has_only_days(column):
        detail = f"{show(column)} has no time of day, which seems to be in {show(clocks[0])}."
        raise InputError(field, f"{detail} Use that column, or write both in one.")
    if zone is not UTC and stack.has_only_days(column):
        zone = UTC  # a plain date is that day wherever it is
    compute = functools.partial(parts_of_times, part, zone, field)
    stack.derive(name, [column], compute, listed=False)


def derive_lead(table: Recognised, field: str) -> None:
    stack, issued, lead = table.stack, table.one(Role.ISSUED), table.one(Role.LEAD)
    if issued and table.valid and not table.clocks:
        between = functools.partial(hours_between, field)
        stack.derive(LEAD, [issued, table.valid], between, listed=False)
    elif lead:
        stack.derive(LEAD, [lead], functools.partial(hours_of, table.lead_units), listed=False)
    else:
        detail = 'There is no column "lead", nor a whole issue time and valid time to give it.'
        fix = say("Name them, as in {}.", example(columns={"issued": "run", "valid": "date"}))
        raise InputError(field, say("{} {}", detail, fix))
