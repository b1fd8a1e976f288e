"""Labels as times, and the labels that follow from times: calendar parts, leads, valid times."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, tzinfo

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats
from forescore.basics.durations import SECONDS, read_duration
from forescore.basics.errors import InputError, show
from forescore.basics.times import PARTS, read_iso_time
from forescore.cases.labels import Labels

_MONTH = re.compile(r"\d{4}-\d\d")
_MONTHS = {"months": 1, "years": 12}
_LONGEST = 1e10  # seconds, or three centuries
LEAD = "lead"


def moments(labels: Labels, field: str) -> tuple[Floats, bool]:
    """Each case's time in seconds from 1970 or as a plain number, and whether they are dates."""
    texts = labels.distinct()
    times = {text: read_iso_time(text) for text in texts}
    are_dates = all(times.values())
    if not are_dates and texts.cast(pl.Float64, strict=False).null_count():
        text = next(text for text, time in times.items() if time is None)
        detail = f"Column {show(labels.name)}: {show(text)} cannot be put in time order."
        raise InputError(field, f"{detail} Write times as in 2026-01-31T12:00Z, or as numbers.")
    if are_dates:
        seconds = {text: time.timestamp() for text, time in times.items() if time}
        by_code = labels.values.replace_strict(seconds, default=None, return_dtype=pl.Float64)
    else:
        by_code = labels.values.cast(pl.Float64, strict=False)
    return by_code.to_numpy()[labels.codes], are_dates


def split_part(name: str, is_label: Callable[[str], object]) -> tuple[str, str] | None:
    """The time and the part in `date.month`, or in `date_month` as the rows of a grid spell it."""
    for mark in "._":
        time, _, part = name.rpartition(mark)
        if time and is_label(time) and (mark == "." or part.lower() in PARTS):
            return time, part.lower()
    return None


def parts_of_times(part: str, zone: tzinfo, field: str, texts: pl.Series) -> pl.Series:
    values = {}
    for text, time in _times(texts, field).items():
        if part not in ("year", "season", "quarter", "month") and _MONTH.fullmatch(text):
            detail = f"Column {show(texts.name)}: {show(text)} is a month, and has no {part}."
            raise InputError(field, f"{detail} Use its year, season or month.")
        try:
            values[text] = str(PARTS[part](time.astimezone(zone)))
        except OverflowError:
            raise _no_time(texts.name, text, field) from None
    return texts.replace_strict(values, default=None, return_dtype=pl.String)


def hours_between(field: str, issued: pl.Series, valid: pl.Series) -> pl.Series:
    kind = pl.Datetime("us", "UTC")
    start = issued.replace_strict(_times(issued, field), default=None, return_dtype=kind)
    end = valid.replace_strict(_times(valid, field), default=None, return_dtype=kind)
    lengths = (end - start).dt.total_microseconds()
    hours = {length: _as_hours(length / 10**6) for length in lengths.drop_nulls().unique()}
    return lengths.replace_strict(hours, default=None, return_dtype=pl.String)


def hours_of(units: str | None, leads: pl.Series) -> pl.Series:
    hours = {}
    for text in leads.drop_nulls():
        if (length := length_of_lead(text, units)) is None:
            detail = f"Column {show(leads.name)}: {show(text)} is no known number of hours."
            fix = f"Give units from seconds to weeks, or use {show(leads.name)} in place of lead."
            raise InputError("lead_units", f"{detail} {fix}")
        hours[text] = _as_hours(length.total_seconds())
    return leads.replace_strict(hours, default=None, return_dtype=pl.String)


def length_of_lead(text: str, units: str | None) -> timedelta | None:
    """`units` are those of a lead that is a plain number."""
    length = read_duration(text)
    return read_duration(f"{text} {units}") if length is None and units in SECONDS else length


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
    length = length_of_lead(label, units)
    if length is None or abs(length.total_seconds()) > _LONGEST:
        detail = f"Column {show(column)}: {show(label)} is not a lead in {units or 'known units'}."
        raise InputError("lead_units", f"{detail} Give the units, or write it as in 12h.")
    return f"{sign * length // timedelta(microseconds=1)}us"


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
