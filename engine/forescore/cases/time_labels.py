"""Labels as times, and the labels that follow from times: calendar parts, leads, valid times."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, tzinfo
from functools import partial

import numpy as np
import polars as pl

from forescore.basics.arrays import Floats, Indices
from forescore.basics.digit_times import read_digit_times, taken_as_utc
from forescore.basics.durations import INSTANT, MICROSECOND, SECOND, SECONDS, Span, read_duration
from forescore.basics.errors import InputError, show
from forescore.basics.times import EPOCH, NO_TIME, OFFSET, PARTS, read_iso_time
from forescore.basics.zones import to_local
from forescore.cases.labels import Labels
from forescore.cases.periods import are_last_days, moved

_MONTH = re.compile(r"\d{4}-\d\d")
_MONTHS = {"months": 1, "years": 12}
_WHOLE = re.compile(r"-?\d+")
_DAYS = re.compile(r"-?\d+ ?(d|days?|w|wks?|weeks?)", re.IGNORECASE)
_TIME_OF_DAY = r"\d[Tt ]\d"
_LONGEST = 1e10  # seconds, or three centuries
LEAD = "lead"


def read_times(texts: pl.Series, column: str) -> dict[str, datetime | None]:
    """In UTC, for the distinct texts of a column of times. None for one that is no time."""
    times = {text: read_iso_time(text) for text in texts if text is not None}
    if not all(times.values()):
        digits = read_digit_times(times, column)
        times |= {text: taken_as_utc(time) for text, time in digits.items()}
    return times


def moments(labels: Labels, field: str) -> tuple[Floats, bool]:
    """Each case's time in seconds from 1970 or as a plain number, and whether they are dates."""
    texts = labels.distinct()
    times = read_times(texts, labels.name)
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
            raise no_time(texts.name, text, field) from None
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


def seconds_of_leads(units: str | None, leads: pl.Series) -> Floats:
    """With a month at its mean. `units` are those of leads that are plain numbers."""
    spans = (_lead(text, units, leads.name) if text else None for text in leads)
    return np.array([np.nan if each is None else each.usual_length / SECOND for each in spans])


def valid_times(
    units: str | None,
    issued: pl.Series,
    leads: pl.Series,
    sign: int = 1,
    zone: tzinfo | None = None,
    month_ends: bool | None = None,
) -> pl.Series:
    """As ISO 8601 in UTC. `units` are those of leads that are plain numbers.

    With a `sign` of -1 it goes back, from valid times to issue times. Days and months are those of
    the `zone`. `month_ends` says whether all the series' times are such, if these are only some.
    """
    times = microseconds(Labels.of(issued), partial(_no_start, issued.name))
    own = Labels.of(leads)
    lengths = [_lead(text, units, leads.name) if text else INSTANT for text in own.values]
    months, days, rest = sign * np.array(lengths, np.int64).reshape(-1, 3)[own.codes].T
    if months.any():
        is_known = times != NO_TIME
        month_ends = are_all_month_ends(times[is_known], zone) if month_ends is None else month_ends
        times = np.where(months, moved(times, Span(months=1), months, zone, month_ends), times)
    if days.any():
        times = np.where(days, moved(times, Span(days=1), days, zone), times)
    times = np.where(own.is_null() | (times == NO_TIME), NO_TIME, times + rest)
    texts = iso_times(times)
    return texts + "Z" if zone else texts.str.strip_suffix("T00:00:00")


def are_all_month_ends(times: Indices, zone: tzinfo | None) -> bool:
    return bool(are_last_days(to_local(times, zone)).all())


def counts_days(text: str, units: str | None) -> bool:
    """Whether a lead is in days of the calendar. `P2D` is how a frame's 48 hours are spelled."""
    return bool(_DAYS.fullmatch(text) or (units in ("days", "weeks") and _WHOLE.fullmatch(text)))


def _lead(label: str, units: str | None, column: str) -> Span:
    if units in _MONTHS and _WHOLE.fullmatch(label) and len(label) < 5:
        return Span(months=int(label) * _MONTHS[units])
    length = length_of_lead(label, units)
    if length is None or abs(length.total_seconds()) > _LONGEST:
        detail = f"Column {show(column)}: {show(label)} is not a lead in {units or 'known units'}."
        raise InputError("lead_units", f"{detail} Give the units, or write it as in 12h.")
    if counts_days(label, units):
        return Span(days=length.days)
    return Span(microseconds=length // MICROSECOND)


def _no_start(column: str, label: str) -> InputError:
    detail = f"Column {show(column)}: {show(label)} is not a time that a lead can be added to."
    return InputError("forecasts", f"{detail} Write it as in 2026-01-31T12:00Z.")


def microseconds(labels: Labels, refusal: Callable[[str], InputError]) -> Indices:
    """Each case's time from 1970, or `NO_TIME` for a blank. One without a zone is taken as UTC."""

    times = read_times(labels.distinct(), labels.name)

    def count(text: str | None) -> int:
        if text is None:
            return NO_TIME
        if (time := times[text]) is None:
            raise refusal(text)
        return (time - EPOCH) // MICROSECOND

    return labels.spread(lambda texts: np.array(list(map(count, texts)), np.int64))


def iso_times(times: Indices) -> pl.Series:
    """Without a zone, and null for `NO_TIME`."""
    return pl.Series(times.astype("M8[us]")).dt.to_string("%Y-%m-%dT%H:%M:%S%.f")


def have_time_of_day(texts: pl.Series) -> bool:
    return bool(texts.str.contains(_TIME_OF_DAY).any())


def offsets_in(texts: pl.Series) -> pl.Series:
    """Each time's offset as it is written, such as `+02:00` or `Z`, or null if it has none."""
    return texts.str.extract(OFFSET).str.replace(r"^[-+z]0*:?0*$", "Z")


def _as_hours(seconds: float) -> str:
    return np.format_float_positional(seconds / SECONDS["hours"], trim="-")


def _times(labels: pl.Series, field: str) -> dict[str, datetime]:
    times = {}
    for label, time in read_times(labels.unique(maintain_order=True), labels.name).items():
        if time is None:
            raise no_time(labels.name, label, field)
        times[label] = time
    return times


def no_time(column: str, label: str, field: str) -> InputError:
    detail = f"Column {show(column)}: {show(label)} is not a time."
    return InputError(field, f"{detail} Write it as in 2026-01-31T12:00Z.")
