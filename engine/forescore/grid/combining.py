"""Combines a grid's observations over periods, or picks the nearest, chunk by chunk."""

import math
from collections.abc import Hashable, Sequence
from functools import partial
from typing import NamedTuple

import dask.array as da
import numpy as np
import xarray as xr

from forescore.basics.arrays import Floats, Indices, Mask, Numbers, spans
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.basics.times import NO_TIME
from forescore.cases.alignment import Alignment, SeriesPeriods
from forescore.cases.periods import Periods, lattices_of
from forescore.grid import fills
from forescore.grid.bounds import with_offsets_of
from forescore.grid.leads import plus_durations
from forescore.grid.times import as_microseconds, is_about_time
from forescore.kernels.repeats import factorize

PERIOD = "(period)"
_VALUES_A_TASK = 2**21  # each takes several floats while it is combined


class Combined(NamedTuple):
    values: xr.Variable  # along `PERIOD`
    positions: Indices  # of each wanted period there, or −1 if no observation is near it
    is_short: Mask  # whether the times that there are leave it incomplete


def combined_along(
    values: xr.Variable,
    dims: Sequence[Hashable],
    observed: Periods,
    wanted: Periods,
    alignment: Alignment,
) -> Combined:
    """`observed` are the periods along `dims`, flattened."""
    rest = [dim for dim in values.dims if dim not in dims]
    data = fills.as_plain_values(xr.DataArray(values)).transpose(*dims, *rest).data
    data = data.reshape(-1, *data.shape[len(dims) :])
    order = np.argsort(observed.end)
    order = order[observed.end[order] != NO_TIME]
    parts = SeriesPeriods(np.zeros(len(order), np.int64), observed.take(order))
    distinct, of_wanted = factorize(wanted, len(wanted.end))
    by_time = np.argsort(wanted.end[distinct])
    own = SeriesPeriods(np.zeros(len(distinct), np.int64), wanted.take(distinct[by_time]))
    firsts, counts = alignment.parts(parts, own)
    is_short = (counts > 0) & np.isnan(alignment.outcomes(parts, np.ones(len(order)), own).values)
    filled, of_wanted = np.flatnonzero(counts), np.argsort(by_time)[of_wanted]
    positions = np.where(counts > 0, np.cumsum(counts > 0) - 1, -1)[of_wanted]
    if not len(filled):
        return Combined(xr.Variable((PERIOD, *rest), data[:0]), positions, is_short[of_wanted])

    points = math.prod(max(chunks) for chunks in data.chunks[1:])
    tasks = np.cumsum(counts[filled]) // max(_VALUES_A_TASK // points, 1)
    batches = np.split(filled, np.flatnonzero(np.diff(tasks)) + 1)
    work, combine = np.empty((len(batches), *[1] * len(rest)), object), alignment.combined
    for at, batch in enumerate(batches):
        taken = parts.periods.take(spans(firsts[batch], counts[batch]))
        wholes = own.periods.take(batch)
        work.flat[at] = partial(combine, parts=taken, counts=counts[batch], wanted=wholes)
    lengths = tuple(int(counts[batch].sum()) for batch in batches)
    # A long period is split in space, since all its parts must meet in one task.
    elsewhere = "auto" if max(lengths) * points > 2 * _VALUES_A_TASK else None
    data = data[order[spans(firsts[filled], counts[filled])]]
    most_bytes = 2 * _VALUES_A_TASK * data.itemsize
    data = data.rechunk((lengths, *[elsewhere] * len(rest)), block_size_limit=most_bytes)
    chunks, meta = (tuple(map(len, batches)), *data.chunks[1:]), np.empty((0,) * data.ndim)
    each_task = da.from_array(work, 1, name=False)
    found = da.map_blocks(_combine, data, each_task, chunks=chunks, meta=meta)
    return Combined(xr.Variable((PERIOD, *rest), found), positions, is_short[of_wanted])


def _combine(values: Numbers, work: Numbers) -> Floats:
    return np.asarray(work.item()(values), np.float64)


def on_lattice(
    obs: xr.DataArray, seen: xr.Variable, parts: Periods, wanted: Periods, alignment: Alignment
) -> xr.DataArray:
    """The observations combined over all the periods that lead up to the forecasts' own."""
    lattices, _ = lattices_of(wanted.take(wanted.end != NO_TIME), alignment.forecasts.zone)
    if len(lattices) > 1:
        detail = "The forecasts' periods overlap or differ in length, so they have no one past."
        raise InputError("reference", detail + say(" Choose some with `where`."), code="unsuited")
    periods = alignment.around(lattices[0], parts.take(parts.end != NO_TIME))
    periods = periods.take(np.unique(periods.end, return_index=True)[1])
    values, positions, _ = combined_along(obs.variable, seen.dims, parts, periods, alignment)
    periods = periods.take(positions >= 0)
    # On the observations' own calendar.
    known = int(np.argmax(parts.end != NO_TIME))
    since = (periods.end - as_microseconds(seen)[known]).astype("m8[us]")
    ends = xr.Variable("valid_time", plus_durations(seen.values.ravel()[known : known + 1], since))
    coords = {
        name: each.variable
        for name, each in obs.coords.items()
        if set(each.dims).isdisjoint(seen.dims) and not is_about_time(each)
    }
    dims = ("valid_time", *values.dims[1:])
    combined = xr.DataArray(values.data, coords | {"valid_time": ends}, dims)
    return with_offsets_of(combined, ends, periods)
