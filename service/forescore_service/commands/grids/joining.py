"""Joins the pieces of a grid, such as a file for each run or member, by their coordinates."""

import itertools
import math
from collections.abc import Hashable, Mapping

import xarray as xr

from forescore.basics.errors import InputError, show
from forescore.grid.bounds import carried_names, without_bounds
from forescore.grid.chunking import in_chunks
from forescore.grid.coordinates import are_same_units, holds_times, is_called, quote
from forescore.grid.fills import RANGE_ATTRIBUTES, joined_encoding, without_unmatched_fills
from forescore.grid.quantities import differing_methods
from forescore.grid.times import is_about_time


def joined(files: Mapping[str, xr.DataArray], field: str) -> xr.DataArray:
    first, *others = pieces = list(files.values())
    if not others:
        return first
    for name, piece in files.items():
        ours, theirs = (str(each.attrs.get("units")) for each in (piece, first))
        if not are_same_units(ours, theirs):
            detail = f"{name} has units {show(ours)}, but the first file has {show(theirs)}."
            raise InputError(field, f"{detail} Convert one.", code="mismatch")
        _require_same_coordinate_units(name, piece, first, field)
        if methods := differing_methods(piece, first):
            detail = f"{name} has cell_methods {methods[0]}, but the first file has {methods[1]}."
            raise InputError(field, f"{detail} Score them one at a time.", code="mismatch")
    if any(carried_names(piece) != carried_names(first) for piece in others):
        pieces = [without_bounds(piece) for piece in pieces]  # the pairing warns of their lack
    # A control forecast has its number as a scalar, where the others have a dimension.
    dims = [*dict.fromkeys(dim for piece in pieces for dim in piece.dims), *_new_dims(pieces)]
    datasets = []
    for piece in pieces:
        scalars = [dim for dim in dims if dim in piece.coords and not piece[dim].ndim]
        masked = without_unmatched_fills(in_chunks(piece))
        datasets.append(masked.expand_dims(scalars).to_dataset())
    try:
        grid = xr.combine_by_coords(
            datasets,
            compat="equals",
            coords="different",
            data_vars="all",
            join="exact",
            combine_attrs="drop_conflicts",
        )[first.name]
    except (ValueError, TypeError) as error:
        detail = f"The files do not join into one grid: {str(error).rstrip('.')}."
        raise InputError(field, f"{detail} Score them one at a time.") from None
    for dim, index in grid.indexes.items():
        if len(index) > first.sizes.get(dim, 1) and not index.is_unique:
            repeated = quote(grid[dim].values[index.duplicated().argmax()])
            detail = f"The files overlap at {dim} {repeated}. Give each value once."
            raise InputError(field, detail, code="duplicate")
    if grid.size != sum(piece.size for piece in pieces):
        raise InputError(field, "The files overlap. Give each value once.", code="duplicate")
    grid.encoding = joined_encoding(pieces)
    kept = {key: each for key, each in first.attrs.items() if key not in RANGE_ATTRIBUTES}
    return grid.assign_attrs(kept)


def _require_same_coordinate_units(
    file: str, piece: xr.DataArray, first: xr.DataArray, field: str
) -> None:
    """Joining would put one file's hours beside another's days."""
    for name in piece.coords.keys() & first.coords.keys():
        ours, theirs = (each[name].attrs.get("units") for each in (piece, first))
        if ours and theirs and not are_same_units(str(ours), str(theirs)):
            detail = f"{file} has {name} in {show(ours)}, but the first file in {show(theirs)}."
            raise InputError(field, f"{detail} Convert one.", code="mismatch")


def _new_dims(pieces: list[xr.DataArray]) -> list[Hashable]:
    """The scalars that tell the files apart. Others follow from them, as a valid time does."""
    values = {
        name: [str(piece[name].values) for piece in pieces]
        for name in pieces[0].coords
        if all(name in piece.coords and not piece[name].ndim for piece in pieces)
    }
    varying = [name for name in values if len(set(values[name])) > 1]
    varying.sort(key=lambda name: _precedence(pieces[0][name]))

    def combinations_of(names: tuple[Hashable, ...]) -> int:
        return len(set(zip(*(values[name] for name in names), strict=True)))

    wanted = combinations_of(tuple(varying))
    for count in range(1, len(varying) + 1):
        for names in itertools.combinations(varying, count):
            size = math.prod(len(set(values[name])) for name in names)
            if size == combinations_of(names) == wanted:
                return list(names)
    return varying


def _precedence(scalar: xr.DataArray) -> int:
    """Members, then start and lead time, then valid time, then the rest, such as a version."""
    if is_called(scalar, ("number", "realization", "member")):
        return 0
    if holds_times(scalar) and (
        scalar.name == "valid_time" or scalar.attrs.get("standard_name") == "time"
    ):
        return 2
    return 1 if is_about_time(scalar) else 3
