"""The observations as series in time, and when each forecast was made."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forescore.basics.arrays import Floats, Indices, Mask
from forescore.basics.errors import InputError, show
from forescore.basics.times import read_iso_time
from forescore.tables.labels import as_keys, number_alike
from forescore.tables.match.cases import Cases
from forescore.tables.options import TableRequest
from forescore.tables.recognise.form import Form, Recognised
from forescore.tables.recognise.leads import valid_times
from forescore.tables.recognise.names import Role

_SERIES = (Role.TARGET, Role.PLACE, Role.KEY, Role.TEXT)
_TIMES = (Role.VALID, Role.ISSUED, Role.TIME)
_AS_OF = "as_of"


@dataclass(frozen=True)
class Past:
    """Observations by series, time and version. Times are seconds from 1970, or plain numbers."""

    series: Indices
    times: Floats
    values: Floats  # NaN for a retraction
    reported: Floats  # minus infinity where no version says
    rows: Indices
    of_case: Indices  # each case's series
    are_dates: bool
    columns: list[str]  # those that name a series


def moments(labels: pl.Series, field: str) -> tuple[Floats, bool]:
    """NaN where there is none; and whether they are dates."""
    times = {label: read_iso_time(label) for label in labels.drop_nulls().unique()}
    if all(times.values()):
        seconds = {label: time.timestamp() for label, time in times.items() if time}
        return labels.replace_strict(
            seconds, default=None, return_dtype=pl.Float64
        ).to_numpy(), True
    numbers = labels.cast(pl.Float64, strict=False)
    if numbers.null_count() > labels.null_count():
        label = next(label for label, time in times.items() if time is None)
        detail = f"Column {show(labels.name)}: {show(label)} cannot be put in time order."
        raise InputError(field, f"{detail} Write times as in 2026-01-31T12:00Z, or as numbers.")
    return numbers.to_numpy(), False


def issue_times(cases: Cases, field: str) -> Floats | None:
    """From their own column, or the valid time less the lead. None if neither is known."""
    form = cases.form
    if issued := form.one(Role.ISSUED):
        return moments(cases.label(issued), field)[0]
    lead = form.one(Role.LEAD)
    if lead and form.valid and (form.lead_units or form.stack.content(lead) != "numbers"):
        starts = valid_times(form.lead_units, cases.label(form.valid), cases.label(lead), sign=-1)
        return moments(starts, field)[0]
    return None


def version_column(form: Form, request: TableRequest) -> str | None:
    """Where the observations say when they were reported."""
    if form.observations:
        return form.observations.one(Role.VERSION)
    if named := request.columns.get(Role.VERSION):
        return form.stack.one_of(named, "columns.version")
    return _AS_OF if form.roles.get(_AS_OF) in (Role.TIME, Role.NUMBER) else None


def past_of(
    cases: Cases,
    rows: Indices | None,
    field: str,
    read: Callable[[Indices], Floats] | None = None,
    version: str | None = None,
    models: Collection[str] = (),
) -> Past:
    """`rows` are those that count in a table of observations. The forecasts' own all do.

    `read` gives the values in rows, if they are not plain numbers. With the column `version`, an
    observation is there once for each change. The columns `models` do not tell series apart.
    """
    form = cases.form
    table: Recognised = form.observations or form
    time = form.observations.on.get(form.valid or "") if form.observations else form.valid
    if time is None or table.clocks:
        detail = "This needs each observation's time in one column."
        raise InputError(field, f'{detail} Name it, as in columns={{"valid": "date"}}.')
    rows = np.arange(table.stack.height) if rows is None else rows
    # Each case's own observation comes last, to tell which series the case is of.
    both = np.concatenate([rows, cases.observations.rows])
    times, are_dates = moments(table.stack.labels(time, rows), field)
    values = read(rows) if read else table.stack.numbers(cases.observations.column, rows)
    reported = np.full(len(rows), -np.inf)
    if version:
        reported = _report_times(table.stack.labels(version, rows), are_dates, field)
    known = np.flatnonzero(~np.isnan(times) & (~np.isnan(values) | np.isfinite(reported)))
    for names in _series_columns(form, {*models, version or ""}):
        keys = [as_keys(table.stack.labels(name, both)) for name in names]
        series = number_alike(keys, len(both))[1]
        order = known[np.lexsort((reported[known], times[known], series[known]))]
        repeats = _as_before(series[order]) & _as_before(times[order])
        is_unchanged = repeats & _as_before(values[order])
        conflicts = repeats & _as_before(reported[order]) & ~is_unchanged
        if not conflicts.any():
            order = order[~is_unchanged]
            own = (series[order], times[order], values[order], reported[order], rows[order])
            return Past(*own, series[len(rows) :], are_dates, names)
    at = int(conflicts.argmax())
    places = " and ".join(table.stack.place(rows[each]) for each in order[at - 1 : at + 1])
    detail = f"One series has two observations for one time, at {places}."
    fix = 'Say what tells them apart, as in columns={"key": "site"}.'
    if version:
        fix += f" If it is {show(version)}, write there the times at which they became known."
    raise InputError(field, f"{detail} {fix}")


def _as_before(values: NDArray[Any]) -> Mask:
    """Whether each equals the one before it, as NaN does NaN."""
    same = np.zeros(len(values), dtype=bool)
    same[1:] = (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
    return same


def _report_times(versions: pl.Series, are_dates: bool, field: str) -> Floats:
    """Minus infinity for versions that say nothing of time, such as `final` or a count."""
    unknown = np.full(len(versions), -np.inf)
    is_dated = any(map(read_iso_time, versions.drop_nulls().unique()))
    if not is_dated and (are_dates or versions.name != _AS_OF):
        return unknown
    times, on_dates = moments(versions, field)
    if on_dates != are_dates and not np.isnan(times).all():
        detail = f"Column {show(versions.name)} holds dates, but the times are plain numbers."
        raise InputError(field, f"{detail} Write both alike, or list it in `ignore`.")
    return np.where(np.isnan(times), unknown, times)


def _series_columns(form: Form, left_out: Collection[str]) -> list[list[str]]:
    """What names a series. Leads, and numbers of unknown meaning, do only if they must."""
    if form.observations:
        on = form.observations.on
        return [
            [theirs for ours, theirs in on.items() if form.roles[ours] not in times]
            for times in ((*_TIMES, Role.LEAD), _TIMES)
        ]
    return [
        [name for name in form.having(*roles) if name not in left_out]
        for roles in (_SERIES, (*_SERIES, Role.NUMBER))
    ]
