"""Opens a NetCDF file or a Zarr store, reading nothing but its coordinates.

Values are masked and unpacked as they are read: by xarray's steps, but without its copies.
"""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from forescore.basics.arrays import Numbers
from forescore.basics.errors import InputError
from forescore.grid.fills import erases_coordinate, with_fills_as_stored
from forescore.grid.packing import is_packed, scale_and_offset
from forescore_service.commands.grids.arguments import is_grid, is_zarr


def open_file(name: str, field: str) -> xr.Dataset:
    is_url = "://" in name
    if not is_url and not Path(name).exists():
        detail = f"Cannot read {name}: No such file or directory."
        raise InputError(field, detail, code="unreadable")
    if not is_grid(name):
        raise InputError(field, f"{name} is not NetCDF or Zarr, as the other files are.")
    source = name if is_url else Path(name).absolute()  # a worker has another working folder
    try:
        raw = _raw_zarr(source) if is_zarr(name) else _raw_netcdf(source)
        for variable in raw.data_vars.values():
            variable.attrs = with_fills_as_stored(variable.variable).attrs
        decoded = xr.decode_cf(raw, decode_coords="all")
        decoded.update({key: read_in_place(raw[key], each) for key, each in decoded.items()})
    except (OSError, ValueError, KeyError, ImportError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or str(error).split(". Try opening")[0]
        detail = f"Cannot read {name}: {cause.rstrip('.')}."
        raise InputError(field, detail, code="unreadable") from None
    ids = [key for key, each in decoded.data_vars.items() if "cf_role" in each.attrs]
    with_ids = decoded.set_coords(ids)
    with_ids.set_close(raw.close)
    return with_ids


def _raw_zarr(source: str | Path) -> xr.Dataset:
    """In format 2 xarray masks the store's own fill, and the default of 0 is also the equator."""
    raw = xr.open_dataset(source, engine="zarr", decode_cf=False, cache=False, consolidated=False)
    named = {
        name
        for attributes in (raw.attrs, *(each.attrs for each in raw.variables.values()))
        for key in ("coordinates", "bounds", "climatology")
        for name in str(attributes.get(key, "")).split()
    }
    for name, variable in raw.variables.items():
        is_coordinate = name in raw.coords or name in named or "cf_role" in variable.attrs
        if is_coordinate and erases_coordinate(name, variable, variable.attrs.get("_FillValue")):
            del variable.attrs["_FillValue"]
    return raw


def _raw_netcdf(source: str | Path) -> xr.Dataset:
    netCDF4.set_chunk_cache(0)  # each chunk is read once, so a cache only adds a copy
    return xr.open_dataset(source, engine="netcdf4", decode_cf=False, cache=False)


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
