"""Finds when each of a grid's forecasts was issued."""

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.grid.coordinates import holds_times
from forescore.grid.leads import (
    durations,
    in_seconds,
    is_in_months_or_years,
    is_named_lead,
    unit_of,
)
from forescore.grid.pairing import Pair
from forescore.grid.times import is_named_start, valid_times


def issue_seconds(pair: Pair, field: str = "reference") -> xr.DataArray:
    """As `as_seconds`. Where a start and a lead time disagree, the earlier counts."""
    found = [] if pair.valid is None else _candidates(pair, pair.valid)
    if not found:
        detail = say(
            "This needs each forecast's issue time or lead time, to tell what was known."
            " Set `valid_time` to the start and the lead time, or add a coordinate"
            " lead_time."
        )
        raise InputError(field, detail, code="missing")
    # A lagged ensemble is issued with its last member.
    found = [each.max({pair.member_dim} & {*each.dims}, skipna=False) for each in found]
    return xr.concat(xr.broadcast(*found), "candidates").min("candidates", skipna=False)


def as_seconds(times: xr.Variable) -> xr.DataArray:
    """Since 1970, on the times' own calendar. Years that are plain numbers stay as they are."""
    values = times.values
    if values.dtype.kind == "M":
        values = in_seconds(np.asarray(values - np.datetime64(0, "s")))
    elif values.dtype.kind == "O":
        epoch = values.flat[0].replace(year=1970, month=1, day=1, hour=0, minute=0, second=0)
        values = in_seconds(np.asarray(values - epoch))
    return xr.DataArray(np.asarray(values, np.float64), dims=times.dims)


def _candidates(pair: Pair, valid: xr.Variable) -> list[xr.DataArray]:
    if len(pair.time_names) == 2:
        return [as_seconds(valid_times([pair.fct[pair.time_names[0]]]))]
    found = []
    for name, each in pair.fct.coords.items():
        if name in pair.time_names or valid.dtype.kind in "iuf":
            continue
        if holds_times(each) and is_named_start(each):
            found.append(as_seconds(valid_times([each])))
        elif is_named_lead(each) and _is_of_fixed_length(each):
            lead = xr.DataArray(in_seconds(durations(each)), dims=each.dims)
            found.append(as_seconds(valid) - lead)
    return found


def _is_of_fixed_length(lead: xr.DataArray) -> bool:
    return lead.dtype.kind == "m" or (unit_of(lead) is not None and not is_in_months_or_years(lead))
