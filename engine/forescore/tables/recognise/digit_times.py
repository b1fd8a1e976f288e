"""Makes dates of the times that a table writes as numbers, where their digits will not do.

Elsewhere they stay as written, since rows show them. Calendar parts and tests read them either way.
"""

from collections.abc import Collection

import numpy as np

from forescore.basics.digit_times import as_iso, read_digit_times
from forescore.cases.table import Role
from forescore.options.declarations import QuantityOptions
from forescore.tables.read.stack import Stack
from forescore.tables.recognise.schema import Recognised

_TIMES = (Role.ISSUED, Role.VALID, Role.VERSION)
_GLANCE = 100  # rows
_OF_TIMES = (
    *("aggregate", "accumulated", "tolerance", "shift_observations"),
    *("zone", "obs_zone", "time_scale", "obs_time_scale", "stamp", "obs_stamp"),
)


def needs_dates(options: QuantityOptions) -> bool:
    return any(getattr(options, name) for name in _OF_TIMES)


def make_dates(table: Recognised, keys: Collection[str | None] = ()) -> None:
    """`keys` name a monitor's series, and must stay as they were stored."""
    for column in table.having(*_TIMES):
        if column not in keys:
            _respell(table.stack, column, _dates_of(table.stack, column))


def spell_joined_times_alike(
    forecasts: Recognised, observed: Recognised, on: dict[str, str]
) -> None:
    """Two sides that spell the same times in different ways would share none."""
    for pair in on.items():
        sides = list(zip((forecasts, observed), pair, strict=True))
        if not any(table.roles.get(name) in (*_TIMES, Role.TIME) for table, name in sides):
            continue
        dates = [_dates_of(table.stack, name) for table, name in sides]
        if not any(dates) or dates[0].keys() & dates[1].keys():
            continue
        has_times = (
            found or table.stack.sources_of(name) or table.stack.content(name) == "dates"
            for (table, name), found in zip(sides, dates, strict=True)
        )
        if all(has_times):
            for (table, name), found in zip(sides, dates, strict=True):
                _respell(table.stack, name, found)


def _dates_of(stack: Stack, column: str) -> dict[str, str]:
    if stack.content(column) != "numbers":
        return {}
    first = stack.labels(column, np.arange(min(stack.height, _GLANCE))).distinct()
    if not read_digit_times(first.to_list(), column):
        return {}
    times = read_digit_times(stack.distinct(column).to_list(), column)
    return {text: as_iso(time) for text, time in times.items()}


def _respell(stack: Stack, column: str, dates: dict[str, str]) -> None:
    if dates:
        stack.respell_as_dates(column, dates)
