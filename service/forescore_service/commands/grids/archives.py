"""The files of the forecasts, or of the observations, opened and joined by their coordinates.

Values are masked and unpacked as they are read: by xarray's steps, but without its copies.
"""

import itertools
import math
import mmap
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import MappingProxyType
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError, show, suggest, unknown
from forescore.basics.messages import Notice, example, notice, say
from forescore.basics.units import are_same_units
from forescore.grid import fills
from forescore.grid.bounds import carried_names, with_bounds_from, without_bounds
from forescore.grid.chunking import in_chunks
from forescore.grid.coordinates import holds_times, is_called, listing, names_models, quote
from forescore.grid.packing import is_packed, scale_and_offset
from forescore.grid.quantities import differing_methods
from forescore.grid.times import is_about_time, is_named_start
from forescore_service.commands.grids.ragged import by_station_and_time
from forescore_service.commands.grids.runs import on_shared_labels, ready_to_join, with_leads_alike
from forescore_service.commands.grids.wrf import with_fixed_places, with_wrf_times
from forescore_service.commands.grids.zarr_stores import raw_zarr, settle_unwritten
from forescore_service.commands.inputs import is_grid, is_url, is_zarr, unreadable

AS_MODELS = say(" If each file is a model, give {}.", example(compare="model"))
_ZARR_ARRAY = "zarr_array"  # in an encoding: the name in the store, which outlives `rename`


class Archive:
    """One or more files that together make one grid."""

    _unwritten: str | None = None
    _models: Mapping[str, str] = MappingProxyType({})  # by file
    is_split_by_variable = False
    needs_bounds = True  # unless the options say what the periods are
    prefers_totals = False  # over buckets, where a file has each step of a sum as both

    def __init__(
        self, names: Sequence[str], field: str, closing: ExitStack, unwritten: str | None = None
    ) -> None:
        self._field, self._unwritten = field, unwritten
        self._files = {name: closing.enter_context(open_file(name, field)) for name in names}
        self.warnings: list[Notice] = []

    def __contains__(self, variable: str) -> bool:
        return any(variable in file.variables for file in self._files.values())

    def rename(self, names: Mapping[str, str]) -> None:
        self._files = {name: renamed(file, names) for name, file in self._files.items()}

    @property
    def variables(self) -> list[str]:
        return list(self._ranks())

    def name_models(self, models: Mapping[str, str], *, are_given: bool) -> None:
        """Gives each file the name of its model, unless the files have their own."""
        files = self._files.items()
        if not any(
            names_models(file[key]) for _, file in files for key in {*file.variables, *file.dims}
        ):
            self._files = {name: file.assign_coords(model=models[name]) for name, file in files}
            self._models = models
        elif are_given:
            raise InputError(self._field, "The files name their models. Give their paths alone.")

    def left_to_choose(self, where: Mapping[str, Any]) -> Mapping[str, Any]:
        """The part of `where` that was not used in reading the files."""
        return where

    def require_alike(self, fct: xr.DataArray, obs: xr.DataArray) -> None:
        """Compares what only this format states. The engine compares what CF does."""

    def only_variable(self) -> str:
        """Bounds and masks have fewer dimensions than what is forecast."""
        ranks = self._ranks()
        found = [name for name, rank in ranks.items() if rank == max(ranks.values())]
        if len(found) != 1:
            detail = f"Say which to score. The files have {listing(ranks)}."
            raise InputError("variable", detail, code="ambiguous")
        return found[0]

    def _ranks(self) -> dict[str, int]:
        first = next(iter(self._files.values()))
        return {str(name): each.ndim for name, each in first.data_vars.items()}

    def fixed(self, variable: str) -> xr.DataArray:
        """A variable such as a mask, which each of several files may repeat or only one have."""
        files = self._files.items()
        pieces = {name: self._read(name, variable) for name, file in files if variable in file}
        first, *others = pieces.values()
        if all(_is_repeat(piece, first) for piece in others):
            return first
        return joined(pieces, "weights")

    def grid(self, variable: str, chunks: Mapping[str, int] | None = None) -> xr.DataArray:
        """Where several variables are scored, a file may hold only some of them."""
        pieces = {
            name: _chunked(self._read(name, variable, with_bounds=True), chunks or {})
            for name, file in self._files.items()
            if variable in file.variables
        }
        by_model: dict[str | None, dict[str, xr.DataArray]] = {
            self._models.get(name): {} for name in self._files
        }
        for name, piece in with_leads_alike(pieces, self._field).items():
            by_model[self._models.get(name)][name] = piece
        lacking = [model for model, own in by_model.items() if not own]
        may_lack = self.is_split_by_variable and len(lacking) < len(by_model)
        for name, file in self._files.items():
            if variable not in file.variables and not may_lack:
                nearest = suggest(variable, map(str, file.data_vars))
                fix = say(" If it is that, use `rename`.") if self._field == "observations" else ""
                detail = say("{} has no variable {}. {}{}", name, show(variable), nearest, fix)
                raise InputError("variable", detail, code="unknown_name")
        for model in lacking:
            text = f"The model {show(model)} has no {variable}, and so no rows for it."
            self.warnings.append(notice("variable_lacking", text, model=model, variable=variable))
        models = {
            str(model): joined(ready_to_join(own, self._field), self._field)
            for model, own in by_model.items()
            if own
        }
        alike = on_shared_labels(models, self._field, needs_bounds=self.needs_bounds)
        lost = [name for name in models if carried_names(models[name]) > carried_names(alike[name])]
        if lost:
            text = f"The time bounds of {listing(lost)} are not used, as another model has none"
            text += " like them. If their periods differ, score the models one at a time."
            self.warnings.append(notice("bounds_not_used", text, models=lost))
        return joined(alike, self._field)

    def _read(self, name: str, variable: str, with_bounds: bool = False) -> xr.DataArray:
        file = self._files[name]
        grid = file[variable]
        if stored_as := grid.encoding.get(_ZARR_ARRAY):
            with _reading(name, self._field):
                grid, doubts = settle_unwritten(_source(name), stored_as, grid, self._unwritten)
            self.warnings += doubts
        grid = with_bounds_from(file, grid) if with_bounds else grid
        return by_station_and_time(file, with_fixed_places(grid), self._field)


def renamed(file: xr.Dataset, names: Mapping[str, str]) -> xr.Dataset:
    try:
        return file.rename(names)
    except ValueError as error:
        raise InputError("rename", f"In the observations, {error}.") from None


def _chunked(grid: xr.DataArray, chunks: Mapping[str, int]) -> xr.DataArray:
    for dim in chunks.keys() - set(grid.dims):
        raise unknown("chunks", "There is no dimension {}.", dim, grid.dims)
    stored = grid.encoding.get("preferred_chunks", {})
    return grid.chunk({**stored, **chunks}) if chunks else grid


def _is_repeat(piece: xr.DataArray, first: xr.DataArray) -> bool:
    """Whatever the scalars, such as the run's start, that each file attaches to it."""
    if not all(index.equals(piece.indexes.get(name)) for name, index in first.indexes.items()):
        return False
    return xr.DataArray(piece.variable).equals(xr.DataArray(first.variable))


def open_file(name: str, field: str) -> xr.Dataset:
    if not is_url(name) and not Path(name).exists():
        raise unreadable(field, name, "No such file or directory")
    if not is_grid(name):
        raise InputError(field, f"{name} is not NetCDF or Zarr, as the other files are.")
    with _reading(name, field):
        opened = raw_zarr(_source(name)) if is_zarr(name) else _raw_netcdf(_source(name))
        raw = with_wrf_times(opened)
        for variable in raw.data_vars.values():
            variable.attrs = fills.with_fills_as_stored(variable.variable).attrs
        decoded = xr.decode_cf(raw, decode_coords="all")
        decoded.update({key: read_in_place(raw[key], each) for key, each in decoded.items()})
    for key in decoded.data_vars if is_zarr(name) else ():
        decoded[key].encoding[_ZARR_ARRAY] = key
    ids = [key for key, each in decoded.data_vars.items() if "cf_role" in each.attrs]
    scalars = (each for each in decoded.data_vars.values() if not each.ndim and holds_times(each))
    with_ids = decoded.set_coords([*ids, *(each.name for each in scalars if is_named_start(each))])
    with_ids.set_close(opened.close)
    return with_ids


def _source(name: str) -> str | Path:
    return name if is_url(name) else Path(name).absolute()  # a worker has another working folder


@contextmanager
def _reading(name: str, field: str) -> Iterator[None]:
    known = (OSError, ValueError, KeyError, ImportError, OverflowError)
    try:
        yield
    except Exception as error:
        if not (isinstance(error, known) or is_url(name)):  # each protocol has errors of its own
            raise
        cause = getattr(error, "strerror", None) or str(error).split(". Try opening")[0]
        raise unreadable(field, name, cause) from None


def _raw_netcdf(source: str | Path) -> xr.Dataset:
    if isinstance(source, Path):
        _require_whole(source)
    netCDF4.set_chunk_cache(0)  # each chunk is read once, so a cache only adds a copy
    return xr.open_dataset(source, engine="netcdf4", decode_cf=False, cache=False)


def _require_whole(path: Path) -> None:
    """A classic file reads as zeros beyond its end, but in memory that is an error."""
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    try:
        opened = netCDF4.Dataset(path.name, memory=mapped)
    except OSError:  # it reads a header in blocks, which may reach beyond a very small file
        return
    with opened:
        opened.set_auto_maskandscale(False)
        opened.set_auto_chartostring(False)
        try:
            for variable in (each for each in opened.variables.values() if each.size):
                variable[(-1,) * variable.ndim]
        except (RuntimeError, IndexError):
            raise ValueError("it is cut short. Copy it again") from None


_SLAB = 2**16  # values that stay in the processor's cache from one step to the next


def read_in_place(raw: xr.DataArray, decoded: xr.DataArray) -> xr.Variable:
    """`decoded`, with its values from `raw`, each read of which must give a new array."""
    encoding = decoded.encoding
    is_plain = raw.dtype.kind in "fiu" and decoded.dtype.kind == "f" and "_Unsigned" not in encoding
    if not (is_plain and raw.ndim and (is_packed(decoded) or _fills(decoded))):
        return decoded.variable
    values = indexing.LazilyIndexedArray(_Unpacked(raw.variable, decoded))
    return xr.Variable(decoded.dims, values, decoded.attrs, encoding)


class _Unpacked(BackendArray):
    def __init__(self, raw: xr.Variable, decoded: xr.DataArray) -> None:
        self._raw = raw
        self._fills = _fills(decoded)
        self._packing = scale_and_offset(decoded) if is_packed(decoded) else None
        self.shape, self.dtype = decoded.shape, decoded.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Numbers:
        stored = np.require(self._raw[key].values, requirements=["C_CONTIGUOUS", "WRITEABLE"])
        values = stored if stored.dtype == self.dtype else np.empty(stored.shape, self.dtype)
        source, target = stored.reshape(-1), values.reshape(-1)
        for start in range(0, values.size, _SLAB):
            slab = target[start : start + _SLAB]
            if values is not stored:
                slab[:] = source[start : start + _SLAB]
            for fill in self._fills:
                np.putmask(slab, slab == fill, np.nan)
            if self._packing:
                slab *= self._packing[0]
                slab += self._packing[1]
        return values


def _fills(grid: xr.DataArray) -> set[Any]:
    declared = (grid.encoding.get(name, ()) for name in ("_FillValue", "missing_value"))
    return {fill for each in declared for fill in np.ravel(each) if not pd.isna(fill)}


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

    def fix() -> str:
        may_be_models = field == "forecasts" and "model" not in dims and _are_twins(pieces)
        return AS_MODELS if may_be_models else ""

    datasets = []
    for piece in pieces:
        scalars = [dim for dim in dims if dim in piece.coords and not piece[dim].ndim]
        masked = fills.without_unmatched_fills(in_chunks(piece))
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
        raise InputError(field, f"{detail} Score them one at a time." + fix()) from None
    for dim, index in grid.indexes.items():
        if len(index) > first.sizes.get(dim, 1) and not index.is_unique:
            repeated = quote(grid[dim].values[index.duplicated().argmax()])
            detail = f"The files overlap at {dim} {repeated}. Give each value once."
            raise InputError(field, detail + fix(), code="duplicate")
    if grid.size != sum(piece.size for piece in pieces):
        detail = "The files overlap. Give each value once."
        raise InputError(field, detail + fix(), code="duplicate")
    grid.encoding = fills.joined_encoding(pieces)
    kept = {key: each for key, each in first.attrs.items() if key not in fills.RANGE_ATTRIBUTES}
    return grid.assign_attrs(kept)


def _are_twins(pieces: Sequence[xr.DataArray]) -> bool:
    """Whether each has the labels of another, as it must for the files to join as models."""
    labels = Counter(
        frozenset((dim, frozenset(index)) for dim, index in piece.indexes.items())
        for piece in pieces
    )
    return min(labels.values()) > 1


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
    is_valid_time = scalar.name == "valid_time" or scalar.attrs.get("standard_name") == "time"
    if holds_times(scalar) and is_valid_time:
        return 2
    return 1 if is_about_time(scalar) else 3
