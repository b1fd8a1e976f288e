"""A grid's cases in chunks, with their groups and weights: what any work on them starts from."""

import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from forescore.basics.arrays import Floats, Numbers
from forescore.basics.errors import InputError
from forescore.basics.messages import say
from forescore.basics.shapes import Shape
from forescore.cases.bands import OUTSIDE, bands_of
from forescore.cases.where import OBS
from forescore.grid.cases import GridCases
from forescore.grid.chunk import Chunk, ChunkPlan, Input
from forescore.grid.coordinates import is_latitude, quote
from forescore.grid.groups import (
    GridGroups,
    coordinate_of,
    is_outcome,
    observed_values,
    positions_in,
)
from forescore.grid.options import GridOptions
from forescore.grid.stations.positions import Positions, positions_of
from forescore.kernels.pool import on_one_thread


class ChunkedCases:
    """Each of `inputs` has the forecasts' axes and chunks, or length 1 where it does not vary."""

    def __init__(
        self, cases: GridCases, group_by: Sequence[Hashable], options: GridOptions
    ) -> None:
        self.pair = pair = cases.pair
        self.groups = GridGroups(pair, group_by, options)
        self.kept_axes = [pair.case_dims.index(dim) for dim in self.groups.kept]
        self.inputs: dict[Input, Any] = {("fct", None): pair.fct.data, ("obs", None): pair.obs}
        for labelling in self.groups.labellings:
            self.inputs["label", labelling.name] = pair.arranged(labelling.codes)
        factors = [pair.arranged(area_weights(pair.fct))] if options.area_weighted else []
        if cases.weights is not None:
            factors.append(pair.lined_up(cases.weights, "weights"))
        elif options.weights is not None:
            factors.append(pair.arranged(coordinate_of(pair, options.weights, "weights").variable))
        kept, self.outside_bands = _kept_by_outcome(cases, options)
        if kept is not None:
            self.inputs["kept", None] = pair.arranged(kept)
        if factors:
            if any(factor.shape[-1] > 1 for factor in factors):
                raise InputError("weights", say("They differ by member. For that, use `ens_w`."))
            self.inputs["weights", None] = factors[0] * factors[1] if factors[1:] else factors[0]

    def map(
        self,
        function: Callable[[Chunk], object],
        token: str,
        more: Mapping[Input, Any] | None = None,
        whole: Hashable = None,
    ) -> Any:
        """An array with each chunk's result. The chunks of the dimension `whole` are joined."""
        inputs = {**self.inputs, **(more or {})}
        if whole is not None:
            axis = self.pair.case_dims.index(whole)
            inputs = {key: each.rechunk({axis: -1}) for key, each in inputs.items()}
        fct = inputs["fct", None]
        plan = ChunkPlan(
            list(inputs),
            fct.shape[:-1],
            [[0, *itertools.accumulate(chunks[:-1])] for chunks in fct.chunks[:-1]],
            self.kept_axes,
            {each.name: each.values.size for each in self.groups.labellings},
            self.pair.packings,
        )
        return da.map_blocks(
            partial(_apply, function, plan),
            *inputs.values(),
            chunks=(1,) * fct.ndim,
            meta=np.empty((0,) * fct.ndim, object),
            token=token,
        )

    def merged(self, boxes: Any) -> Any:
        """Adds up the results of the chunks that have the same groups."""
        summed = [axis for axis in range(boxes.ndim - 1) if axis not in self.kept_axes]
        return boxes.sum(tuple(summed), keepdims=True, split_every=4) if summed else boxes

    def place(self, index: Sequence[int]) -> str:
        fct, positions = self.pair.fct, zip(self.pair.case_dims, index, strict=False)
        return ", ".join(f"{dim} {quote(fct[dim].values[at])}" for dim, at in positions)

    def place_of_case(self, case: int) -> str:
        return self.place([*map(int, np.unravel_index(case, self.pair.fct.shape[:-1]))])


def _kept_by_outcome(cases: GridCases, options: GridOptions) -> tuple[xr.Variable | None, Any]:
    """The cases to score, and lazily how many lie outside the bands of the observed value."""
    pair, kept, outside = cases.pair, cases.kept, None
    bands = bands_of(options).get(OBS) if is_outcome(pair, OBS) else None
    if not (bands or cases.by_outcome):
        return kept, outside
    values = observed_values(pair)
    kept = values.notnull() if kept is None else kept & values.notnull()
    if cases.by_outcome:
        is_chosen = values.data.map_blocks(cases.by_outcome.keeps_numbers, meta=np.empty(0, bool))
        kept = kept & values.copy(data=is_chosen)
    if bands:
        is_outside = positions_in(bands, pair, options.timezone) == OUTSIDE
        kept, outside = kept & ~is_outside, pair.count_of(kept & is_outside)[np.newaxis]
    return kept, outside


def boxed(result: object, ndim: int) -> Numbers:
    """A result as an array's one element, so that Dask's `sum` merges results in a tree."""
    box = np.empty(1, dtype=object)
    box[0] = result
    return box.reshape((1,) * ndim)


def _apply(
    function: Callable[[Chunk], object], plan: ChunkPlan, *blocks: Numbers, block_id: Shape = ()
) -> Numbers:
    origin = [starts[at] for starts, at in zip(plan.starts, block_id, strict=False)]
    chunk = Chunk(plan, dict(zip(plan.inputs, blocks, strict=True)), origin)
    try:
        with on_one_thread():  # Dask has a thread for each core already
            result = function(chunk)
    except InputError as error:
        index = chunk.index_in_grid(error.index or ())
        raise InputError(error.field, error.detail, index, code=error.code) from None
    return boxed(result, len(block_id))


_UNEVENNESS = 0.02  # a Gaussian grid's spacing varies by under 1%
_FIX = say("Give the cells' areas as `weights` instead.")


def area_weights(fct: xr.DataArray) -> xr.Variable:
    """The cosine of latitude, which is the area only if latitudes are evenly spaced.

    On a reduced grid, whose points are listed row by row, it is shared among a row's points.
    """
    latitudes = [fct[dim] for dim in fct.dims if dim in fct.coords and is_latitude(fct[dim])]
    listed = None if latitudes else positions_of(fct)
    if listed and len(listed.dims) == 1:
        latitude, widths = listed.latitude, _widths_of_cells(listed)
    elif len(latitudes) == 1:
        latitude, widths = latitudes[0], np.ones(latitudes[0].size)
    else:
        raise InputError("area_weighted", "The forecasts have no dimension of latitude. " + _FIX)
    degrees = latitude.values.astype(np.float64)
    if "rad" in str(latitude.attrs.get("units")) or not (np.abs(degrees) <= 90 + 1e-6).all():
        raise InputError("area_weighted", f"{latitude.name} is not in degrees from −90 to 90.")
    steps = np.diff(np.unique(degrees) if listed else np.sort(degrees))
    if steps.size and np.ptp(steps) > _UNEVENNESS * steps.max():
        detail = f"The steps of {latitude.name} vary from {steps.min():g}° to {steps.max():g}°."
        raise InputError("area_weighted", say("{} {}", detail, _FIX))
    return xr.Variable(latitude.dims, widths * np.cos(np.deg2rad(degrees.clip(-90, 90))))


def _widths_of_cells(points: Positions) -> Floats:
    """As shares of the narrowest. Each row's points must be evenly spaced."""
    north, east = (each.values.astype(np.float64) for each in points)
    order = np.lexsort((east % 360, north))
    widths = np.empty(len(north))
    for row in np.split(order, np.flatnonzero(np.diff(north[order])) + 1):
        # The widest gap lies outside a region, and is like the others round the globe.
        gaps = np.sort(np.diff(east[row] % 360, append=east[row[0]] % 360 + 360))[:-1]
        if not len(gaps) or np.ptp(gaps) > _UNEVENNESS * gaps.max() or not gaps.all():
            detail = "The forecasts have no dimension of latitude, nor rows of points. "
            raise InputError("area_weighted", detail + _FIX)
        widths[row] = gaps.mean()
    return np.asarray(widths / widths.min())
