"""What quantity a grid holds: its level, its statistic and whether it is a direction.

Forecasts and observations must be of the same one.
"""

import re
from collections.abc import Collection, Hashable, Mapping

import numpy as np
import xarray as xr

from forescore.basics.errors import InputError
from forescore.basics.messages import Notice, notice, say
from forescore.basics.units import are_same_units
from forescore.grid import coordinates
from forescore.grid.coordinates import as_text, holds_text, is_called, quote
from forescore.grid.matching import differ, find_exactly, is_projection
from forescore.grid.times import is_about_time
from forescore.scoring.rule import Rule

_COMMENT = re.compile(r"\([^()]*\)")
_ENTRY = re.compile(r"((?:[^\s:]+\s*:\s*)+)(\w+)")
_TIME_NAMES = {"t", "time", "valid_time", "step", "lead_time", "leadtime", "forecast_period"}
_AREA_NAMES = {"area", "lat", "latitude", "lon", "longitude"}
_USUAL = {"max": "maximum", "min": "minimum", "average": "mean", "avg": "mean"}


def differing_methods(first: xr.DataArray, second: xr.DataArray) -> tuple[str, str] | None:
    """Both attributes, quoted, if they differ along an axis that both speak of."""
    ours, theirs = _methods(first), _methods(second)
    if all(ours[axis] == theirs[axis] for axis in ours.keys() & theirs.keys()):
        return None
    return repr(_text(first)), repr(_text(second))


def units_of(grid: xr.DataArray) -> str | None:
    return str(grid.attrs.get("units") or "").strip() or None


def names_of(grid: xr.DataArray) -> str:
    """All that says what the variable is."""
    keys = ("standard_name", "long_name", "units_metadata")
    return " ".join(str(each) for each in (grid.name, *map(grid.attrs.get, keys)) if each)


def last_method(grid: xr.DataArray) -> str | None:
    """The statistic over time that its values are, as CF names it, or `point`."""
    return next(reversed(_methods(grid).get("time", [])), None)


def is_over_time(grid: xr.DataArray) -> bool:
    return any(method != "point" for method in _methods(grid).get("time", ()))


def _text(grid: xr.DataArray) -> str:
    text, count = str(grid.attrs.get("cell_methods", "")), 1
    while count:  # comments may nest
        text, count = _COMMENT.subn(" ", text)
    return " ".join(text.split())


def _methods(grid: xr.DataArray) -> dict[str, list[str]]:
    """CF `cell_methods` in the order applied: a mean of daily maxima is neither of the two."""
    methods: dict[str, list[str]] = {}
    for names, written in _ENTRY.findall(_text(grid)):
        method = _USUAL.get(written.lower(), written.lower())
        for name in names.replace(":", " ").split():
            applied = methods.setdefault(_axis(grid, name), [])
            if applied[-1:] != [method]:  # a mean of means is a mean
                applied.append(method)
    return methods


def _axis(grid: xr.DataArray, name: str) -> str:
    coordinate = grid.coords.get(name, xr.DataArray(0))
    if name.lower() in _TIME_NAMES or is_about_time(coordinate):
        return "time"
    if name.lower() in _AREA_NAMES or coordinates.is_horizontal(coordinate):
        return "area"
    return name.lower()


OVERRIDE = say("To score one against the other all the same, set `same_quantity`.")

_PASCALS = {"Pa": 1.0, "hPa": 100.0, "mb": 100.0, "kPa": 1000.0, "dbar": 1e4, "bar": 1e5}
_METRES = {"m": 1.0, "mm": 0.001, "cm": 0.01, "km": 1000.0}
_HOURS = {"hours": 1.0, "minutes": 1 / 60, "seconds": 1 / 3600, "days": 24.0}
_NAMES_OF_LEVELS = {
    "pressure": {"air_pressure", "plev", "pressure", "pressure_level", "isobaric", "isobaricinhpa"},
    "height": {"height", "heightaboveground", "height_above_ground"},
    "depth": {"depth", "depthbelowland", "depthbelowsea"},
}
_ANY_LEVEL = {"level", "lev"}
_VERSIONS = {"expver", "version"}


def require_same_quantity(
    obs: xr.DataArray, fct: xr.DataArray, member_names: Collection[str]
) -> None:
    if methods := differing_methods(obs, fct):
        detail = f"The cell_methods are {methods[0]} here and {methods[1]} in the forecasts."
        raise InputError("obs", say("{} {}", detail, OVERRIDE), code="mismatch")
    candidates = _describing(fct, member_names)
    for theirs in _describing(obs, member_names):
        if theirs.ndim and (theirs.size > 1 or {*theirs.dims} <= {*fct.dims}):
            continue  # it is matched along its dimension
        for ours in _counterparts(theirs, candidates, obs.coords):
            _compare(ours, theirs)


def with_lone_level_as_scalar(obs: xr.DataArray, fct: xr.DataArray) -> xr.DataArray:
    """One level is compared in the same way, whether or not a file makes a dimension of it."""
    lone = [dim for dim in obs.dims if obs.sizes[dim] == fct.sizes.get(dim) == 1]
    return obs.squeeze([dim for dim in lone if dim in fct.coords and is_level(obs, dim)])


def at_levels_of(fct: xr.DataArray, grid: xr.DataArray) -> xr.DataArray:
    """A grid that has more levels, at those that the forecasts are for."""
    for dim in (each for each in grid.dims if is_level(grid, each) and each in fct.coords):
        ours, theirs = fct[dim], grid[dim]
        units = {str(each.attrs["units"]) for each in (ours, theirs) if "units" in each.attrs}
        if theirs.size <= ours.size or (len(units) > 1 and not are_same_units(*units)):
            continue
        found = find_exactly(ours.values, theirs.values, dim, "obs")
        if (found >= 0).all() and ours.dims in ((), (dim,)):
            grid = grid.isel({dim: found})
    return grid


def name_with_level(grid: xr.DataArray) -> str:
    """As `t at 850 hPa` or `maximum tas`. A name such as t2m holds its height already."""
    method = last_method(grid)
    name = f"{method} {grid.name}" if method in ("maximum", "minimum") else str(grid.name)
    for level in (each for each in grid.coords.values() if each.size == 1):
        if _kind_of_level(level) is None or level.dtype.kind not in "iuf":
            continue
        value, units = float(level.values.item()), level.attrs.get("units", "")
        if size := _size_of_unit(level, _PASCALS):
            value, units = value * size / _PASCALS["hPa"], "hPa"
        if f"{value:g}" not in name:
            return f"{name} at {value:g} {units}".strip()
    return name


def is_level(grid: xr.DataArray, dim: Hashable) -> bool:
    return dim in grid.coords and _kind_of_level(grid[dim]) is not None


def _describing(grid: xr.DataArray, member_names: Collection[str]) -> list[xr.DataArray]:
    """Times, members and versions rightly differ, and so does most text, such as a source."""
    exempt = {name.lower() for name in (*member_names, *_VERSIONS)}
    return [
        _in_hours(each) if each.dtype.kind == "m" else each
        for each in grid.coords.values()
        if not (is_about_time(each) or is_projection(each) or is_called(each, exempt))
        and (each.dtype.kind in "iufm" or is_called(each, ("region", "area_type")))
    ]


def _in_hours(duration: xr.DataArray) -> xr.DataArray:
    return duration.copy(data=duration.values / np.timedelta64(1, "h")).assign_attrs(units="hours")


def _counterparts(
    theirs: xr.DataArray, candidates: list[xr.DataArray], taken: Collection[Hashable]
) -> list[xr.DataArray]:
    """The same coordinates: by name, or by meaning, or else the forecasts' other kind of level."""
    if named := [each for each in candidates if each.name == theirs.name]:
        return named
    others = [each for each in candidates if each.name not in taken]
    if meant := [each for each in others if _mean_the_same(each, theirs)]:
        return meant
    return [each for each in others if _kind_of_level(each) and _kind_of_level(theirs)]


def _mean_the_same(ours: xr.DataArray, theirs: xr.DataArray) -> bool:
    if coordinates.are_one_axis(ours, theirs):
        return ours.size == 1
    standard_name, kind = theirs.attrs.get("standard_name"), _kind_of_level(theirs)
    is_same_name = standard_name and standard_name == ours.attrs.get("standard_name")
    return bool(is_same_name or (kind and kind == _kind_of_level(ours)))


def _kind_of_level(coordinate: xr.DataArray) -> str | None:
    for kind, names in _NAMES_OF_LEVELS.items():
        if is_called(coordinate, names):
            return kind
    if _size_of_unit(coordinate, _PASCALS):
        return "pressure"
    return "any" if is_called(coordinate, _ANY_LEVEL) else None


def _size_of_unit(coordinate: xr.DataArray, sizes: dict[str, float]) -> float | None:
    units = str(coordinate.attrs.get("units"))
    return next((size for unit, size in sizes.items() if are_same_units(unit, units)), None)


def _compare(ours: xr.DataArray, theirs: xr.DataArray) -> None:
    wanted, found = ours.values.ravel(), theirs.values.ravel()
    factor = _factor(theirs, ours)
    if holds_text(ours) or holds_text(theirs):
        differs = as_text(wanted) != as_text(found)
    elif factor is None:
        differs = np.ones(wanted.shape, bool)
    else:
        converted = found if factor == 1 else found * factor
        differs = differ(wanted, converted, coordinates.is_longitude(theirs))
    if differs.any():
        name = "" if ours.name == theirs.name else f"{ours.name} "
        here = f"{quote(found[0])} {theirs.attrs.get('units', '')}".strip()
        there = f"{name}{quote(wanted[differs.argmax()])} {ours.attrs.get('units', '')}".strip()
        detail = f"Its {theirs.name} is {here} where the forecasts have {there}. "
        raise InputError("obs", detail + OVERRIDE, code="mismatch")


def _factor(source: xr.DataArray, target: xr.DataArray) -> float | None:
    """From one's units to the other's, or None if they measure different things."""
    if len({_kind_of_level(source), _kind_of_level(target)} - {None, "any"}) > 1:
        return None
    for sizes in (_PASCALS, _METRES, _HOURS):
        first, second = _size_of_unit(source, sizes), _size_of_unit(target, sizes)
        if first and second:
            return first / second
    units = [str(each.attrs["units"]) for each in (source, target) if each.attrs.get("units")]
    is_angle = all(unit.lower().startswith("deg") for unit in units)
    return 1 if len(units) < 2 or is_angle or are_same_units(*units) else None


_CIRCULAR_RULE = "crps_circular_ensemble"
_ANGLE = re.compile(r"(deg|degrees?|°)([ _]?(true|t))?|rad|radians?")
_DIRECTION = re.compile(r"(?<![a-z])(direction|bearing|azimuth|wdir|winddir|wd|mwd)(?![a-z])")


def is_direction(grid: xr.DataArray) -> bool:
    units = str(grid.attrs.get("units", "")).strip().lower()
    standard_name = str(grid.attrs.get("standard_name", ""))
    if not units:
        return standard_name.endswith(("_from_direction", "_to_direction"))
    names = f"{standard_name} {grid.attrs.get('long_name', '')} {grid.name}".lower()
    return bool(_ANGLE.fullmatch(units) and (_DIRECTION.search(names) or units.endswith("true")))


def direction_warnings(rules: Mapping[str, Rule]) -> list[Notice]:
    """Warns of the rules or diagnostics, given by id, that take a direction as a plain number."""
    detail = "The values are directions, but are scored as plain numbers, so 359° is far from 1°."
    found = notice("directions_as_numbers", f"{detail} Use {_CIRCULAR_RULE}.")
    return [found.about(name) for name, rule in rules.items() if rule.name != _CIRCULAR_RULE]
