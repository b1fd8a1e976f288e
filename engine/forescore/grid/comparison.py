"""The models of a grid that are compared, and the times over which they are tested."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from forescore.basics.errors import InputError, show, unknown
from forescore.basics.messages import Notice, notice, say
from forescore.grid.coordinates import as_labels, holds_times, is_called, listing
from forescore.grid.groups import coordinate_of
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair
from forescore.summary.comparison.groups import ONE_ROUND
from forescore.summary.report import require_baseline

_MODEL_NAMES = ("model", "model_id", "model_name")
_MOST_CELLS = 2 * 10**6  # of groups and times; each takes about 100 bytes for each model


class Models(NamedTuple):
    dim: Hashable  # None, if the forecasts are of one model
    names: list[str]  # the references come last
    column: str | None  # None, if there is nothing but that one model


def model_dim(pair: Pair) -> Hashable:
    found = [dim for dim in pair.case_dims if is_called(pair.fct[dim], _MODEL_NAMES)]
    return found[0] if len(found) == 1 else None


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
    name: str | None
    why_none: Notice | None = None  # if all cases count as one time


def times_of(pair: Pair, options: GridOptions, groups: int) -> CaseTimes:
    """The times of a test: by default the dimension of dates, or of starts if there are leads."""
    dated = [str(dim) for dim in pair.case_dims if holds_times(pair.fct[dim])]
    name = options.time or (dated[0] if len(dated) == 1 else None)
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
    if groups * len(distinct) > _MOST_CELLS and math.prod(times.shape) > 1:
        size = f"{groups:,} groups × {len(distinct):,} times are over {_MOST_CELLS:,}"
        text = f"There is no test or interval, since {size}. Group by less."
        return _one_time(notice("too_many_times", text, groups=groups, times=len(distinct)))
    return CaseTimes(xr.Variable(times.dims, ranks.reshape(times.shape)), name)


def _has_one_start(pair: Pair) -> bool:
    return any(holds_times(each) and each.size == 1 for each in pair.fct.coords.values())


def _one_time(why: Notice) -> CaseTimes:
    return CaseTimes(xr.Variable((), np.int64(0)), None, why)
