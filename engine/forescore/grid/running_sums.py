"""Differences gridded forecasts that are sums since their start, or since a bucket was emptied."""

from collections.abc import Hashable, Sequence

import dask.array as da
import numpy as np
import xarray as xr

from forescore.basics.arrays import Indices, Mask
from forescore.basics.durations import INSTANT, Span
from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice, say
from forescore.basics.times import NO_TIME
from forescore.basics.units import is_water
from forescore.cases.quantities import Quantity
from forescore.cases.rule_specs import EVENT_RULES, RuleSpec
from forescore.cases.running_sums import difference_of, starts_of_sums
from forescore.grid import fills
from forescore.grid.grib_attributes import may_be_running_sums
from forescore.grid.leads import is_named_lead
from forescore.grid.options import GridOptions
from forescore.grid.quantities import last_method, names_of
from forescore.grid.statement import GridStatement
from forescore.grid.times import as_microseconds
from forescore.kernels.repeats import factorize

_STEPS_LOOKED_AT = 48  # over a day of them, since sunshine also rises all morning
_VALUES_LOOKED_AT = 2**23
_RISES_THAT_PROVE = 20  # without a fall, which sums of separate periods would have as often
_PACKING_ERROR = 1e-3  # of the largest value, by which a running sum may seem to fall
_MAY_RUN = notice(
    "maybe_accumulated",
    "The forecasts are sums, and the file does not say since when. They are stored as they are,"
    " which is wrong if they run from the start." + say(" Then give the monitor `accumulated`."),
)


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


def check_undated_sums(ours: GridStatement) -> list[Notice]:
    """Sums that do not say since when get a warning, or a refusal if their values run on."""
    grid, names = ours.grid, names_of(ours.grid)
    are_sums = may_be_running_sums(grid) or "accumulat" in names.lower()
    if ours.bounds or not (are_sums or is_water(names)):
        return []
    # Rain may be a rate, so only its values can tell.
    doubt = [_MAY_RUN] if are_sums and ours.issued is not None else []
    if len(steps := _dims_within_a_run(ours)) != 1:
        return doubt
    runs = dict.fromkeys(set(ours.stamps.dims) - {*steps}, 0)
    sample = grid.isel(runs | {steps[0]: ours.stamps[runs].values.argsort()[:_STEPS_LOOKED_AT]})
    for dim in (each for each in sample.dims if each != steps[0]):
        most = max(_VALUES_LOOKED_AT * sample.sizes[dim] // sample.size, 1)
        sample = sample.isel({dim: slice(most)})
    sums = fills.as_plain_values(sample).transpose(steps[0], ...).values
    changes = np.diff(sums, axis=0)
    if (changes < -_PACKING_ERROR * np.abs(np.nan_to_num(sums)).max()).any():
        return []
    rises = (changes > 0) & (are_sums | (sums[:-1] > 0))  # any rain rises from a dry start
    if rises.sum() < _RISES_THAT_PROVE:
        return doubt
    detail = "The forecasts are sums that never fall from step to step, and so run from the start."
    fix = say(" Set this and `time_scale`, or `same_quantity` if they do not.")
    raise InputError("accumulated", detail + fix, code="missing")


def _dims_within_a_run(ours: GridStatement) -> list[Hashable]:
    dims = [dim for dim, size in ours.stamps.sizes.items() if size > 1]
    if (issued := ours.issued) is None:
        return [dim for dim in dims if is_named_lead(ours.grid[dim])]
    return [dim for dim in dims if (issued == issued[{dim: 0}]).all()]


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
