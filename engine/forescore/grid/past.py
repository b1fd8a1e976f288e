"""Gathers past observations as the members of a reference forecast, chunk by chunk."""

import functools
import itertools
import uuid
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
import xarray as xr
from dask.highlevelgraph import HighLevelGraph

from forescore.basics.arrays import Indices, Mask, Numbers
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.basics.shapes import Shape
from forescore.grid.chunking import in_chunks
from forescore.grid.fills import without_default_fill, without_unmatched_fills
from forescore.grid.matching import find_exactly, in_order_of
from forescore.grid.pairing import Pair
from forescore.grid.times import times_beside, valid_times

_PAST = "(past)"
_READ_AT_ONCE = 100  # fields


class AvailableTimes(NamedTuple):
    """A forecast's times are the `length` that come before its `stop` in `order`."""

    order: Indices  # flat positions among the observations' times: by pool, and then oldest first
    stop: xr.DataArray
    length: xr.DataArray


def observed_times(pair: Pair, field: str) -> xr.Variable:
    times = times_beside(
        pair.past.observations, pair.fct, [pair.fct[each] for each in pair.time_names]
    )
    if not times or (seen := valid_times(times)).size == 1:
        raise InputError(field, "It is made of earlier observations. Give several times.")
    try:
        find_exactly(seen.values, seen.values.ravel(), "The valid time", "obs")
    except InputError as error:
        detail = say("It needs one observation for each time. {}", error.detail)
        raise InputError(field, detail, code=error.code) from None
    return seen


def record_of(pair: Pair, seen: xr.Variable) -> Any:
    """The observations at the forecasts' places and in their chunks, with all times last."""
    grid = without_unmatched_fills(in_chunks(pair.past.observations))
    grid = grid.squeeze([dim for dim in grid.dims if dim not in (*pair.fct.dims, *seen.dims)])
    for dim in grid.dims:
        if dim not in seen.dims:
            grid = in_order_of(pair.fct, grid, dim, "obs")
    values = xr.DataArray(grid.variable).stack({_PAST: seen.dims}, create_index=False)
    record = pair.arranged(values.variable, _PAST)
    if record.dtype.kind != "f":
        record = record.astype(np.result_type(record.dtype, np.float32))
    return record.map_blocks(without_default_fill, meta=record._meta)


def latest_members(
    pair: Pair, record: Any, available: AvailableTimes, fewest: int, width: int, at_hand: int
) -> Any:
    """Each point's latest `width` values that are not missing, or none if there are too few."""
    stop, count = (
        pair.arranged(each.variable).compute(scheduler="synchronous")[..., 0]
        for each in (available.stop, available.length)
    )
    length = np.minimum(count, at_hand)
    needed = _covered(stop, length)
    older = _OlderFields(record, available.order)
    record, near_stop = record[..., available.order[needed]], np.searchsorted(needed, stop)
    edges = np.cumsum([0, *record.chunks[-1]])
    fct, obs, name = pair.fct.data, pair.obs, f"past-{uuid.uuid4().hex}"
    graph: dict[Any, Any] = {f"older-{name}": older}
    for times in itertools.product(*map(enumerate, _pieces(fct, stop.shape))):
        at = tuple(piece for _, piece in times)
        used = np.unique(np.searchsorted(edges, _covered(near_stop[at], length[at]), "right") - 1)
        held = np.concatenate([np.arange(edges[each], edges[each + 1]) for each in used])
        ends = np.searchsorted(held, near_stop[at])
        spans = np.stack([ends - length[at], ends, stop[at] - count[at], stop[at] - length[at]], -1)
        for places in np.ndindex(record.numblocks[:-1]):
            block = [place + time for place, (time, _) in zip(places, times, strict=True)]
            graph[(name, *block, 0)] = (
                partial(_members, fewest, width, spans, places),
                [(record.name, *places, each) for each in used.tolist()],
                f"older-{name}",
                (obs.name, *np.minimum(block, np.array(obs.numblocks[:-1]) - 1).tolist(), 0),
                (fct.name, *block, 0),
            )
    shape = np.broadcast_shapes(stop.shape, record.shape[:-1])
    chunks = [each if size > 1 else (1,) for each, size in zip(fct.chunks, shape, strict=False)]
    layers = HighLevelGraph.from_collections(name, graph, dependencies=[record, obs, fct])
    return da.Array(layers, name, (*chunks, (width,)), meta=record._meta)


class _OlderFields:
    """Fields that only a long gap needs. They are no part of the graph: a task reads its own."""

    def __init__(self, record: Any, order: Indices) -> None:
        self._record, self._order = record, order

    def newest_first(self, places: Shape, start: int, stop: int) -> Iterator[Numbers]:
        for end in range(stop, start, -_READ_AT_ONCE):
            times = self._order[max(end - _READ_AT_ONCE, start) : end]
            yield self._record.blocks[places][..., times].compute(scheduler="synchronous")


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


def _members(
    fewest: int,
    width: int,
    spans: Indices,
    places: Shape,
    past: list[Numbers],
    older: _OlderFields,
    obs: Numbers,
    _forecasts: object,
) -> Numbers:
    """A chunk's members. The task waits for the forecasts, or Dask would gather far ahead.

    For each forecast time, `spans` has the range of its fields in `past`, and that of older ones.
    """
    fields = [field for block in past for field in np.moveaxis(block, -1, 0)]
    points, times = fields[0].shape, spans.shape[:-1]
    # A point that is never observed, as under a mask, would have the whole record read for it.
    others = tuple(axis for axis, size in enumerate(points) if size == 1)
    is_observed = ~np.isnan(without_default_fill(obs[..., 0])).all(axis=others, keepdims=True)
    has_values = functools.reduce(np.logical_or, (~np.isnan(each) for each in fields))
    picked = []
    for start, stop, *beyond in spans.reshape(-1, 4).tolist():
        members = np.full((*points, width), np.nan, fields[0].dtype)
        if latest := fields[max(stop - width, start) : stop]:
            members[..., -len(latest) :] = np.stack(latest, axis=-1)
        spare = (each[..., np.newaxis] for each in reversed(fields[start : stop - len(latest)]))
        _fill_gaps(members, has_values, spare)
        _fill_gaps(members, is_observed, older.newest_first(places, *beyond))
        members[np.count_nonzero(~np.isnan(members), axis=-1) < fewest] = np.nan
        picked.append(members)
    # Along each axis, only the times or the places vary.
    paired = [each for axis in range(len(times)) for each in (axis, len(times) + axis)]
    whole = np.stack(picked).reshape(*times, *points, width).transpose(*paired, -1)
    return whole.reshape(*np.broadcast_shapes(times, points), width)


def _fill_gaps(members: Numbers, wanted: Mask | np.bool_, earlier: Iterator[Numbers]) -> None:
    """At the wanted points, from batches of ever earlier fields, of which it reads few."""
    lacking = np.array(wanted & np.isnan(members).any(axis=-1))
    while lacking.any() and (more := next(earlier, None)) is not None:
        both = np.concatenate([more[lacking], members[lacking]], axis=-1)
        gaps_first = np.argsort(~np.isnan(both), axis=-1, kind="stable")
        members[lacking] = filled = np.take_along_axis(both, gaps_first[:, more.shape[-1] :], -1)
        lacking[lacking] = np.isnan(filled[:, 0])
