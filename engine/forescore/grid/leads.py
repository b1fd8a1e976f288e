"""Tells a lead time from other durations, and adds it to a start on any calendar."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.durations import SECONDS, UNITS, Span
from forescore.basics.errors import InputError, show
from forescore.basics.messages import say
from forescore.basics.times import NO_TIME
from forescore.cases.periods import moved
from forescore.cases.time_labels import are_all_month_ends
from forescore.grid.coordinates import is_called, quote

# Added to a coordinate's name, those of the two coordinates that carry its bounds.
EDGES = (" (its period's start)", " (its period's end)")

# ECMWF's fcmonth 1 is the first whole calendar month: that of the start, if it is at 00 on the 1st.
_COUNTED_FROM_ONE = {"forecastmonth", "fcmonth", "leadtime_month"}
_LEAD_NAMES = {
    *("forecast_period", "prediction_timedelta", "forecast_hour", "horizon"),
    *("lead", "lead_time", "leadtime", "lead_hours", "lead_days", "step", "fhr"),
    *_COUNTED_FROM_ONE,
}
_SAYS_LEAD = re.compile(r"\blead|\bforecast (period|step|hour|horizon)|\bsince (forecast|init)")
_SAYS_LENGTH = re.compile(r"accum|window|averag|aggregat|time ?scale|return period|\bwave")
# The end of an accumulation, unlike its length, may be a lead time.
_SAYS_MOMENT = re.compile(r"\b(forecast|start|end|since|offset)")

_FRACTIONS = {"nanoseconds": 1e-9, "microseconds": 1e-6, "milliseconds": 1e-3}
_SECONDS = _FRACTIONS | SECONDS
_MONTHS = {"months": 1, "years": 12}
_UNITS = UNITS | {word: unit for unit in _FRACTIONS for word in (unit, unit[:-1])}
_UNITS |= {"yrs": "years", "calendar_month": "months", "calendar_year": "years"}
_FIRST_YEAR = 1000  # from here on, a number of years is a date


def may_be_lead(coordinate: xr.DataArray) -> bool:
    if is_named_lead(coordinate):
        return True
    words = _description(coordinate)
    is_length = _SAYS_LENGTH.search(words) and not _SAYS_MOMENT.search(words)
    return _is_duration(coordinate) and not is_length


def is_named_lead(coordinate: xr.DataArray) -> bool:
    if coordinate.dtype.kind in "iufm" and is_called(coordinate, _LEAD_NAMES):
        return True
    return _is_duration(coordinate) and bool(_SAYS_LEAD.search(_description(coordinate)))


def unit_of(lead: xr.DataArray) -> str | None:
    stated = _UNITS.get(str(lead.attrs.get("units")).strip().lower())
    return stated or ("months" if is_called(lead, _COUNTED_FROM_ONE) else None)


def is_in_months_or_years(lead: xr.DataArray) -> bool:
    return lead.dtype.kind in "iuf" and unit_of(lead) in _MONTHS


def counts_from_one(lead: xr.DataArray) -> bool:
    return is_called(lead, _COUNTED_FROM_ONE) and is_in_months_or_years(lead)


def with_lead_units(fct: xr.DataArray, units: str | None, asked: Sequence[str]) -> xr.DataArray:
    """`asked` are the coordinates that the caller named as the start and the lead time."""
    if units is None or not isinstance(fct, xr.DataArray):
        return fct
    numbers = [each for each in fct.coords.values() if each.dtype.kind in "iuf"]
    leads = [each for each in numbers if each.name in asked and not are_years(each)]
    leads = leads or [each for each in numbers if is_named_lead(each)]
    if not leads:
        detail = "The forecasts have no lead time that is a plain number. Leave this out, or set"
        detail += say(" `valid_time` to the start and the lead time.")
        raise InputError("lead_units", detail, code="not_applicable")
    for lead in leads:
        stated = unit_of(lead) or str(lead.attrs.get("units", "")).strip()
        if stated not in (units, "", "1"):
            detail = f"{lead.name} is in {show(stated)}. Leave this out."
            raise InputError("lead_units", detail, code="not_applicable")
    return fct.assign_coords({each.name: each.assign_attrs(units=units).variable for each in leads})


def are_years(coordinate: xr.DataArray) -> bool:
    """Whether its values could be years such as 1961."""
    units = str(coordinate.attrs.get("units", "year")).strip().lower()
    if coordinate.dtype.kind not in "iuf" or _UNITS.get(units) != "years":
        return False
    values = coordinate.values
    return bool(((values >= _FIRST_YEAR) & (values <= 9999) & (values == values.round())).all())


def after(start: xr.Variable, lead: xr.DataArray) -> xr.Variable:
    """The valid times. They are numbers of years if the starts are."""
    in_months = is_in_months_or_years(lead)
    if in_months and start.dtype.kind not in "iuf" and _is_within_months(lead):
        return _within_period(start, lead)
    lengths = xr.DataArray(_months(start, lead) if in_months else durations(lead), dims=lead.dims)
    starts, steps = xr.broadcast(xr.DataArray(start), lengths)
    if not in_months:
        return xr.Variable(starts.dims, plus_durations(starts.values, steps.values))
    if start.dtype.kind in "iuf":
        return xr.Variable(starts.dims, starts.values + steps.values // 12)
    add = _cftime_plus_months if start.dtype == object else _plus_months
    return xr.Variable(starts.dims, add(starts.values, steps.values))


def a_month_after(start: xr.Variable) -> xr.Variable:
    return after(start, xr.DataArray(1, attrs={"units": "months"}))


def edges_of(lead: xr.DataArray) -> list[xr.DataArray]:
    """The bounds of a lead time that is a plain number, as two lead times, if it has any."""
    carried = [lead.coords.get(f"{lead.name}{edge}") for edge in EDGES]
    return [
        xr.DataArray(each.values, dims=each.dims, name=lead.name, attrs=lead.attrs)
        for each in carried
        if each is not None
    ]


def seconds_to_edge(lead: xr.DataArray, edge: xr.Variable) -> xr.Variable:
    """From a lead time that is a plain number to one of its bounds, which may vary by run."""
    lengths = xr.DataArray(edge - lead.variable, name=lead.name, attrs=lead.attrs)
    return xr.Variable(lengths.dims, in_seconds(durations(lengths)))


def as_duration(grid: xr.DataArray, name: Hashable) -> xr.DataArray:
    """With a duration in place of this lead time, which is a plain number."""
    lead = grid[name]
    attributes = {key: each for key, each in lead.attrs.items() if key != "units"}
    coords = {name: xr.Variable(lead.dims, durations(lead), attributes)}
    for edge in (f"{name}{edge}" for edge in EDGES if f"{name}{edge}" in grid.coords):
        coords[edge] = seconds_to_edge(lead, grid[edge].variable)
    return grid.assign_coords(coords)


def in_seconds(lengths: Numbers) -> Numbers:
    """Of NumPy's durations or Python's."""
    seconds = pd.to_timedelta(np.ravel(lengths)).total_seconds()
    return np.asarray(seconds).reshape(np.shape(lengths))


def plus_durations(dates: Numbers, lengths: Numbers) -> Numbers:
    # cftime's dates add Python's durations, not NumPy's.
    steps = lengths.astype("m8[us]").astype(object if dates.dtype == object else "m8[us]")
    return np.asarray(dates + steps)


def _description(coordinate: xr.DataArray) -> str:
    texts = (coordinate.name, *map(coordinate.attrs.get, ("standard_name", "long_name")))
    return " ".join(str(text) for text in texts if text).lower().replace("_", " ")


def _is_duration(coordinate: xr.DataArray) -> bool:
    if coordinate.dtype.kind not in "iuf":
        return bool(coordinate.dtype.kind == "m")
    unit = unit_of(coordinate)
    return unit is not None and not (unit == "years" and (coordinate >= _FIRST_YEAR).any())


def durations(lead: xr.DataArray) -> Numbers:
    if lead.dtype.kind == "m":
        return lead.values
    seconds = _SECONDS.get(unit_of(lead) or "")
    if seconds is None or lead.dtype.kind not in "iuf":
        detail = f"The lead time {lead.name} has units {show(lead.attrs.get('units'))}. "
        fix = say("Set `lead_units`, such as hours or months, or add a coordinate of valid times.")
        raise InputError("valid_time", detail + fix)
    return np.asarray(np.round(lead.values.astype(np.float64) * seconds)).astype("m8[s]")


def _months(start: xr.Variable, lead: xr.DataArray) -> Numbers:
    unit = str(unit_of(lead))
    months = np.asarray(lead.values.astype(np.float64) * _MONTHS[unit])
    step = 12 if start.dtype.kind in "iuf" else 1
    # 0.5 may be the middle of the first month, or a fortnight after the start.
    is_whole = (months / step == np.round(months / step)) & (np.abs(months) < 12 * _FIRST_YEAR)
    if not is_whole.all():
        value = quote(lead.values.flat[is_whole.argmin()])
        fix = f"Give it whole {unit} since the start, or add a coordinate of valid times."
        raise InputError("valid_time", f"The lead time {lead.name} has {value} {unit}. {fix}")
    if not counts_from_one(lead):
        return months.astype(np.int64)
    if step == 12 or (months < 1).any() or not _begin_months(xr.DataArray(start)):
        detail = f"{lead.name} counts from 1 by custom, but here it has a 0 or a start within a"
        detail += " month, so its months are not clear. Add a coordinate of valid times."
        raise InputError("valid_time", detail)
    return np.asarray(months - 1).astype(np.int64)


def _begin_months(dates: xr.DataArray) -> bool:
    return not ((dates.dt.day > 1) | (dates.dt.hour > 0)).any()


def _is_within_months(lead: xr.DataArray) -> bool:
    """Such as 0.5 between 0 and 1, whose bounds say that it is the middle of the first month."""
    months = lead.values * _MONTHS[str(unit_of(lead))]
    return bool(edges_of(lead) and not counts_from_one(lead) and (months % 1).any())


def _within_period(start: xr.Variable, lead: xr.DataArray) -> xr.Variable:
    first, last = edges_of(lead)
    if not ((first.values < lead.values) & (lead.values < last.values)).all():
        detail = f"The lead time {lead.name} has a fraction of a month that is outside its bounds."
        raise InputError("valid_time", f"{detail} Give it whole months since the start.")
    begins, ends = after(start, first), after(start, last)
    shares = (lead.values - first.values) / (last.values - first.values)
    share = xr.DataArray(shares, dims=lead.dims).broadcast_like(xr.DataArray(begins))
    seconds = np.round(in_seconds(ends.values - begins.values) * share.values)
    return xr.Variable(begins.dims, plus_durations(begins.values, seconds.astype("m8[s]")))


def _plus_months(dates: Numbers, months: Numbers) -> Numbers:
    """A day that the month lacks becomes its last, and a series of month ends stays one."""
    times = dates.astype("M8[us]").astype(np.int64)
    month_ends = are_all_month_ends(times[times != NO_TIME], None)
    return moved(times, Span(months=1), months, None, month_ends).astype("M8[us]")


def _cftime_plus_months(dates: Numbers, months: Numbers) -> Numbers:
    month_ends = all(date.day == date.daysinmonth for date in dates.flat)

    def plus(date: Any, count: int) -> Any:
        year, month = divmod(12 * date.year + date.month - 1 + int(count), 12)
        first = date.replace(year=year, month=month + 1, day=1)
        return first.replace(
            day=first.daysinmonth if month_ends else min(date.day, first.daysinmonth)
        )

    return np.asarray(np.frompyfunc(plus, 2, 1)(dates, months))
