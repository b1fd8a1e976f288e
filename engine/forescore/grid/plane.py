"""Finds a grid's two horizontal dimensions, along which neighbours in storage are neighbours."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from forescore.basics.arrays import Floats
from forescore.basics.errors import InputError, unknown
from forescore.basics.messages import example, say
from forescore.grid.coordinates import is_called, is_latitude, is_longitude, listing, quote

# A stretched or Gaussian grid's steps change slowly. Where a row is left out, one is doubled.
_MOST_STRETCH = 1.5
_SEAM_TOLERANCE = 0.1  # of a step


def plane_of(fct: xr.DataArray, asked: Sequence[str] | None) -> list[Hashable]:
    """`fct` has its members last."""
    dims = fct.dims[:-1]
    for name in asked or ():
        if name not in dims:
            raise unknown("plane", "The cases have no dimension {}.", name, dims)
    plane: list[Hashable] = list(asked or _by_axes(fct) or _by_places(fct))
    if len(plane) != 2:
        detail = "fss needs rows and columns, which stations and reduced grids lack. If two of "
        detail += say(
            "{} are horizontal, name them, as in {}.", listing(dims), example(plane="y,x")
        )
        raise InputError("plane", detail, code="unsuited")
    for dim in plane:
        _require_no_gaps(fct[dim])
    return plane


def goes_round(coordinate: xr.DataArray) -> bool:
    """Whether its last point is its first one's neighbour."""
    if not is_longitude(coordinate) or not (steps := np.abs(_steps(coordinate))).size:
        return False
    seam, step = 360 - steps.sum(), steps.mean()
    if seam < _SEAM_TOLERANCE * step:
        detail = f"{coordinate.name} goes round more than once, so a window would repeat points."
        detail += say(" Select each longitude once, or set {}.", example(wrap=False))
        raise InputError("wrap", detail)
    return bool(abs(seam - step) < _SEAM_TOLERANCE * step)


def _by_axes(fct: xr.DataArray) -> list[Hashable]:
    rows = [dim for dim in fct.dims[:-1] if is_latitude(fct[dim]) or _is_along(fct[dim], "y")]
    columns = [dim for dim in fct.dims[:-1] if is_longitude(fct[dim]) or _is_along(fct[dim], "x")]
    return [*rows, *columns] if len(rows) == len(columns) == 1 and rows != columns else []


def _is_along(coordinate: xr.DataArray, axis: str) -> bool:
    names = (f"projection_{axis}_coordinate", f"projection_{axis}_angular_coordinate")
    return str(coordinate.attrs.get("axis")).lower() == axis or is_called(coordinate, names)


def _by_places(fct: xr.DataArray) -> list[Hashable]:
    """Those of two-dimensional latitudes and longitudes."""
    latitudes, longitudes = (
        {frozenset(each.dims) for each in fct.coords.values() if is_kind(each)}
        for is_kind in (is_latitude, is_longitude)
    )
    if len(latitudes) != 1 or latitudes != longitudes:
        return []
    [dims] = latitudes
    return [dim for dim in fct.dims[:-1] if dim in dims]


def _steps(coordinate: xr.DataArray) -> Floats:
    if coordinate.dtype.kind not in "fiu":
        return np.empty(0)
    steps = np.diff(coordinate.values.astype(np.float64))
    return (steps + 180) % 360 - 180 if is_longitude(coordinate) else steps


def _require_no_gaps(coordinate: xr.DataArray) -> None:
    steps = _steps(coordinate)
    with np.errstate(all="ignore"):
        stretch = steps[1:] / steps[:-1]
    is_smooth = (stretch <= _MOST_STRETCH) & (stretch >= 1 / _MOST_STRETCH)
    if not is_smooth.all():
        at = int(is_smooth.argmin())
        values = ", ".join(map(quote, coordinate.values[at : at + 3]))
        detail = f"fss takes adjacent points for neighbours, but {coordinate.name} runs {values}."
        raise InputError("fct", f"{detail} Put them in order, without gaps.")
