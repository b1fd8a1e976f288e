"""The models of a grid that are compared, and the times over which they are tested."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from forescore.basics.durations import SECONDS
from forescore.basics.errors import InputError, show, unknown
from forescore.basics.messages import Notice, notice, say
from forescore.grid.cases import GridCases
from forescore.grid.coordinates import (
    as_labels,
    holds_times,
    is_horizontal,
    listing,
)
from forescore.grid.groups import GridGroups, coordinate_of, leads_in_hours
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair, model_dim
from forescore.grid.series import series_dims
from forescore.grid.times import as_seconds
from forescore.summary.comparison.notes import ONE_ROUND
from forescore.summary.comparison.times import Timeline
from forescore.summary.report import require_baseline
from forescore.summary.timelines import UNKNOWN_HORIZON, Independent

_MOST_CELLS = 2 * 10**6  # of groups and times; each takes about 100 bytes for each model


class Models(NamedTuple):
    dim: Hashable  # None, if the forecasts are of one model
    names: list[str]  # the references come last
    column: str | None  # None, if there is nothing but that one model


def models_of(pair: Pair, options: GridOptions) -> Models:
    dim = options.compare or model_dim(pair)
    if dim is not None and dim not in pair.case_dims:
        raise unknown("compare", "The forecasts have no dimension {}.", str(dim), pair.case_dims)
    if dim is None and not options.reference:
        if options.baseline is not None or options.common or options.pairs:
            detail = f"Say which of {listing(pair.case_dims)} holds the models"
            detail += say(", or add a `reference` forecast.")
            raise InputError("compare", detail, code="ambiguous")
        return Models(None, ["all"], None)
    if dim is None and "model" in pair.fct.coords and pair.fct["model"].ndim:
        raise InputError("compare", "The coordinate model is no dimension. Make it one.")
    named = "model" if dim is None and "model" in pair.fct.coords else dim
    own = ["forecast"] if named is None else as_labels(pair.fct[named].values.ravel())
    names = [*map(str, own), *dict.fromkeys(options.reference)]
    for name in pd.Index(names)[pd.Index(names).duplicated()]:
        detail = f"Two models are called {show(name)}. Rename one."
        raise InputError("compare", detail, code="duplicate")
    require_baseline(options, names)
    return Models(dim, names, str(dim or "model"))


class CaseTimes(NamedTuple):
    ranks: xr.Variable  # of each case; −1 where it has no time
    independent: Independent
    timeline: Timeline = Timeline()
    why_none: Notice | None = None  # if all cases count as one time


def times_of(pair: Pair, options: GridOptions, groups: int) -> CaseTimes:
    """What a test runs over: the times, or with `across` the series."""
    found = _series_of(pair, options) if options.across == "series" else _times_of(pair, options)
    count = int(found.ranks.max()) + 1
    if groups * count > _MOST_CELLS and found.ranks.size > 1:
        unit = "series" if options.across == "series" else "times"
        size = f"{groups:,} groups × {count:,} {unit} are over {_MOST_CELLS:,}"
        text = f"There is no test or interval, since {size}. Group by less."
        return _one_time(notice("too_many_times", text, groups=groups, times=count))
    return found


def _times_of(pair: Pair, options: GridOptions) -> CaseTimes:
    """By default the dimension of dates, or of starts if there are leads."""
    dated = [str(dim) for dim in pair.case_dims if holds_times(pair.fct[dim])]
    name = options.time or ("valid_time" if pair.deadlines is not None else None)
    name = name or (dated[0] if len(dated) == 1 else None)
    if name is None and len(pair.time_names) > 1 and pair.fct[pair.time_names[0]].ndim:
        name = pair.time_names[0]
    if name is None and dated:
        raise InputError("time", f"Say which of {listing(dated)} to test over.", code="ambiguous")
    if name is None:
        if pair.valid is not None and pair.valid.ndim and _has_one_start(pair):
            return _one_time(ONE_ROUND)
        if pair.valid is None or not pair.valid.ndim:
            why = say("There is no test or interval without times. Name them in `time`.")
            return _one_time(notice("no_times", why))
        name = "valid_time"
    times = coordinate_of(pair, name, "time")
    if pair.member_dim in times.dims:  # a lagged ensemble
        name, times = "valid_time", coordinate_of(pair, "valid_time", "time")
    if not holds_times(times) and times.dtype.kind not in "iuf":
        raise InputError("time", f"{name} holds neither dates nor numbers. Name another.")
    ranks, distinct = pd.factorize(times.values.ravel(), sort=True)
    moments = as_seconds(xr.Variable("time", distinct)).values
    timeline = Timeline("time", as_labels(distinct), moments, holds_times(times))
    ranked = xr.Variable(times.dims, ranks.reshape(times.shape))
    return CaseTimes(ranked, Independent("time", [name]), timeline)


def _series_of(pair: Pair, options: GridOptions) -> CaseTimes:
    dims = series_dims(pair, options.compare or model_dim(pair))
    if not dims:
        detail = "The forecasts have no dimension of series, beside their times and models."
        raise InputError("across", detail, code="missing")
    ranks = xr.Variable((), np.int64(0))
    for dim in dims:
        ranks = ranks * pair.fct.sizes[dim] + xr.Variable(
            dim, pair.fct[dim].values.argsort().argsort()
        )
    text = "Each point of the map is taken as independent. Neighbours seldom are, and intervals"
    text += say(
        " are then far too narrow. Test over the times, or keep distant points with `where`."
    )
    on_map = [each for each in pair.fct.coords.values() if is_horizontal(each) and each.dims]
    is_map = len({dim for each in on_map for dim in each.dims} & set(dims)) > 1
    notices = [notice("neighbours_as_series", text)] if is_map else []
    return CaseTimes(
        ranks, Independent("series", list(map(str, dims))), Timeline("series", notices=notices)
    )


def with_leads_of_grid(cases: GridCases, groups: GridGroups, timeline: Timeline) -> Timeline:
    """Only the groups' axes that go with the leads are spread out, so a map costs nothing."""
    pair = cases.pair
    if timeline.moments is None:
        return timeline
    if timeline.are_dates:
        if (hours := leads_in_hours(pair)) is None:
            return timeline
        leads = hours.variable * SECONDS["hours"]
    elif pair.valid is not None and pair.valid.dtype.kind in "iuf" and len(pair.time_names) > 1:
        leads = pair.valid - pair.fct[pair.time_names[0]].variable  # in years, as the times are
    else:
        return (
            replace(timeline, notices=[UNKNOWN_HORIZON]) if len(pair.time_names) > 1 else timeline
        )
    if cases.kept is not None:
        others = [dim for dim in cases.kept.dims if dim not in leads.dims]
        leads = xr.DataArray(leads).where(xr.DataArray(cases.kept.any(others))).variable
    codes = [xr.Variable(dim, np.arange(cases.pair.fct.sizes[dim])) for dim in groups.kept]
    codes += [each.codes for each in groups.labellings]
    sizes = [len(each) for each in groups.axes.values()]
    own = [
        size if set(each.dims) & set(leads.dims) and each.chunks is None else 1
        for each, size in zip(codes, sizes, strict=True)
    ]
    group = xr.Variable((), 0)
    for each, size in zip(codes, own, strict=True):
        group = group * size + (each if size > 1 else 0)
    flat = [each.values.ravel() for each in xr.broadcast(xr.DataArray(leads), xr.DataArray(group))]
    ranges = timeline.with_leads(flat[0], flat[1], math.prod(own)).leads
    assert ranges is not None
    spread = np.broadcast_to(ranges.reshape(2, *own), (2, *sizes))
    return replace(timeline, leads=spread.reshape(2, -1))


def _has_one_start(pair: Pair) -> bool:
    return any(holds_times(each) and each.size == 1 for each in pair.fct.coords.values())


def _one_time(why: Notice) -> CaseTimes:
    return CaseTimes(xr.Variable((), np.int64(0)), Independent("time", []), why_none=why)
