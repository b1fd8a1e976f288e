"""Differences gridded forecasts that are sums since their start, or since a bucket was emptied."""

from collections.abc import Hashable, Sequence

import dask.array as da
import numpy as np
import xarray as xr

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import INSTANT, Span
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.basics.times import NO_TIME
from forescore.cases.quantities import Quantity
from forescore.cases.rule_specs import EVENT_RULES, RuleSpec
from forescore.cases.running_sums import difference_of, starts_of_sums
from forescore.grid import fills
from forescore.grid.options import GridOptions
from forescore.grid.quantities import last_method
from forescore.grid.statement import GridStatement
from forescore.grid.times import as_microseconds
from forescore.kernels.repeats import factorize


def kind_of(specs: Sequence[RuleSpec]) -> str:
    has_level = any(spec.rule.point and spec.fields.get("alpha") is not None for spec in specs)
    if has_level or any(spec.kind == "quantile" for spec in specs):
        return "quantile"
    return "probability" if any(spec.rule.name in EVENT_RULES for spec in specs) else "sample"


def are_running_sums(
    ours: GridStatement, observed: Span | None, kind: str, options: GridOptions
) -> bool:
    """Whether the forecasts state sums that grow from step to step, and whose parts are wanted.

    `observed` is the observations' time scale.
    """
    scale = ours.given.time_scale or (None if options.aggregate else observed)
    if options.same_quantity or scale in (None, INSTANT) or last_method(ours.grid) != "sum":
        return False
    if ours.bounds is None or ours.issued is None or ours.given.stamp == "start":
        return False
    if kind != "sample" or not ours.has_several_scales:
        return False
    sums = Quantity(time_scale=scale, stamp="end", zone=ours.given.zone)
    earlier, is_first = _steps_before(ours, sums)
    return bool(((earlier >= 0) & ~is_first).any() or (ours.given.time_scale and is_first.any()))


def _steps_before(ours: GridStatement, quantity: Quantity) -> tuple[Indices, Mask]:
    """The flat position of the sum to take off each, or −1, and which need none taken off."""
    if (issued := ours.issued) is None:
        detail = say("This needs each run's start. Set `valid_time` to the start and the lead.")
        raise InputError("accumulated", detail, code="missing")
    runs, count = as_microseconds(issued), len(ours.times)
    since = runs if ours.bounds is None else ours.bounds.start
    starts = starts_of_sums(ours.times, since, quantity)
    keys = np.tile(runs, 2), np.tile(since, 2), np.append(ours.times, starts)
    firsts, codes = factorize(keys, 2 * count)
    earlier = firsts[codes[count:]]
    return np.where((earlier < count) & (starts != NO_TIME), earlier, -1), starts == since


def differenced(ours: GridStatement, quantity: Quantity) -> xr.DataArray:
    earlier, is_first = _steps_before(ours, quantity)
    fct, stamps = fills.as_plain_values(ours.grid), ours.stamps
    sums = fct.variable
    positions = np.where(earlier < 0, np.arange(len(earlier)), earlier)
    before = xr.DataArray(sums.isel(_indexers(positions, stamps))).transpose(*sums.dims)
    has_earlier = xr.DataArray((earlier >= 0).reshape(stamps.shape), dims=stamps.dims)
    starts_later = xr.DataArray(~is_first.reshape(stamps.shape), dims=stamps.dims)
    taken_off = before.where(has_earlier).where(starts_later, 0).data.rechunk(sums.data.chunks)
    meta = np.empty((0,) * sums.ndim)
    return fct.copy(deep=False, data=da.map_blocks(difference_of, sums.data, taken_off, meta=meta))


def _indexers(positions: Indices, stamps: xr.Variable) -> dict[Hashable, Indices | xr.Variable]:
    """That select these flat positions. Most runs have the same steps, which keeps the chunks."""
    indices = np.unravel_index(positions.reshape(stamps.shape), stamps.shape or (1,))
    plain: dict[Hashable, Indices | xr.Variable] = {}
    for axis, dim in enumerate(stamps.dims):
        runs = np.moveaxis(indices[axis], axis, -1).reshape(-1, stamps.shape[axis])
        if (runs != runs[0]).any():
            each = zip(stamps.dims, indices, strict=True)
            return {name: xr.Variable(stamps.dims, index) for name, index in each}
        plain[dim] = runs[0]
    return plain
