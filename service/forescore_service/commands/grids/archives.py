"""Opens NetCDF files and Zarr stores, reading nothing but their coordinates."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import netCDF4
import xarray as xr

from forescore.errors import InputError, show, suggest
from forescore.grid.chunking import in_chunks
from forescore.grid.coordinates import listing
from forescore.grid.units import are_same_units
from forescore_service.commands.grids.arguments import is_grid, is_zarr


class Archive:
    """One or more files that together make one grid."""

    def __init__(self, names: Sequence[str], field: str, closing: ExitStack) -> None:
        self._field = field
        self._files = {name: closing.enter_context(_open(name, field)) for name in names}
        self._first = self._files[names[0]]

    def __contains__(self, variable: str) -> bool:
        return variable in self._first.variables

    def rename(self, names: Mapping[str, str]) -> None:
        try:
            self._files = {name: file.rename(names) for name, file in self._files.items()}
        except ValueError as error:
            raise InputError("rename", f"In the observations, {error}.") from None
        self._first = next(iter(self._files.values()))

    def only_variable(self) -> str:
        """Bounds and masks have fewer dimensions than what is forecast."""
        ranks = {str(name): each.ndim for name, each in self._first.data_vars.items()}
        found = [name for name, rank in ranks.items() if rank == max(ranks.values())]
        if len(found) != 1:
            raise InputError("variable", f"Say which to score. The files have {listing(ranks)}.")
        return found[0]

    def fixed(self, variable: str) -> xr.DataArray:
        """A variable such as a mask, which each of several files would repeat."""
        pieces = [file[variable] for file in self._files.values() if variable in file.variables]
        if all(_same_indexes(piece, pieces[0]) for piece in pieces):
            return pieces[0]
        return self.grid(variable)

    def grid(self, variable: str, chunks: Mapping[str, int] | None = None) -> xr.DataArray:
        for name, file in self._files.items():
            if variable not in file.variables:
                nearest = suggest(variable, map(str, file.data_vars))
                fix = " If it is that, use `rename`." if self._field == "observations" else ""
                detail = f"{name} has no variable {show(variable)}. {nearest}{fix}"
                raise InputError("variable", detail)
        pieces = [_chunked(file[variable], chunks or {}) for file in self._files.values()]
        return pieces[0] if len(pieces) == 1 else self._joined(pieces)

    def _joined(self, pieces: list[xr.DataArray]) -> xr.DataArray:
        units = [str(piece.attrs.get("units")) for piece in pieces]
        for name, unit in zip(self._files, units, strict=True):
            if not are_same_units(unit, units[0]):
                detail = f"{name} has units {show(unit)}, but the first file has {show(units[0])}."
                raise InputError(self._field, f"{detail} Convert one.")
        varying = _varying_scalars(pieces)
        datasets = [in_chunks(piece).expand_dims(varying).to_dataset() for piece in pieces]
        try:
            joined = xr.combine_by_coords(
                datasets,
                compat="equals",
                coords="different",
                data_vars="all",
                join="exact",
                combine_attrs="drop_conflicts",
            )
        except (ValueError, TypeError) as error:
            detail = f"The files do not join into one grid: {str(error).rstrip('.')}."
            raise InputError(self._field, f"{detail} Score them one at a time.") from None
        grid = joined[pieces[0].name]
        if grid.size != sum(piece.size for piece in pieces):
            raise InputError(self._field, "The files overlap. Give each value once.")
        return grid.assign_attrs(pieces[0].attrs)


def _open(name: str, field: str) -> xr.Dataset:
    is_url = "://" in name
    if not is_url and not Path(name).exists():
        raise InputError(field, f"Cannot read {name}: No such file or directory.")
    if not is_grid(name):
        raise InputError(field, f"{name} is not NetCDF or Zarr, as the other files are.")
    source = name if is_url else Path(name).absolute()  # a worker has another working folder
    try:
        if is_zarr(name):
            return xr.open_dataset(
                source, engine="zarr", decode_coords="all", cache=False, consolidated=False
            )
        netCDF4.set_chunk_cache(0)  # each chunk is read once, so a cache only adds a copy
        raw = xr.open_dataset(source, engine="netcdf4", decode_cf=False, cache=False)
        return xr.decode_cf(_with_default_fills(raw), decode_coords="all")
    except (OSError, ValueError, KeyError, ImportError) as error:
        cause = getattr(error, "strerror", None) or str(error).rstrip(".")
        raise InputError(field, f"Cannot read {name}: {cause}.") from None


def _with_default_fills(raw: xr.Dataset) -> xr.Dataset:
    """Whole numbers that were never written. The engine knows the fill for floats by its value."""
    for variable in raw.data_vars.values():
        dtype = variable.dtype
        is_declared = variable.attrs.keys() & {"_FillValue", "missing_value", "_Unsigned"}
        is_time = "since" in str(variable.attrs.get("units"))
        has_default = dtype.kind in "iu" and dtype.itemsize > 1  # NetCDF's rule exempts bytes
        if has_default and variable.ndim > 1 and not is_declared and not is_time:
            variable.attrs["_FillValue"] = dtype.type(netCDF4.default_fillvals[dtype.str[1:]])
    return raw


def _chunked(grid: xr.DataArray, chunks: Mapping[str, int]) -> xr.DataArray:
    for dim in chunks.keys() - set(grid.dims):
        nearest = suggest(dim, map(str, grid.dims))
        raise InputError("chunks", f"There is no dimension {show(dim)}. {nearest}")
    stored = grid.encoding.get("preferred_chunks", {})
    return grid.chunk({**stored, **chunks}) if chunks else grid


def _varying_scalars(pieces: list[xr.DataArray]) -> list[Hashable]:
    """Such as the start of a file for each run. A valid time follows from the others."""
    first = pieces[0].coords
    varying = [
        name
        for name, coordinate in first.items()
        if not coordinate.ndim
        and all(name in piece.coords for piece in pieces)
        and any(piece[name].values != coordinate.values for piece in pieces)
    ]
    return [name for name in varying if name != "valid_time"] or varying


def _same_indexes(first: xr.DataArray, second: xr.DataArray) -> bool:
    return all(index.equals(second.indexes.get(name)) for name, index in first.indexes.items())
