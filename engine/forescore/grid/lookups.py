"""A grid's `attributes` and `climatology`, each of which may be a table or a grid of its own."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError, number_of, show
from forescore.basics.messages import notice
from forescore.basics.units import UNCHANGED
from forescore.cases.attributes import Attributes, lacking_series
from forescore.cases.labels import Labels
from forescore.cases.rule_specs import RuleSpec
from forescore.grid.coordinates import as_coordinate, quote
from forescore.grid.fills import as_plain_values, decoded
from forescore.grid.groups import as_in_a_table
from forescore.grid.options import GridOptions
from forescore.grid.pairing import Pair
from forescore.grid.quantities import at_levels_of, names_of, units_of
from forescore.grid.stations.table import is_frame
from forescore.grid.times import is_about_time
from forescore.tables.read.frames import read_frames
from forescore.tables.read.stack import fold
from forescore.tables.recognise.lookups import columns_of
from forescore.tables.recognise.normals import (
    CLIMATOLOGY,
    NORMALS,
    PARTS,
    Normals,
    conversion_of_normals,
    require_a_use,
)

Columns = Mapping[str, Labels]  # of a table

_TIME = "valid_time"


class GridLookups(NamedTuple):
    attributes: Columns | xr.Dataset | None = None
    climatology: Normals | xr.DataArray | None = None


NO_LOOKUPS = GridLookups()


def lookups_in_memory(attributes: Any, climatology: Any, options: GridOptions) -> GridLookups:
    """From what Python gives."""
    if isinstance(attributes, xr.DataArray):
        if attributes.name is None:
            raise InputError("attributes", 'Give it a name, as with .rename("region").')
        attributes = attributes.to_dataset()

    def read(given: Any, field: str, kind: type) -> Any:
        if given is None or isinstance(given, kind):
            return given
        if not is_frame(given):
            detail = f"Give a frame or an xarray {kind.__name__}, not {type(given).__name__}."
            raise InputError(field, detail)
        tables = read_frames(given, field, options)
        return Normals(tables) if field == CLIMATOLOGY else columns_of(tables, field)

    return GridLookups(
        read(attributes, "attributes", xr.Dataset), read(climatology, CLIMATOLOGY, xr.DataArray)
    )


def add_attributes(
    pair: Pair, given: Columns | xr.Dataset | None, options: GridOptions
) -> xr.Variable:
    """Those that the options name become coordinates. Returns which cases have them all."""
    kept = xr.Variable((), True)
    for name in (
        each for each in dict.fromkeys(options.labels_named) if each not in pair.fct.coords
    ):
        if isinstance(given, xr.Dataset):
            found = _from_grid(pair, given[name]) if name in given else None
        else:
            found = _from_table(pair, given, name, name == options.weights) if given else None
        if found is not None:
            values, is_known = found.values, found.notnull()
            if not is_known.any():
                raise InputError(
                    "attributes", f"No case has a {show(name)}. Check the labels that join them."
                )
            # A blank would make a group, though no case is left in it.
            values = np.where(is_known.values, values, values[is_known.values][0])
            pair.fct = pair.fct.assign_coords({name: (found.dims, _simplest(values))})
            kept = kept & is_known
    return kept


def _simplest(values: Numbers) -> Numbers:
    """Whole numbers as such, though they had gaps."""
    is_whole = (
        values.dtype.kind == "f" and (np.abs(values) < 2**53).all() and not (values % 1).any()
    )
    return values.astype(np.int64) if is_whole else values


def _from_table(pair: Pair, columns: Columns, name: str, is_weight: bool) -> xr.Variable | None:
    coords = _series_coordinates(pair)
    table = Attributes.joined_on(columns, coords)
    if (column := name if name in table.columns else fold(name)) not in table.columns:
        return None
    if is_weight:
        table.require_numbers(column, "weights")
    sizes, keys = _as_keys({name: coords[name] for name in table.keys})
    labels = table.values(column, table.rows_of(keys))
    pair.warnings += lacking_series(column, keys, labels.is_null())
    values = np.where(labels.is_null(), np.nan, as_coordinate(labels.text()))
    return xr.Variable(list(sizes), values.reshape(*sizes.values()))


def _series_coordinates(pair: Pair) -> dict[str, xr.DataArray]:
    """Under the names that a table's columns have."""
    own = (each for each in pair.fct.coords.values() if pair.member_dim not in each.dims)
    return {fold(str(each.name)): each for each in own}


def _as_keys(coords: Mapping[str, xr.DataArray]) -> tuple[Mapping[str, int], list[Labels]]:
    """Every combination that occurs, as a table writes it, and the shape that they fill."""
    spread = xr.broadcast(
        *(xr.DataArray(each.variable.to_base_variable()) for each in coords.values())
    )
    keys = []
    for name, values in zip(coords, spread, strict=True):
        labels = as_in_a_table(values)
        keys.append(Labels(name, labels.values, labels.codes))
    return {str(dim): size for dim, size in spread[0].sizes.items()}, keys


def _from_grid(pair: Pair, grid: xr.DataArray) -> xr.Variable:
    """A mask of regions may name its numbers, as CF's flags do."""
    names = None
    if grid.dtype.kind in "OSU":
        codes, names = pd.factorize(grid.values.ravel())
        is_blank = (codes < 0) | (grid.values.ravel() == "")
        grid = grid.copy(data=np.where(is_blank, np.nan, codes).reshape(grid.shape))
    meanings = str(grid.attrs.get("flag_meanings", "")).split()
    flags = range(len(names)) if names is not None else np.ravel(grid.attrs.get("flag_values", ()))
    values = pair.as_variable(np.asarray(pair.lined_up(grid, "attributes")))
    if lacking := int(values.isnull().sum()):
        some = number_of(lacking, "point has", "points have")
        detail = f"{some} no {show(grid.name)} among the attributes, and so no part in any row."
        pair.warnings.append(
            notice("without_attribute", detail, attribute=grid.name, count=lacking)
        )
    texts = meanings if names is None else list(map(str, names))
    if not texts or len(texts) != len(flags):
        return values
    flat = pd.Series(values.values.ravel())
    named = flat.map(dict(zip(flags, texts, strict=True))).fillna(
        flat.map("{:g}".format, na_action="ignore")
    )
    return values.copy(data=named.to_numpy(object).reshape(values.shape))


def climatology_of(
    pair: Pair, given: Normals | xr.DataArray | None, specs: Sequence[RuleSpec]
) -> xr.DataArray | None:
    """In the forecasts' units, and along their valid times if it differs by time of year or day."""
    if given is None:
        return None
    require_a_use(specs)
    if not isinstance(given, xr.DataArray):
        return _normals_of_table(pair, given)
    normals = at_levels_of(pair.fct, decoded(given, CLIMATOLOGY))
    conversion = conversion_of_normals(units_of(normals), *_scored_quantity(pair))
    if conversion != UNCHANGED:
        normals = as_plain_values(normals) * conversion.scale + conversion.offset
    if not (dims := [dim for dim in normals.dims if str(dim) in PARTS]):
        return normals
    for dim in (each for each in dims if each not in normals.coords):
        raise InputError(CLIMATOLOGY, f"Its {dim} has no coordinate. Give it one.")
    times = _valid_times(pair)
    picks = {dim: normals.get_index(dim).get_indexer(_part(times, str(dim))) for dim in dims}
    is_known = xr.DataArray(np.all([each >= 0 for each in picks.values()], axis=0), dims=_TIME)
    _warn_of_lacking(pair, times, ~is_known.values)
    picked = as_plain_values(normals).isel(
        {dim: xr.Variable(_TIME, at) for dim, at in picks.items()}
    )
    return picked.drop_vars(dims).where(is_known).assign_coords({_TIME: times})


def _scored_quantity(pair: Pair) -> tuple[str | None, str, bool]:
    """Its units and names, and whether the observations had to be converted."""
    read = pair.quantity_as_read
    units = units_of(pair.fct) or read.get("observations", {}).get("units")
    return units, names_of(pair.fct), "converted" in read


def _normals_of_table(pair: Pair, given: Normals) -> xr.DataArray:
    coords = {name: each for name, each in _series_coordinates(pair).items() if name not in PARTS}
    parts = [name for name in given.columns if name in PARTS]
    coords |= {name: xr.DataArray(_part(_valid_times(pair), name), dims=_TIME) for name in parts}
    units, _, sides_differ = _scored_quantity(pair)
    table = given.joined_on(coords, fold(str(pair.fct.name)), units, sides_differ)
    sizes, keys = _as_keys({name: coords[name] for name in table.keys})
    for dim in pair.past.observations.dims:
        is_unmatched = dim in pair.case_dims and dim not in sizes and pair.fct.sizes[dim] > 1
        if is_unmatched and not is_about_time(pair.fct[dim]):
            detail = f"The forecasts are for several values of {dim}. Add that column."
            raise InputError(CLIMATOLOGY, detail, code="mismatch")
    values = table.values(NORMALS, table.rows_of(keys)).text().cast(float).to_numpy()
    normals = xr.DataArray(values.reshape(*sizes.values()), dims=list(sizes))
    normals = normals.assign_coords({dim: pair.fct[dim] for dim in sizes if dim != _TIME})
    if not parts:
        return normals
    times = _valid_times(pair)
    _warn_of_lacking(pair, times, normals.isnull().any(set(sizes) - {_TIME}).values)
    return normals.assign_coords({_TIME: times})


def _valid_times(pair: Pair) -> xr.DataArray:
    if pair.valid is None or pair.valid.dtype.kind in "iuf":
        detail = "It differs by the time of year or day, and the forecasts have no valid dates."
        raise InputError(CLIMATOLOGY, detail, code="mismatch")
    times = pair.valid.values.ravel()
    return xr.DataArray(np.unique(times[~pd.isna(times)]), dims=_TIME)


def _part(times: xr.DataArray, name: str) -> Numbers:
    return np.asarray(getattr(times.dt, PARTS[name]).values)


def _warn_of_lacking(pair: Pair, times: xr.DataArray, is_lacking: Numbers) -> None:
    if count := int(is_lacking.sum()):
        detail = f"The climatology lacks {count:,} of the {times.size:,} valid times, which then"
        detail += f" have no acc. The first is {quote(times.values[is_lacking][0])}."
        pair.warnings.append(notice("without_climatology", detail, count=count))
