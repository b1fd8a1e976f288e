"""What GRIB says of a grid where CF says nothing, in the attributes that cfgrib gives it."""

import re

import numpy as np
import xarray as xr

from forescore.basics.arrays import Indices
from forescore.basics.durations import DAY, Span
from forescore.basics.errors import InputError
from forescore.basics.times import NO_TIME
from forescore.cases.periods import Periods, are_month_starts, moved
from forescore.grid.quantities import OVERRIDE

# ECMWF sums these from the start of a run, but its edition 1 calls them instants: precipitation,
# evaporation and runoff, heat fluxes, radiation, stresses and sunshine.
SUMMED_AT_ECMWF = frozenset(
    {
        *(8, 9, 20, 44, 45, 50, 57, 58, *range(142, 148), 169, *range(175, 183), 189),
        *(*range(195, 198), 205, *range(208, 213), 228, 239, 240, 228021, 228022),
    }
)
LAYERS = "GRIB_layers"  # the bottom of each layer, by its top
_SEASONAL = ("fcmean", "fcmax", "fcmin", "fcstdev")
_MEANS_OF_ANALYSES = ("avgua", "avgia", "avgad", "avgid", "avgfc")
_MONTH = Span(months=1)
_FROM_NORTH = re.compile(r"regular_|reduced_|mercator|healpix")  # their y axis points there
_COMPONENT = re.compile(r"(10|80|100|200)?([uv]|wdir)(10|80|100|200)?n?|[uv](stm|gust|flx)")


def is_seasonal(grid: xr.DataArray) -> bool:
    """Whether each value is of the month that ends at its step, as in ECMWF's seasonal files."""
    return grid.attrs.get("GRIB_dataType") in _SEASONAL and "step" in grid.coords


def may_be_running_sums(grid: xr.DataArray) -> bool:
    kind, parameter = grid.attrs.get("GRIB_stepType"), grid.attrs.get("GRIB_paramId", 0)
    is_summed = kind == "instant" and np.isin(parameter, list(SUMMED_AT_ECMWF)).all()
    return bool(kind == "accum" or is_summed) and not is_seasonal(grid)


def months_of(grid: xr.DataArray, times: Indices) -> Periods | None:
    """The months that its values cover, if it says so without any bounds."""
    if is_seasonal(grid) and are_month_starts(times, None).any():
        return Periods(moved(times, _MONTH, -1, None), times)
    if grid.attrs.get("GRIB_stepType") in _MEANS_OF_ANALYSES and NO_TIME not in times:
        starts = times.astype("M8[us]").astype("M8[M]").astype("M8[us]").astype(np.int64)
        if (times - starts < DAY).all() and len(np.unique(starts)) == len(starts):
            return Periods(starts, moved(starts, _MONTH, 1, None))
    return None


def require_alike_in_grib(obs: xr.DataArray, fct: xr.DataArray, *, are_stations: bool) -> None:
    ours, theirs = (dict(each.attrs.get(LAYERS, ())) for each in (fct, obs))
    level = fct.attrs.get("GRIB_typeOfLevel")
    scored = np.ravel(fct[level]) if level in fct.coords else ours
    for top in (each for each in scored if each in ours and each in theirs):
        if not np.isclose(ours[top], theirs[top]):
            detail = f"The layer from {top:g} has its bottom at {theirs[top]:g} here, and at"
            detail += f" {ours[top]:g} in the forecasts. "
            raise InputError("obs", detail + OVERRIDE, code="mismatch")
    relative = [_is_along_the_grid(fct), False if are_stations else _is_along_the_grid(obs)]
    if None not in relative and relative[0] != relative[1]:
        side = "forecasts" if relative[0] else "observations"
        detail = f"The {side}' wind is relative to the grid's axes, and the other side's to east"
        detail += " and north. Rotate it first, as wgrib2 -new_grid_winds earth does. " + OVERRIDE
        raise InputError("obs", detail, code="mismatch")


def _is_along_the_grid(grid: xr.DataArray) -> bool | None:
    """None unless it is a wind's component or direction, and says what that is relative to."""
    name = str(grid.attrs.get("GRIB_shortName", grid.name))
    flag, kind = grid.attrs.get("GRIB_uvRelativeToGrid"), grid.attrs.get("GRIB_gridType")
    if flag is None or kind is None or not _COMPONENT.fullmatch(name):
        return None
    return bool(flag) and not (_FROM_NORTH.match(str(kind)) and "rotated" not in str(kind))
