"""Opens Zarr stores, on disk or at a URL, and finds the chunks that were never written.

Such a chunk reads as the `fill_value`. Writers also leave out a chunk that holds nothing else, as
a dry day's rain does, so the store cannot say which was meant.
"""

import math
import re
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import fsspec
import numpy as np
import xarray as xr
import zarr
from xarray.backends import BackendArray
from xarray.core import indexing

from forescore.basics.arrays import Numbers
from forescore.basics.messages import Notice, notice, say
from forescore.basics.units import is_water
from forescore.grid import fills
from forescore.grid.packing import as_read
from forescore.grid.quantities import names_of

_CHUNKS_SAMPLED = 16
_FEWEST_VALUES = 20
_FAR = 2  # times the range of the written values
_CHUNK_KEY = re.compile(r"/(c\.)?\d[\d.]*$")


def raw_zarr(source: str | Path) -> xr.Dataset:
    """In format 2 xarray masks the store's own fill, and the default of 0 is also the equator."""
    raw = _opened(source)
    named = {
        name
        for attributes in (raw.attrs, *(each.attrs for each in raw.variables.values()))
        for key in ("coordinates", "bounds", "climatology")
        for name in str(attributes.get(key, "")).split()
    }
    for name, variable in raw.variables.items():
        is_coordinate = name in raw.coords or name in named or "cf_role" in variable.attrs
        fill = variable.attrs.get("_FillValue")
        if is_coordinate and fills.erases_coordinate(name, variable, fill):
            del variable.attrs["_FillValue"]
    return raw


def _opened(source: str | Path) -> xr.Dataset:
    """Consolidated metadata may be out of date, so it serves only where there is no listing."""
    if str(source).startswith("s3://") and not find_spec("s3fs"):
        fix = "pip install 'forescore[s3]', or in a clone, pip install -e '.[s3]'"
        raise ImportError(f"S3 needs s3fs. Install the extra: {fix}")
    options: dict[str, Any] = {"engine": "zarr", "decode_cf": False, "cache": False}
    if isinstance(source, Path):
        return xr.open_dataset(source, consolidated=False, **options)
    group = zarr.open_group(source, mode="r", use_consolidated=False)
    if _is_listed(group):
        return xr.open_dataset(source, consolidated=False, **options)
    if zarr.open_group(source, mode="r").metadata.consolidated_metadata is None:
        fix = "Run zarr.consolidate_metadata on the store"
        raise ValueError(f"the server lists no arrays, and nor does the store. {fix}")
    return xr.open_dataset(source, consolidated=True, **options)


def _is_listed(group: zarr.Group) -> bool:
    try:
        return any(group.array_keys())
    except Exception:  # each protocol refuses a listing with an error of its own
        return False


def settle_unwritten(
    source: str | Path, name: str, grid: xr.DataArray, unwritten: str | None
) -> tuple[xr.DataArray, list[Notice]]:
    """`grid` is the array `name`, decoded. Gives it as `unwritten` asks, and any warning."""
    array = zarr.open_array(source, path=name, mode="r")
    if not array.ndim or not _is_fill_scored(array, grid):
        return grid, []
    absent = None if unwritten else _absent_chunks(f"{source}/{name}", array)
    if absent == 0:
        return grid, []
    value = float(as_read(array.fill_value or 0, grid))
    in_kelvin = str(grid.attrs.get("units")).lower() in ("k", "kelvin")
    is_impossible = not unwritten and ((value == 0 and in_kelvin) or _is_fill_far_off(array, grid))
    is_missing = unwritten == "missing" or is_impossible
    values = indexing.LazilyIndexedArray(_Written(array, grid)) if is_missing else None
    grid = grid.copy(deep=False, data=values)
    grid.encoding["fill_value"] = np.nan  # so that the engine raises no doubt of its own
    if unwritten:
        return grid, []
    some = f"{absent:,} of {array.nchunks:,} chunks" if absent else "any chunks"
    text = f"In {Path(source).name}, {some} of {name} that were never written"
    if is_impossible:
        fill = f"{value:g} K" if in_kelvin else f"{value:g}, which is far from all other values"
        text += say(
            " count as missing, not as {}. If they are that, set `unwritten` to fill.", fill
        )
    else:
        text += f" are scored as {value:g}, the fill_value."
        text += say(" Set `unwritten` to missing if they hold no data, or else to fill.")
    return grid, [notice("unwritten_chunks", text, count=absent, value=value)]


def _is_fill_far_off(array: zarr.Array[Any], grid: xr.DataArray) -> bool:
    """Whether the chunks that were written show that the variable never comes near the fill."""
    if is_water(names_of(grid)):  # a chunk may be all wet, and the next all dry
        return False
    fill, chunks = array.fill_value or 0, array.chunks
    counts = [-(-size // chunk) for size, chunk in zip(array.shape, chunks, strict=True)]
    total = math.prod(counts)
    sampled = np.random.default_rng(0).choice(total, min(total, _CHUNKS_SAMPLED), replace=False)
    extremes, seen = [], 0
    for corner in zip(*np.unravel_index(sampled, counts), strict=True):
        key = tuple(
            slice(at * size, (at + 1) * size) for at, size in zip(corner, chunks, strict=True)
        )
        values = np.asarray(array[key], np.float64)
        if (values != fill).any() and len(values := values[np.isfinite(values)]):
            extremes += [values.min(), values.max()]
            seen += len(values)
    if seen < _FEWEST_VALUES:
        return False
    low, high = min(extremes), max(extremes)
    return bool(low < high and max(low - fill, fill - high) > _FAR * (high - low))


def _is_fill_scored(array: zarr.Array[Any], grid: xr.DataArray) -> bool:
    fill = array.fill_value or 0  # format 2 may have none, and then reads as 0
    if array.dtype.kind not in "fiu" or np.isnan(fill) or fills.unmasked_marker(grid) is not None:
        return False
    declared = (grid.encoding.get(key) for key in ("_FillValue", "missing_value"))
    return not any(np.any(each == fill) for each in declared)


def _absent_chunks(folder: str, array: zarr.Array[Any]) -> int | None:
    """None if a listing cannot tell, as of the chunks within shards."""
    if array.shards:
        return None
    try:  # zarr's own count takes quadratic time
        system, root = fsspec.url_to_fs(folder)
        stored = sum(bool(_CHUNK_KEY.search(key)) for key in system.find(root))
    except Exception:  # as in `_is_listed`
        return None
    return array.nchunks - stored if 0 < stored <= array.nchunks else None


class _Written(BackendArray):
    """NaN where a value changes with the `fill_value`. That needs no listing, even in shards."""

    def __init__(self, array: zarr.Array[Any], grid: xr.DataArray) -> None:
        self._values, self._array = grid.variable, array
        self._other = array.dtype.type(not array.fill_value)
        metadata: Any = replace(array.metadata, fill_value=self._other)
        self._refilled = zarr.Array(zarr.AsyncArray(metadata, array.store_path))
        self.shape, self.dtype = grid.shape, np.result_type(grid.dtype, np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Numbers:
        values = self._values[key].values.astype(self.dtype)
        if (may_be_absent := np.asarray(self._refilled[key] == self._other)).any():
            values[may_be_absent & (self._array[key] != self._other)] = np.nan
        return values
