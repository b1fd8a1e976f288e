"""The valid time, from an issue time and a lead."""

from datetime import datetime, timedelta

import polars as pl

from forescore.basics.durations import SECONDS, read_duration
from forescore.basics.errors import InputError, show
from forescore.basics.times import read_iso_time

_MONTHS = {"months": 1, "years": 12}
_LONGEST = 1e10  # seconds, or three centuries


def valid_times(units: str | None, issued: pl.Series, leads: pl.Series, sign: int = 1) -> pl.Series:
    """As ISO 8601 in UTC. `units` are those of leads that are plain numbers.

    With a `sign` of -1 it goes back, from valid times to issue times.
    """
    starts = {label: _start(label, issued.name) for label in issued.drop_nulls().unique()}
    offsets = {
        label: _offset(label, units, leads.name, sign) for label in leads.drop_nulls().unique()
    }
    times = issued.replace_strict(starts, default=None, return_dtype=pl.Datetime("us"))
    times = times.dt.offset_by(leads.replace_strict(offsets, default=None, return_dtype=pl.String))
    return times.dt.to_string("%Y-%m-%dT%H:%M:%S%.f").str.strip_suffix("T00:00:00")


def _start(label: str, column: str) -> datetime:
    if (time := read_iso_time(label)) is None:
        detail = f"Column {show(column)}: {show(label)} is not a time that a lead can be added to."
        raise InputError("forecasts", f"{detail} Write it as in 2026-01-31T12:00Z.")
    return time.replace(tzinfo=None)


def _offset(label: str, units: str | None, column: str, sign: int) -> str:
    """In polars' notation."""
    if units in _MONTHS and label.lstrip("-").isdecimal() and len(label) < 5:
        return f"{sign * int(label) * _MONTHS[units]}mo"
    length = read_duration(label)
    if length is None and units in SECONDS:
        length = read_duration(f"{label} {units}")
    if length is None or abs(length.total_seconds()) > _LONGEST:
        detail = f"Column {show(column)}: {show(label)} is not a lead in {units or 'known units'}."
        raise InputError("lead_units", f"{detail} Give the units, or write it as in 12h.")
    return f"{sign * length // timedelta(microseconds=1)}us"
