"""Masks and unpacks values as they are read: by xarray's steps, but without its copies."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from forescore.basics.arrays import Numbers
from forescore.grid.packing import is_packed, scale_and_offset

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
