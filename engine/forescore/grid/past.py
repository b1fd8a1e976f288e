"""Gathers past observations as the members of a reference forecast, chunk by chunk."""

import itertools
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.highlevelgraph import HighLevelGraph

from forescore.basics.arrays import Indices, Numbers
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.basics.shapes import Shape
from forescore.grid.chunking import in_chunks
from forescore.grid.fills import without_default_fill, without_unmatched_fills
from forescore.grid.known import Known
from forescore.grid.matching import find_exactly, in_order_of
from forescore.grid.pairing import Pair
from forescore.grid.times import times_beside, valid_times

_PAST = "(past)"
# From the fields that a forecast knew, oldest first, to its members.
_Pick = Callable[[Sequence[Numbers]], Numbers]


def observed_times(pair: Pair) -> xr.Variable:
    times = times_beside(pair.observations, pair.fct, [pair.fct[each] for each in pair.time_names])
    if not times or (seen := valid_times(times)).size == 1:
        raise InputError("reference", "It is made of earlier observations. Give several times.")
    try:
        find_exactly(seen.values, seen.values.ravel(), "The valid time", "obs")
    except InputError as error:
        detail = say("It needs one observation for each time. {}", error.detail)
        raise InputError("reference", detail, code=error.code) from None
    return seen


def record_of(pair: Pair, seen: xr.Variable) -> Any:
    """The observations at the forecasts' places and in their chunks, with all times last."""
    grid = without_unmatched_fills(in_chunks(pair.observations))
    grid = grid.squeeze([dim for dim in grid.dims if dim not in (*pair.fct.dims, *seen.dims)])
    for dim in grid.dims:
        if dim not in seen.dims:
            grid = in_order_of(pair.fct, grid, dim, "obs")
    values = xr.DataArray(grid.variable).stack({_PAST: seen.dims}, create_index=False)
    record = pair.arranged(values.variable, _PAST)
    if record.dtype.kind != "f":
        record = record.astype(np.result_type(record.dtype, np.float32))
    return record.map_blocks(without_default_fill, meta=record._meta)


def latest_values(pair: Pair, record: Any, known: Known) -> Any:
    """Each point's last that is not missing, as a single member."""
    return _gathered(pair, record, known, _latest, 1)


def members(pair: Pair, record: Any, known: Known, fewest: int) -> Any:
    """NaN where a case has fewer than others. With too few, it has none."""
    width = max(int(known.length.max()), fewest)
    return _gathered(pair, record, known, partial(_all_known, width, fewest), width)


def _gathered(pair: Pair, record: Any, known: Known, pick: _Pick, width: int) -> Any:
    stop, length = (
        pair.arranged(each.variable).compute(scheduler="synchronous")[..., 0] for each in known[1:]
    )
    needed = _covered(stop, length)
    record, stop = record[..., known.order[needed]], np.searchsorted(needed, stop)
    edges = np.cumsum([0, *record.chunks[-1]])
    fct, name = pair.fct.data, f"past-{uuid.uuid4().hex}"
    graph: dict[Any, Any] = {}
    for times in itertools.product(*map(enumerate, _pieces(fct, stop.shape))):
        at = tuple(piece for _, piece in times)
        used = np.unique(np.searchsorted(edges, _covered(stop[at], length[at]), side="right") - 1)
        held = np.concatenate([np.arange(edges[each], edges[each + 1]) for each in used])
        task = partial(_picked, pick, np.searchsorted(held, stop[at]), length[at])
        for places in np.ndindex(record.numblocks[:-1]):
            block = [place + time for place, (time, _) in zip(places, times, strict=True)]
            past = [(record.name, *places, each) for each in used.tolist()]
            graph[(name, *block, 0)] = (task, past, (fct.name, *block, 0))
    shape = np.broadcast_shapes(stop.shape, record.shape[:-1])
    chunks = [each if size > 1 else (1,) for each, size in zip(fct.chunks, shape, strict=False)]
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[record, fct])
    return da.Array(layers, name, (*chunks, (width,)), meta=record._meta)


def _pieces(fct: Any, shape: Shape) -> list[list[slice]]:
    """The forecasts' chunks along each axis, of an array that may have length 1 there."""
    return [
        [slice(*ends) for ends in itertools.pairwise([0, *itertools.accumulate(chunks)])]
        if size > 1
        else [slice(None)]
        for chunks, size in zip(fct.chunks, shape, strict=False)
    ]


def _covered(stop: Indices, length: Indices) -> Indices:
    """The positions that any forecast uses, in order. There is at least one, for Dask's sake."""
    stop, length = stop[length > 0], length[length > 0]
    if not stop.size:
        return np.zeros(1, np.int64)
    first, last = (stop - length).min(), stop.max()
    opened, closed = (
        np.bincount(ends - first, None, last - first + 1) for ends in (stop - length, stop)
    )
    return np.asarray(first + np.flatnonzero(np.cumsum(opened - closed)))


def _picked(
    pick: _Pick, stop: Indices, length: Indices, past: list[Numbers], _forecasts: object
) -> Numbers:
    """It waits for the forecasts' chunk, or Dask would gather far ahead of the scoring."""
    fields = [field for block in past for field in np.moveaxis(block, -1, 0)]
    picked = [
        pick(fields[end - count : end] or [np.full_like(fields[0], np.nan)])
        for end, count in zip(stop.flat, length.flat, strict=True)
    ]
    # Along each axis, only the times or the places vary.
    whole = np.stack(picked).reshape(*stop.shape, *picked[0].shape)
    paired = [each for axis in range(stop.ndim) for each in (axis, stop.ndim + axis)]
    shape = np.broadcast_shapes(stop.shape, fields[0].shape)
    return whole.transpose(*paired, -1).reshape(*shape, -1)


def _all_known(width: int, fewest: int, fields: Sequence[Numbers]) -> Numbers:
    found = np.full((*fields[0].shape, width), np.nan, fields[0].dtype)
    found[..., : len(fields)] = np.stack(fields, axis=-1)
    found[np.count_nonzero(~np.isnan(found), axis=-1) < fewest] = np.nan
    return found


def _latest(fields: Sequence[Numbers]) -> Numbers:
    latest = np.array(fields[-1])
    for earlier in fields[-2::-1]:
        if not (gaps := np.isnan(latest)).any():
            break
        np.copyto(latest, earlier, where=gaps)
    return latest[..., None]
