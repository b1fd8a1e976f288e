"""Finds stations on a grid whose dimensions are latitude and longitude."""

from typing import NamedTuple

import numpy as np

from forescore.basics.arrays import Floats, Indices, Mask, Numbers
from forescore.grid.stations.stencil import Stencil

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
