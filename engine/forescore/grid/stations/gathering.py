"""Takes a grid's values at stations, reading only the chunks that hold their points."""

from typing import Any

import dask.array as da
import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask, Numbers
from forescore.grid.fills import without_default_fill
from forescore.grid.stations.stencil import Stencil


def gathered(grid: Any, stencil: Stencil) -> Any:
    """The last axes of a Dask array are horizontal. They become one axis of stations."""
    count = len(stencil.indexes)
    wanted = np.stack([each[..., stencil.is_inside].ravel() for each in stencil.indexes])
    points, point_of_each = np.unique(wanted, axis=1, return_inverse=True)
    values, order = _at_points(grid, points)
    places = np.argsort(order)[point_of_each.ravel()].reshape(*stencil.indexes[0].shape[:-1], -1)
    dtype = np.dtype(np.float64) if stencil.fractions else np.result_type(grid.dtype, np.float32)
    return values.rechunk({values.ndim - 1: -1}).map_blocks(
        _Blend(places, stencil, dtype),
        chunks=(*grid.chunks[:-count], (len(stencil.is_inside),)),
        meta=np.empty((0,) * values.ndim, dtype),
    )


def _at_points(grid: Any, points: Indices) -> tuple[Any, Indices]:
    """The values chunk by chunk, and which of the points each is."""
    count = len(points)
    edges = [np.cumsum([0, *sizes]) for sizes in grid.chunks[-count:]]
    blocks = np.stack(
        [np.searchsorted(each, at, "right") - 1 for each, at in zip(edges, points, strict=True)]
    )
    offsets = points - np.stack([each[at] for each, at in zip(edges, blocks, strict=True)])
    others = grid.ndim - count
    pieces, order = [], []
    for block in np.unique(blocks, axis=1).T:
        own = np.flatnonzero((block == blocks.T).all(axis=1))
        order.append(own)
        pieces.append(
            grid.blocks[(slice(None),) * others + tuple(block.tolist())].map_blocks(
                _take,
                offsets=offsets[:, own],
                drop_axis=list(range(others + 1, grid.ndim)),
                chunks=(*grid.chunks[:others], (len(own),)),
                meta=np.empty((0,) * (others + 1), grid.dtype),
            )
        )
    return da.concatenate(pieces, axis=-1), np.concatenate(order)


def _take(block: Numbers, offsets: Indices) -> Numbers:
    return without_default_fill(block[(..., *offsets)])


class _Blend:
    """Makes each station's value of those at its points. Outside the grid it is NaN."""

    def __init__(self, places: Indices, stencil: Stencil, dtype: np.dtype[Any]) -> None:
        self._places = places
        self._is_inside: Mask = stencil.is_inside
        self._fractions = [each[stencil.is_inside] for each in stencil.fractions]
        self._dtype = dtype

    def __call__(self, at_points: Numbers) -> Numbers:
        values = at_points.astype(self._dtype, copy=False)[..., self._places]
        for fraction in reversed(self._fractions):
            values = _part_way(values[..., 0, :], values[..., 1, :], fraction)
        result = np.full((*values.shape[:-1], len(self._is_inside)), np.nan, self._dtype)
        result[..., self._is_inside] = values
        return result


def _part_way(start: Floats, end: Floats, fraction: Floats) -> Floats:
    """Equal ends give that very value, which may be a threshold."""
    with np.errstate(invalid="ignore"):
        return np.where(start == end, start, (1 - fraction) * start + fraction * end)
