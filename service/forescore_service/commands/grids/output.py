"""Writes the means of a grid as NetCDF or Zarr."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from forescore.basics.errors import InputError
from forescore.grid.places import is_projection
from forescore_service.commands.grids.arguments import has_zarr_metadata


def write_grid(means: xr.Dataset, form: str, path: Path) -> Any:
    """Writes what is in memory. What is lazy is written when the result is computed."""
    means = means.drop_encoding()  # the inputs' chunks and packing do not fit the output
    for name in [name for name in means.coords if is_projection(means[name])][:1]:
        for variable in means.data_vars.values():
            variable.encoding["grid_mapping"] = name  # by which a viewer places the map
    if form == "netcdf":
        return means.to_netcdf(path, engine="netcdf4", compute=not means.chunks)
    # Format 2 is what every reader opens, and it has a type for text labels.
    if not means.chunks:
        return means.to_zarr(path, zarr_format=2)
    even = means.chunk({dim: max(sizes) for dim, sizes in means.chunksizes.items()})
    return even.to_zarr(path, zarr_format=2, compute=False)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a hidden draft, which takes the place of `path` only once it is whole."""
    path = path.resolve()
    if path.exists() and not path.is_file() and not has_zarr_metadata(path):
        raise InputError("output", f"{path} is in the way, and is no Zarr store. Choose another.")
    folder = path.with_name(f".forescore-incomplete-{secrets.token_hex(8)}")
    draft = folder / "draft"
    try:
        folder.mkdir()
    except OSError as error:
        raise InputError("output", f"Cannot write {path}: {error.strerror}.") from None
    try:
        yield draft
        for file in filter(Path.is_file, folder.rglob("*")):
            with file.open("rb+") as opened:
                os.fsync(opened.fileno())
        if path.exists() and (path.is_dir() or draft.is_dir()):  # only files replace each other
            path.rename(folder / "replaced")
        draft.replace(path)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
