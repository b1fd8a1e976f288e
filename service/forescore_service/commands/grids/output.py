"""Writes the means of a grid: as rows, or as NetCDF or Zarr."""

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from forescore.errors import InputError
from forescore.grid.coordinates import as_labels
from forescore.grid.items import Item
from forescore.grid.job import COUNTS
from forescore.grid.places import is_projection
from forescore_service.commands.grids.arguments import has_zarr_metadata

_MOST_ROWS = 10**6


def check_table_size(means: xr.Dataset, items: Sequence[Item]) -> None:
    rows = means[items[0].id].size * len(items)
    if rows > _MOST_ROWS:
        detail = f"This makes {rows:,} rows, and a table holds {_MOST_ROWS:,}."
        raise InputError("output", f"{detail} Write a .nc or .zarr, or group by less.")
    columns = {"rule", "mean", "score", *COUNTS}.union(*(item.rule.components for item in items))
    for name in columns & set(means.dims):
        raise InputError("group_by", f"A table has its own column {name!r}. Write a .nc or .zarr.")


def as_rows(means: xr.Dataset, items: Sequence[Item], per_case: bool) -> list[dict[str, Any]]:
    dims = means[items[0].id].dims
    labels = [as_labels(means[dim].values) for dim in dims]
    columns = {item.id: _columns(means, item, per_case) for item in items}
    rows = []
    for position, index in enumerate(np.ndindex(*map(len, labels))):
        group = {str(dim): each[at] for dim, each, at in zip(dims, labels, index, strict=True)}
        for rule, values in columns.items():
            row = {name: column[position] for name, column in values.items()}
            if per_case or row["count"] or row["missing"]:  # not every set of labels occurs
                rows.append({**group, "rule": rule, **row})
    return rows


def _columns(means: xr.Dataset, item: Item, per_case: bool) -> dict[str, list[Any]]:
    others = [*(() if per_case else COUNTS), *item.rule.components]
    names = {"score" if per_case else "mean": item.id} | {
        each: f"{item.id}_{each}" for each in others
    }
    return {column: means[name].values.ravel().tolist() for column, name in names.items()}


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
