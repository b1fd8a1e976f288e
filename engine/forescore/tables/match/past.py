"""The observations as series in time, and when each forecast was made."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from forescore.arrays import Floats, Indices
from forescore.errors import InputError, show
from forescore.iso_times import read_iso_time
from forescore.tables.labels import as_keys, number_alike
from forescore.tables.match.cases import Cases
from forescore.tables.recognise.form import Form, Recognised
from forescore.tables.recognise.leads import valid_times
from forescore.tables.recognise.names import Role

_SERIES = (Role.TARGET, Role.PLACE, Role.KEY, Role.TEXT)
_TIMES = (Role.VALID, Role.ISSUED, Role.LEAD, Role.TIME)


@dataclass(frozen=True)
class Past:
    """Observations in order of series and time. Times are seconds from 1970, or plain numbers."""

    series: Indices
    times: Floats
    values: Floats
    of_case: Indices  # each case's series
    are_dates: bool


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


def past_of(cases: Cases, rows: Indices | None, field: str) -> Past:
    """`rows` are those that count in a table of observations. The forecasts' own all do."""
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
    values = table.stack.numbers(cases.observations.column, rows)
    for names in _series_columns(form):
        keys = [as_keys(table.stack.labels(name, both)) for name in names]
        series = number_alike(keys, len(both))[1]
        known = np.flatnonzero(~np.isnan(times) & ~np.isnan(values))
        order = known[np.lexsort((times[known], series[known]))]
        repeats = (np.diff(series[order]) == 0) & (np.diff(times[order]) == 0)
        conflicts = repeats & (np.diff(values[order]) != 0)
        if not conflicts.any():
            order = order[np.append(True, ~repeats)[: len(order)]]
            return Past(series[order], times[order], values[order], series[len(rows) :], are_dates)
    at = int(conflicts.argmax())
    places = " and ".join(table.stack.place(rows[each]) for each in order[at : at + 2])
    detail = f"One series has two observations for one time, at {places}."
    raise InputError(field, f'{detail} Say what tells them apart, as in columns={{"key": "site"}}.')


def _series_columns(form: Form) -> list[list[str]]:
    """What names a series. Numbers of unknown meaning do only if nothing else is enough."""
    if form.observations:
        return [
            [
                theirs
                for ours, theirs in form.observations.on.items()
                if form.roles[ours] not in _TIMES
            ]
        ]
    return [form.having(*_SERIES), form.having(*_SERIES, Role.NUMBER)]
