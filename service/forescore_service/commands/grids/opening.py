"""Opens a NetCDF file or a Zarr store, reading nothing but its coordinates."""

from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from forescore.errors import InputError
from forescore.grid.fills import with_fills_as_stored
from forescore_service.commands.grids.arguments import is_grid, is_zarr


def open_file(name: str, field: str) -> xr.Dataset:
    is_url = "://" in name
    if not is_url and not Path(name).exists():
        raise InputError(field, f"Cannot read {name}: No such file or directory.")
    if not is_grid(name):
        raise InputError(field, f"{name} is not NetCDF or Zarr, as the other files are.")
    source = name if is_url else Path(name).absolute()  # a worker has another working folder
    try:
        raw = _raw_zarr(source) if is_zarr(name) else _raw_netcdf(source)
        for variable in raw.data_vars.values():
            variable.attrs = with_fills_as_stored(variable.variable).attrs
        decoded = xr.decode_cf(raw, decode_coords="all")
    except (OSError, ValueError, KeyError, ImportError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or str(error).split(". Try opening")[0]
        raise InputError(field, f"Cannot read {name}: {cause.rstrip('.')}.") from None
    ids = [key for key, each in decoded.data_vars.items() if "cf_role" in each.attrs]
    with_ids = decoded.set_coords(ids)
    with_ids.set_close(raw.close)
    return with_ids


def _raw_zarr(source: str | Path) -> xr.Dataset:
    """xarray masks the store's own fill only in format 2. In format 3, a 0 is just the default."""
    raw = xr.open_dataset(source, engine="zarr", decode_cf=False, cache=False, consolidated=False)
    for variable in raw.data_vars.values():
        fill = variable.encoding.get("fill_value")
        if variable.dtype.kind in "fiu" and fill and not np.isnan(fill):
            variable.attrs.setdefault("_FillValue", fill)
    return raw


def _raw_netcdf(source: str | Path) -> xr.Dataset:
    """Declares the fill of what was never written. The engine knows that of plain floats."""
    netCDF4.set_chunk_cache(0)  # each chunk is read once, so a cache only adds a copy
    raw = xr.open_dataset(source, engine="netcdf4", decode_cf=False, cache=False)
    for variable in raw.data_vars.values():
        dtype, attributes = variable.dtype, variable.attrs
        is_declared = attributes.keys() & {"_FillValue", "_Unsigned", "cf_role"}
        is_time = "since" in str(attributes.get("units"))
        is_whole = dtype.kind in "iu" and dtype.itemsize > 1  # NetCDF's rule exempts bytes
        is_scaled = dtype.kind == "f" and attributes.get("scale_factor", 1) != 1
        if (is_whole or is_scaled) and variable.ndim > 1 and not is_declared and not is_time:
            attributes["_FillValue"] = dtype.type(netCDF4.default_fillvals[dtype.str[1:]])
    return raw
