"""Opens a NetCDF file or a Zarr store, reading nothing but its coordinates."""

from pathlib import Path

import netCDF4
import xarray as xr

from forescore.basics.errors import InputError
from forescore.grid.fills import with_fills_as_stored
from forescore.grid.store_fills import erases_coordinate
from forescore_service.commands.grids.arguments import is_grid, is_zarr
from forescore_service.commands.grids.unpacking import read_in_place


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
