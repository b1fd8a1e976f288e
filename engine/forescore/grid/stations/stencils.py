"""The points of a grid from which each station's value is made: finding them, and taking them."""

import itertools
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from scipy.spatial import KDTree

from forescore.basics.arrays import Floats, Indices, Mask, Numbers
from forescore.grid.fills import without_default_fill


class Stencil(NamedTuple):
    # For each horizontal dimension: by station, or by south or north, west or east, and station.
    indexes: tuple[Indices, ...]
    # How far each station lies from south to north, and from west to east. Bilinear only.
    fractions: tuple[Floats, ...]
    is_inside: Mask


# A gap between longitudes that is this much wider than every other is the outside of a region.
_WIDER = 1.5
_FLOAT32, _FLOAT64 = 2.0**-23, 1e-12  # relative; the second allows for axes made by adding steps


class _Between(NamedTuple):
    ends: Indices  # by lower or upper, and station. On a grid line, both are that line.
    fraction: Floats
    is_inside: Mask

    @property
    def nearest(self) -> Indices:
        return np.asarray(np.where(self.fraction < 0.5, self.ends[0], self.ends[1]))


def on_axes(
    latitudes: Numbers, longitudes: Numbers, north: Numbers, east: Numbers, is_bilinear: bool
) -> Stencil:
    rows, row_order = np.unique(latitudes.astype(np.float64), return_index=True)
    columns, column_order, is_global = _eastward(longitudes.astype(np.float64))
    is_single = np.float32 in (latitudes.dtype, longitudes.dtype, north.dtype, east.dtype)
    precision = _FLOAT32 if is_single else _FLOAT64
    along = _between(rows, row_order, north.astype(np.float64), 90, precision)
    start = columns[0] - 360 * _FLOAT32
    turned = east - 360 * np.floor((east.astype(np.float64) - start) / 360)
    across = _between(columns, column_order, turned, 360, precision)
    if is_bilinear:
        row, column = np.broadcast_arrays(along.ends[:, None], across.ends[None])
        fractions = along.fraction, across.fraction
        return Stencil((row, column), fractions, along.is_inside & across.is_inside)
    is_inside = along.is_inside | (is_global & _in_polar_cap(rows, north))
    return Stencil((along.nearest, across.nearest), (), is_inside & across.is_inside)


def _eastward(longitudes: Floats) -> tuple[Floats, Indices, bool]:
    """Rising from the western edge, with their positions. A global grid ends as it starts."""
    circle, order = np.unique(longitudes % 360, return_index=True)
    gaps = np.diff(circle, append=circle[0] + 360)
    if len(gaps) > 2 and gaps.max() <= _WIDER * np.sort(gaps)[-2]:
        return np.append(circle, circle[0] + 360), np.append(order, order[0]), True
    west = (int(gaps.argmax()) + 1) % len(gaps)
    return np.append(circle[west:], circle[:west] + 360), np.roll(order, -west), False


def _between(
    lines: Floats, order: Indices, wanted: Floats, scale: float, precision: float
) -> _Between:
    within = wanted.clip(lines[0], lines[-1])
    lower = np.searchsorted(lines, within + scale * precision, side="right") - 1
    is_on_line = within - lines[lower] <= scale * precision
    upper = np.where(is_on_line, lower, lower + 1)
    width = np.where(is_on_line, np.inf, lines[upper] - lines[lower])
    is_inside = np.abs(wanted - within) <= scale * _FLOAT32
    return _Between(order[np.stack([lower, upper])], (within - lines[lower]) / width, is_inside)


def _in_polar_cap(rows: Floats, north: Numbers) -> Mask:
    """A global grid's last row may stop short of the pole, by up to a step."""
    if len(rows) < 2:
        return np.zeros(north.shape, bool)
    reaches_south, reaches_north = 2 * rows[0] - rows[1] < -90, 2 * rows[-1] - rows[-2] > 90
    return np.asarray((reaches_south & (north < rows[0])) | (reaches_north & (north > rows[-1])))


_NEIGHBOURS = 8
_UNSTRUCTURED_NEIGHBOURS = 32  # enough to reach the next row where rows are far apart
_SAME_PLACE = 1e-6  # Earth radii: float32's rounding of a longitude
_HALF_A_TURN = 1.01 * np.pi  # an edge need not be a great circle


def on_mesh(latitudes: Numbers, longitudes: Numbers, north: Numbers, east: Numbers) -> Stencil:
    """A station is inside if points lie all round it, and it is no further off than they are."""
    points, stations = _on_sphere(latitudes.ravel(), longitudes.ravel()), _on_sphere(north, east)
    known = np.flatnonzero(np.isfinite(points).all(axis=-1))
    tree = KDTree(points[known], balanced_tree=False)

    def closest(places: Floats, count: int) -> Indices:
        ranks = list(range(1, min(count, len(known)) + 1))
        return np.asarray(known[tree.query(places, ranks)[1]])

    if latitudes.ndim == 2:
        found = closest(stations, _NEIGHBOURS)
        around = _with_adjacent(found, latitudes.shape)
        neighbours = _with_adjacent(found[:, :1], latitudes.shape)
    else:
        found = around = closest(stations, _UNSTRUCTURED_NEIGHBOURS)
        neighbours = closest(points[found[:, 0]], _NEIGHBOURS + 1)
    nearest = found[:, 0]
    distance = np.linalg.norm(points[nearest] - stations, axis=-1)
    spacing = np.nanmax(np.linalg.norm(points[neighbours] - points[nearest, None], axis=-1), axis=1)
    is_among = (distance <= spacing) & _is_surrounded(north, east, points[around])
    indexes = np.unravel_index(nearest, latitudes.shape)
    return Stencil(tuple(indexes), (), is_among | (distance <= _SAME_PLACE))


def _on_sphere(north: Numbers, east: Numbers) -> Floats:
    latitude, longitude = (np.deg2rad(each.astype(np.float64)) for each in (north, east))
    radius = np.cos(latitude)
    return np.stack([radius * np.cos(longitude), radius * np.sin(longitude), np.sin(latitude)], -1)


def _with_adjacent(found: Indices, shape: tuple[int, ...]) -> Indices:
    row, column = np.unravel_index(found, shape)
    blocks = [
        np.ravel_multi_index((row + down, column + right), shape, mode="clip")
        for down, right in itertools.product((-1, 0, 1), repeat=2)
    ]
    return np.concatenate(blocks, axis=1)


def _is_surrounded(north: Numbers, east: Numbers, points: Floats) -> Mask:
    """Whether the bearings from each station to its points leave no half of the horizon empty."""
    northward, eastward = _on_sphere(north + 90.0, east), _on_sphere(0 * north, east + 90.0)
    bearings = np.arctan2(*(np.einsum("spx,sx->sp", points, way) for way in (eastward, northward)))
    bearings = np.where(np.isnan(bearings), np.nanmin(bearings, axis=1, keepdims=True), bearings)
    bearings.sort(axis=1)
    gaps = np.diff(bearings, axis=1, append=bearings[:, :1] + 2 * np.pi)
    return np.asarray(gaps.max(axis=1) <= _HALF_A_TURN)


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
