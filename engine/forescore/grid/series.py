"""A grid's series, which are its points or stations, and whether a group pools unlike ones."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from forescore.basics.arrays import Floats, Indices, Numbers
from forescore.grid.chunked_cases import ChunkedCases, boxed
from forescore.grid.fills import without_default_fill
from forescore.grid.pairing import Pair
from forescore.kernels.repeats import factorize
from forescore.summary.unlike import pooled_series

_SERIES_SAMPLED = 1000
_PLACES_SAMPLED = 30  # along each other dimension


def series_dims(pair: Pair, model: Hashable) -> list[Hashable]:
    """Those of the cases that are neither times nor the models."""
    of_times = () if pair.valid is None else pair.valid.dims
    return [dim for dim in pair.dims_of_a_map if dim not in (*of_times, model)]


def sample_of_series(cases: ChunkedCases, model: Hashable) -> Any:
    """The warnings for rules that `rewards_size`, from some of the observations, in a lazy box.

    It is an array like a job's other results: a cluster mixes up arrays and a `Delayed`.
    """
    pair, groups = cases.pair, cases.groups
    obs = xr.DataArray(pair.obs[..., 0], dims=pair.case_dims)
    dims = [dim for dim in series_dims(pair, model) if obs.sizes[dim] > 1]
    if not (pooled := [str(dim) for dim in dims if dim not in groups.kept]):
        return None
    most = dict.fromkeys(obs.dims, _PLACES_SAMPLED) | dict.fromkeys(
        dims, _SERIES_SAMPLED ** (1 / len(dims))
    )
    strides = {
        dim: slice(None, None, math.ceil(size / most[dim])) for dim, size in obs.sizes.items()
    }
    sample = obs.isel(strides)

    def numbered(labels: Sequence[xr.Variable]) -> Indices:
        own = (xr.DataArray(each).isel(strides, missing_dims="ignore") for each in labels)
        flat = [each.broadcast_like(sample).transpose(*obs.dims).values.ravel() for each in own]
        return factorize(flat, sample.size)[1]

    places = {dim: xr.Variable(dim, np.arange(obs.sizes[dim])) for dim in dims}
    regions = [
        each.codes
        for each in groups.labellings
        if set(each.codes.dims) <= set(dims) and not each.codes.chunks
    ]
    group = numbered([*(places[dim] for dim in dims if dim in groups.kept), *regions])
    values = sample.data.map_blocks(without_default_fill).astype(np.float64).ravel()
    series = numbered(list(places.values()))

    def warnings(observed: Floats) -> Numbers:
        return boxed(pooled_series(observed, series, group, pooled), 1)

    return values.rechunk(-1).map_blocks(warnings, chunks=(1,), meta=np.empty(0, dtype=object))
